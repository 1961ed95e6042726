"""Shards: some meters' data and their models, in memory or on disk; and running a job on each."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from ...core.base.forecaster import Forecaster
from ...core.errors import InputError
from ...io.models.packing import Blob, Codec, blob_of
from ..meter import Meter, Status, as_columns, from_columns
from ..runner import Log, Workers, pass_on_warnings
from ..setup import Setup

IN_MEMORY = 200_000_000  # bytes of shards. More are left on disk until a job needs them.
_METERS_WITH_MODELS, _METERS_WITHOUT = 8, 250  # in a shard
_SHARDS_UNPACKED = 12  # the most whose models are all held in memory as they are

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


class Answer(NamedTuple):
    """What a job gives. ``meters`` and ``models`` are None if it leaves them as they are."""

    meters: list[Meter] | None = None
    models: Models | None = None
    result: Any = None
    log: Log = Log()


class OpenShard:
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


def _run_on(
    shard: OpenShard, work: Callable[..., Answer], setup: Setup, arguments: Any, unpacked: bool
) -> tuple[Answer, dict[str, Any], list[Any]]:
    """What a worker runs. It gives the answer, what changes in the shard, and what that trusts."""
    answer, codec = work(shard, setup, *arguments), shard.codec
    changes: dict[str, Any] = {}
    if answer.meters is not None:
        statuses = {each.name: setup.status(each) for each in answer.meters}
        for name, reason in answer.log.failures.items():
            statuses[name] = statuses[name]._replace(state="failed", reason=reason)
        changes = {"meters": blob_of(as_columns(answer.meters), codec), "statuses": statuses}
    if (models := answer.models) is not None:
        changes["models"] = models if unpacked or not models else blob_of(models, codec)
    return answer._replace(meters=None, models=None), changes, codec.trusted


@dataclass(frozen=True)
class Shards:
    """All the shards. A job gives new ones, so one that fails leaves the old as they were."""

    codec: Codec
    shards: list[Shard] = field(default_factory=list)

    def statuses(self) -> dict[Any, Status]:
        return {
            name: status._replace(state="failed", reason=shard.damage) if shard.damage else status
            for shard in self.shards
            for name, status in shard.statuses.items()
        }

    def joined_by(self, names: Iterable[Any], setup: Setup) -> Shards:
        """With new meters in the shards that have room, and then in new ones."""
        size = _METERS_WITH_MODELS if setup.context is None else _METERS_WITHOUT
        waiting = iter(sorted(names))

        def filled(shard: Shard) -> Shard:
            room = 0 if shard.damage else max(size - len(shard.statuses), 0)
            joining = dict.fromkeys(islice(waiting, room), Status("new", ""))
            return replace(shard, statuses=shard.statuses | joining)

        shards = [filled(shard) for shard in self.shards]
        while (shard := filled(Shard())).statuses:
            shards.append(shard)
        return replace(self, shards=shards)

    def without(self, names: Collection[Any]) -> Shards:
        shards = [
            replace(shard, statuses={n: s for n, s in shard.statuses.items() if n not in names})
            for shard in self.shards
        ]
        return replace(self, shards=[shard for shard in shards if shard.statuses])

    def open(self, shard: Shard) -> OpenShard:
        """With its files' bytes, as a worker may be on another machine."""

        def loaded(held: Any) -> Any:
            try:
                return Blob(held.name, held.read()) if isinstance(held, Blob) else held
            except FileNotFoundError:
                raise InputError(
                    f"{held.content} has gone since this portfolio was loaded, as happens when "
                    "another job saves to its folder. Load it again."
                ) from None

        return OpenShard(
            list(shard.statuses), loaded(shard.meters), loaded(shard.models), self.codec
        )

    def run(
        self,
        work: Callable[..., Answer],
        setup: Setup,
        arguments: Callable[[Shard], tuple[Any, ...]],
        workers: Workers,
        only: Collection[Any] | None = None,
    ) -> tuple[Shards, list[Answer]]:
        """Run ``work(shard, setup, *arguments(shard))`` on each sound shard.

        With ``only``, it is run on those that hold any of these meters.
        """
        shards, answers = list(self.shards), {}
        places = [i for i, shard in enumerate(shards) if not shard.damage]
        if only is not None:
            places = [i for i in places if not shards[i].statuses.keys().isdisjoint(only)]
        chosen, unpacked = [shards[place] for place in places], len(shards) <= _SHARDS_UNPACKED
        jobs = ((self.open(each), work, setup, arguments(each), unpacked) for each in chosen)
        sizes = [len(each.statuses) for each in chosen]
        for number, (answer, changes, trusted) in workers.run(_run_on, jobs, sizes):
            self.codec.trust(trusted)
            held = {key: self._held(value) for key, value in changes.items()}
            shards[places[number]], answers[number] = replace(chosen[number], **held), answer
        in_order = [answers[number] for number in range(len(places))]
        pass_on_warnings(note for each in in_order for note in each.log.notes)
        return replace(self, shards=shards), in_order

    def _held(self, value: Any) -> Any:
        """A large portfolio's files wait on disk."""
        is_large = isinstance(value, Blob) and len(value.read()) * len(self.shards) > IN_MEMORY
        return value.spilled() if is_large else value
