"""Reading a model file's members within a limit on memory, whatever they claim of themselves."""

from __future__ import annotations

import hashlib
import io
import json
import math
import zipfile
from typing import IO, Any

import numpy as np

from ...core.errors import InputError

# An array that is stored once may be needed several times, and JSON grows as it is parsed.
_GROWTH, _ALLOWANCE = 3, 2**24
_BYTES_A_VALUE = 100
_MAX_EMPTY = 10**6  # the length of an axis, in an array with no values


class Archive:
    def __init__(self, file: IO[bytes], name: object, max_bytes: int) -> None:
        self.name, self.max_bytes = name, max_bytes
        self.zip = self._opened(file)
        self._left = _GROWTH * max_bytes + _ALLOWANCE
        self._shared: dict[str, np.ndarray] = {}

    def _opened(self, file: IO[bytes]) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(file)
        if sum(member.file_size for member in archive.infolist()) > self.max_bytes:
            raise InputError(
                f"{self.name} unpacks to over {self.max_bytes:,} bytes. Raise max_bytes."
            )
        return archive

    def _spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise InputError(
                f"{self.name} would take far more memory than max_bytes={self.max_bytes:,}. It "
                "may be damaged. If you trust it, raise max_bytes."
            )

    def json(self, member: str) -> Any:
        return json.loads(self._text(_read(self.zip, member)))

    def _text(self, data: bytes) -> bytes:
        self._spend(len(data) + _BYTES_A_VALUE * sum(map(data.count, b"[{,:")))
        return data

    def _verified(self, member: str) -> bytes:
        """A member that is named by its hash."""
        data = _read(self.zip, member)
        if hashlib.sha256(data).hexdigest()[:32] != member.partition(".")[0]:
            raise ValueError(f"{member} has changed since it was saved")
        return data

    def array(self, member: str, *, shared: bool = False) -> np.ndarray:
        """A ``shared`` array is read-only, and takes its memory once."""
        if shared and member in self._shared:
            return self._shared[member]
        array = np.load(io.BytesIO(self._array(self._verified(member))), allow_pickle=False)
        if shared:
            array.flags.writeable, self._shared[member] = False, array
        return array

    def _array(self, data: bytes) -> bytes:
        stream, npy = io.BytesIO(data), np.lib.format
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        size = len(data) - stream.tell()
        longest = max([*shape, math.prod(shape)])
        if math.prod(shape) * dtype.itemsize != size or longest > max(size, _MAX_EMPTY):
            raise ValueError(f"an array claims the shape {shape}")
        self._spend(size)
        return data

    def foreign(self, member: str) -> bytes:
        """A zip inside this one, checked and unpacked, so that its own reader meets no surprise."""
        inner, result = self._opened(io.BytesIO(self._verified(member))), io.BytesIO()
        with zipfile.ZipFile(result, "w") as plain:
            for name in dict.fromkeys(inner.namelist()):
                data = _read(inner, name)
                self._spend(len(data))
                check = {"npy": self._array, "json": self._text}.get(name.rpartition(".")[2], bytes)
                plain.writestr(name, check(data))
        return result.getvalue()


def _read(archive: zipfile.ZipFile, member: str) -> bytes:
    """No more than the member's stated size is unpacked, and its checksum is tested."""
    info = archive.getinfo(member)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member} is not compressed as loadweave does it")
    with archive.open(info) as stream:
        return stream.read(info.file_size + 1)
