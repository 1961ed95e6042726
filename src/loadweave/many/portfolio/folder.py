"""A portfolio's folder. Shards are written first, and the one file that names them last."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError, held_warnings, warn
from ...io.atomic import UNFINISHED, locked, replacing, sync
from ...io.models.packing import Blob, Codec, blob_of, name_of
from ..meter import Status
from .shards import IN_MEMORY, Shard, Shards

INDEX = "portfolio.lw"
_FIRST_SAVE = ".first-save"  # marks shards that no index has yet named, and that are not lost data
_SHARD = re.compile(r"[0-9a-f]{32}\.lw")


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Wait until no other job holds a portfolio's folder, if there is one yet, and hold it."""
    with locked(folder / INDEX):
        yield


def revision_of(folder: Path) -> str | None:
    """A name for what a folder holds now."""
    return name_of((folder / INDEX).read_bytes()) if (folder / INDEX).exists() else None


def check_unused(folder: Path) -> None:
    """Refuse to begin in a folder that holds anything but a first save that failed."""
    names = [path.name for path in folder.glob("[!.]*")]
    if INDEX in names:
        raise InputError(
            f"{folder} holds another portfolio, which would be lost. Load that one and update it, "
            "save to a new folder, or delete that folder first."
        )
    if not all(map(_SHARD.fullmatch, names)):
        raise InputError(f"{folder} holds other files. Pass a new or empty folder.")
    if names and not (folder / _FIRST_SAVE).exists():
        raise InputError(
            f"{folder} holds a portfolio's shards, but its {INDEX} is missing. Put back a copy of "
            "that file, or begin anew in another folder."
        )


def write_folder(folder: Path, settings: dict[str, Any], shards: list[Shard], codec: Codec) -> None:
    """The caller holds the folder. Until the index is replaced, the earlier save stays whole."""
    if not (folder / INDEX).exists():
        (folder / _FIRST_SAVE).touch()
    entries, kept = [], set()
    for shard in shards:
        models = shard.models
        if isinstance(models, dict) and models:
            models = blob_of(models, codec)
        files = {"meters": shard.meters, "models": models}
        blobs = {kind: each for kind, each in files.items() if isinstance(each, Blob)}
        for blob in blobs.values():
            _write(blob, folder, bool(shard.damage))
            kept.add(blob.name)
        statuses = [[name, *status] for name, status in shard.statuses.items()]
        entries.append({"statuses": statuses} | {kind: each.name for kind, each in blobs.items()})
    index = {"settings": settings, "weights": list(codec.weights), "shards": entries}
    sync(folder)
    with replacing(folder / INDEX) as temporary:
        temporary.write_bytes(Codec().pack(index))
    sync(folder)
    (folder / _FIRST_SAVE).unlink(missing_ok=True)
    for path in list(folder.iterdir()):
        is_unfinished = path.name.startswith(UNFINISHED) and path.is_file()  # by a killed job
        if is_unfinished or (_SHARD.fullmatch(path.name) and path.name not in kept):
            path.unlink()


def _write(blob: Blob, folder: Path, may_be_lost: bool) -> None:
    path, source = folder / blob.name, blob.content
    if isinstance(source, Path) and may_be_lost and not source.exists():
        return
    if not path.exists() or (source != path and name_of(path.read_bytes()) != blob.name):
        with replacing(path) as temporary:
            temporary.write_bytes(blob.read())


def read_folder(folder: Path, trusted: Iterable[Any]) -> tuple[dict[str, Any], Shards, str]:
    """Its settings, its shards and its revision. It takes no lock, so needs no right to write."""
    trusted = [trusted] if isinstance(trusted, str) or callable(trusted) else list(trusted)
    while True:  # again, if another job has saved meanwhile
        content = (folder / INDEX).read_bytes()
        index = Codec((), trusted).unpack(content, folder / INDEX)
        with held_warnings() as log, suppress(FileNotFoundError):
            shards = Shards(Codec(index["weights"], trusted), _read_shards(folder, index))
        if revision_of(folder) == name_of(content):
            log.replay()
            return index["settings"], shards, name_of(content)


def _read_shards(folder: Path, index: dict[str, Any]) -> list[Shard]:
    """A shard with a damaged file opens without that file."""
    size = sum(path.stat().st_size for path in folder.glob("*.lw") if path.exists())

    def opened(name: str) -> Blob | None:
        path = folder / name
        if not path.is_file() or name_of(data := path.read_bytes()) != name:
            return None
        return Blob(name, data if size <= IN_MEMORY else path)

    shards = []
    for entry in index["shards"]:
        statuses = {name: Status(*status) for name, *status in entry["statuses"]}
        shard = Shard(statuses, opened(entry["meters"]))
        if shard.meters is None:
            paths = {
                k: Blob(entry[k], folder / entry[k]) for k in ("meters", "models") if k in entry
            }
            damage = (
                f"{folder / entry['meters']} is damaged or missing, and holds its readings. Put "
                "back a copy of that file, or drop the meter and give its rows anew."
            )
            warn(
                f"{len(statuses)} meter(s) have failed, such as {next(iter(statuses))!r}: {damage}"
            )
            shard = Shard(statuses, paths["meters"], paths.get("models", {}), damage)
        elif "models" in entry:
            shard = replace(shard, models=opened(entry["models"]) or {})
            if not shard.models:
                warn(
                    f"{folder / entry['models']} is damaged or missing, so the models of "
                    f"{list(statuses)} are fitted anew from their readings."
                )
        shards.append(shard)
    return shards
