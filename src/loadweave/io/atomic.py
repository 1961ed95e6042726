"""Writing a file whole or not at all, and one job at a time."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path of the same name in a private folder, which replaces ``path`` if all goes well.

    A pipe or a device cannot be replaced, so it is given itself.
    """
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file to write.")
    if path.exists() and not path.is_file():
        yield path
        return
    path = Path(os.path.realpath(path))
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent} to write {path.name} in.")
    with tempfile.TemporaryDirectory(prefix=".loadweave-", dir=path.parent) as private:
        temporary = Path(private, path.name)
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)


def sync(folder: Path) -> None:
    """See that a folder's new names outlast a power cut. Windows cannot open a folder."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def locked(path: Path | None) -> Iterator[None]:
    """Wait until no other job holds a file, and hold it. A job that is killed lets go.

    The lock is a hidden file beside it, since the file itself is replaced. A thread that holds it
    may take it again. Any account that can reach it may take it.
    """
    real = None if path is None else Path(os.path.realpath(path))
    if real is None or not real.parent.is_dir() or (real.exists() and not real.is_file()):
        yield
        return
    with FileLock(real.with_name(f".{real.name}.lock"), mode=0o666, is_singleton=True):
        yield
