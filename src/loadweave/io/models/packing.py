"""The files of a portfolio's folder: values packed as in a model file, and named by checksum."""

from __future__ import annotations

import hashlib
import io
import json
import os
import tempfile
import weakref
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...forecasters.pretrained.checkpoint import Checkpoint
from .archive import reading_stream
from .decoding import decode
from .encoding import Encoder
from .migrations import FORMAT as MODEL_FORMAT

FORMAT = 2
_MANIFEST, _MAX_BYTES = "portfolio.json", 2**34


@dataclass
class Codec:
    """Turns values into the bytes of a file, and back, as model files do.

    ``weights`` are stored once for all the shards. ``trusted`` grows with what is packed.
    """

    weights: Sequence[Checkpoint] = ()
    trusted: list[Any] = field(default_factory=list)

    def pack(self, value: Any) -> bytes:
        """Equal values give equal bytes. Arrays are not compressed, as that would take longest."""
        encoder, buffer = Encoder(self.weights), io.BytesIO()
        encoded = encoder.encode(value, "model")
        manifest = {"format": FORMAT, "model format": MODEL_FORMAT, "value": encoded}
        with zipfile.ZipFile(buffer, "w") as archive:
            text = json.dumps(manifest, allow_nan=False)
            archive.writestr(zipfile.ZipInfo(_MANIFEST), text, zipfile.ZIP_DEFLATED, 1)
            for member, data in encoder.members.items():
                archive.writestr(zipfile.ZipInfo(member), data)
        self.trust(encoder.foreign)
        return buffer.getvalue()

    def unpack(self, data: bytes, name: object) -> Any:
        with reading_stream(io.BytesIO(data), name, "portfolio's file", _MAX_BYTES) as archive:
            manifest = archive.json(_MANIFEST)
            if manifest["format"] > FORMAT or manifest["model format"] > MODEL_FORMAT:
                raise InputError(f"{name} is from a later release. Upgrade loadweave.")
            format = manifest["model format"]
            return decode(manifest["value"], archive, self.trusted, format, self.weights)

    def trust(self, more: Sequence[Any]) -> None:
        for each in more:
            if each not in self.trusted:
                self.trusted.append(each)


def name_of(data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:32]}.lw"


@dataclass(frozen=True, eq=False)
class Blob:
    """A file's bytes, or the path that holds them. Its name is their checksum."""

    name: str
    content: bytes | Path

    def __deepcopy__(self, memo: dict[int, Any]) -> Blob:
        return self

    def read(self) -> bytes:
        return self.content if isinstance(self.content, bytes) else self.content.read_bytes()

    def spilled(self) -> Blob:
        """This in a temporary file, which lasts as long as the result does."""
        handle, path = tempfile.mkstemp(prefix="loadweave-")
        with os.fdopen(handle, "wb") as file:
            file.write(self.read())
        blob = Blob(self.name, Path(path))
        weakref.finalize(blob, Path(path).unlink, missing_ok=True)
        return blob


def blob_of(value: Any, codec: Codec) -> Blob:
    data = codec.pack(value)
    return Blob(name_of(data), data)
