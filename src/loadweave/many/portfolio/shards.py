"""A shard: some meters' data and their models, each as a file, in memory or on disk."""

from __future__ import annotations

import hashlib
import io
import json
import os
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...core.base.forecaster import Forecaster
from ...core.errors import InputError
from ...forecasters.pretrained.checkpoint import Checkpoint
from ...io.models.archive import reading_stream
from ...io.models.decoding import decode
from ...io.models.encoding import Encoder
from ...io.models.migrations import FORMAT as MODEL_FORMAT
from .meter import Meter, Status, as_columns, from_columns

FORMAT = 1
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


Models = dict[Any, Forecaster]


@dataclass(frozen=True, eq=False)
class Shard:
    """What the driver holds of a shard.

    Attributes
    ----------
    statuses : dict
        For each of its meters.
    models : dict or Blob
        A small portfolio holds them as they are, and so need not unpack them for each job.
    damage : str
        If its meters' file cannot be read: what to tell of that.
    """

    statuses: dict[Any, Status] = field(default_factory=dict)
    meters: Blob | None = None
    models: Models | Blob = field(default_factory=dict)
    damage: str = ""


class Done(NamedTuple):
    """What a job gives. ``meters`` and ``models`` are None if it leaves them as they are."""

    meters: list[Meter] | None = None
    models: Models | None = None
    result: Any = None
    failures: dict[Any, str] | None = None
    notes: Sequence[tuple[Any, str]] = ()


class Opened:
    """A shard as a job sees it. ``names`` are its meters, with any that are just joining."""

    def __init__(
        self, names: list[Any], meters: Blob | None, models: Models | Blob, codec: Codec
    ) -> None:
        self.names, self._meters, self._models, self.codec = names, meters, models, codec

    @cached_property
    def meters(self) -> list[Meter]:
        held = [] if self._meters is None else from_columns(self._unpacked(self._meters))
        by_name = {each.name: each for each in held}
        return [by_name.get(name) or Meter(name) for name in self.names]

    @cached_property
    def models(self) -> Models:
        held = self._unpacked(self._models) if isinstance(self._models, Blob) else self._models
        return {name: held[name] for name in self.names if name in held}

    def _unpacked(self, blob: Blob) -> Any:
        return self.codec.unpack(blob.read(), blob.name)


class Outcome(NamedTuple):
    """A job's ``Done``, with what it has changed made ready for the driver to hold."""

    done: Done
    changes: dict[str, Any]
    trusted: list[Any]


def run_on(
    shard: Opened, work: Callable[..., Done], plan: Any, arguments: tuple[Any, ...], unpacked: bool
) -> Outcome:
    """This is what a worker runs. With ``unpacked``, the models are handed back as they are."""
    done, codec = work(shard, plan, *arguments), shard.codec
    changes: dict[str, Any] = {}
    if done.meters is not None:
        changes["meters"] = blob_of(as_columns(done.meters), codec)
        changes["statuses"] = {each.name: plan.status(each) for each in done.meters}
        for name, reason in (done.failures or {}).items():
            changes["statuses"][name] = changes["statuses"][name]._replace(
                state="failed", reason=reason
            )
    if done.models is not None:
        changes["models"] = (
            done.models if unpacked or not done.models else blob_of(done.models, codec)
        )
    return Outcome(done._replace(meters=None, models=None), changes, codec.trusted)


def blob_of(value: Any, codec: Codec) -> Blob:
    data = codec.pack(value)
    return Blob(name_of(data), data)
