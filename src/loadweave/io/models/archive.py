"""The zip file round a model: a manifest, and members that are named by their checksums."""

from __future__ import annotations

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...core.arrays import read_only
from ...core.checks import check_count
from ...core.errors import InputError
from ..atomic import replacing


def member_name(data: bytes, suffix: str) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:32]}.{suffix}"


class Archive:
    def __init__(self, file: IO[bytes], name: object, max_bytes: int) -> None:
        self.name, self.max_bytes = name, max_bytes
        self.zip = self._opened(file)
        self.array = cache(self._array)

    def _opened(self, file: IO[bytes]) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(file)
        if sum(member.file_size for member in archive.infolist()) > self.max_bytes:
            raise InputError(
                f"{self.name} unpacks to over {self.max_bytes:,} bytes. Raise max_bytes."
            )
        return archive

    def _read(self, member: str) -> bytes:
        with self.zip.open(member) as stream:  # no more than its stated size is unpacked
            return stream.read(self.zip.getinfo(member).file_size + 1)

    def _verified(self, member: str) -> bytes:
        data = self._read(member)
        if member_name(data, member.partition(".")[2]) != member:
            raise ValueError(f"{member} has changed since it was saved")
        return data

    def json(self, member: str) -> Any:
        return json.loads(self._read(member))

    def _array(self, member: str) -> np.ndarray:
        """It is read once, and is read-only."""
        return read_only(np.load(io.BytesIO(self._verified(member)), allow_pickle=False))

    def foreign(self, member: str) -> bytes:
        """Another library's object, which is a zip file too."""
        data = self._verified(member)
        self._opened(io.BytesIO(data))
        return data


def write_archive(
    path: str | os.PathLike[str], name: str, manifest: Any, members: dict[str, bytes]
) -> None:
    with (
        replacing(Path(path)) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(name, json.dumps(manifest, allow_nan=False))
        for member, data in members.items():
            archive.writestr(member, data)


@contextmanager
def reading_archive(path: str | os.PathLike[str], kind: str, max_bytes: int) -> Iterator[Archive]:
    """Open a file, and put down whatever fails while it is read to damage."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Opening a {kind} takes a path, not {type(path).__name__}.")
    with open(path, "rb") as file, reading_stream(file, path, kind, max_bytes) as archive:
        yield archive


@contextmanager
def reading_stream(file: IO[bytes], name: object, kind: str, max_bytes: int) -> Iterator[Archive]:
    try:
        yield Archive(file, name, check_count("max_bytes", max_bytes))
    except (InputError, ImportError):
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise InputError(
            f"{name} is damaged, cut short or not a {kind} ({error}). "
            "Copy it again, or save it anew."
        ) from error
