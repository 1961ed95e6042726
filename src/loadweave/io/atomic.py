"""Writing a file whole or not at all, and one job at a time."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

UNFINISHED = ".loadweave-"  # begins the name of a file that is being written


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a hidden file beside ``path``, which replaces it if all goes well.

    It is in the same folder, since on Windows a file keeps the rights of the one it was made in.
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
    temporary = path.with_name(f"{UNFINISHED}{secrets.token_hex(8)}{path.suffix}")
    temporary.touch(0o600 if path.exists() else 0o666, exist_ok=False)
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        try:
            os.replace(temporary, path)
        except PermissionError:
            raise PermissionError(
                f"{path} cannot be replaced, and is as it was. If a spreadsheet or another program "
                "has it open, close it there and run this again, or choose another name."
            ) from None
    finally:
        temporary.unlink(missing_ok=True)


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
