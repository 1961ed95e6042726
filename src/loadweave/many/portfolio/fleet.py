"""A portfolio's shards, and running a job on each of them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ...core.engine.parallel import progress_bar
from ...core.errors import InputError
from ...jobs import run_jobs
from ..failures import pass_on_warnings
from .folder import IN_MEMORY
from .meter import Status
from .plan import Plan
from .shards import Blob, Codec, Done, Opened, Shard, run_on

_METERS_WITH_MODELS, _METERS_WITHOUT = 8, 250  # in a shard
_SHARDS_UNPACKED = 12  # the most whose models are all held in memory as they are


@dataclass(frozen=True)
class Fleet:
    """All the shards. A job gives a new fleet, so one that fails leaves the old as it was."""

    codec: Codec
    shards: list[Shard] = field(default_factory=list)

    def statuses(self) -> dict[Any, Status]:
        return {
            name: status._replace(state="failed", reason=shard.damage) if shard.damage else status
            for shard in self.shards
            for name, status in shard.statuses.items()
        }

    def joined_by(self, names: Iterable[Any], plan: Plan) -> Fleet:
        """With new meters in the shards that have room, and then in new ones."""
        size = _METERS_WITH_MODELS if plan.context is None else _METERS_WITHOUT
        waiting = iter(sorted(names))

        def filled(shard: Shard) -> Shard:
            room = 0 if shard.damage else max(size - len(shard.statuses), 0)
            joining = dict.fromkeys(islice(waiting, room), Status("new", ""))
            return replace(shard, statuses=shard.statuses | joining)

        shards = [filled(shard) for shard in self.shards]
        while (shard := filled(Shard())).statuses:
            shards.append(shard)
        return replace(self, shards=shards)

    def without(self, names: Collection[Any]) -> Fleet:
        shards = [
            replace(shard, statuses={n: s for n, s in shard.statuses.items() if n not in names})
            for shard in self.shards
        ]
        return replace(self, shards=[shard for shard in shards if shard.statuses])

    def open(self, shard: Shard) -> Opened:
        """With its files' bytes, as a worker may be on another machine."""

        def loaded(held: Any) -> Any:
            try:
                return Blob(held.name, held.read()) if isinstance(held, Blob) else held
            except FileNotFoundError:
                raise InputError(
                    f"{held.content} has gone since this portfolio was loaded, as happens when "
                    "another job saves to its folder. Load it again."
                ) from None

        return Opened(list(shard.statuses), loaded(shard.meters), loaded(shard.models), self.codec)

    def run(
        self,
        work: Callable[..., Done],
        plan: Plan,
        arguments: Callable[[Shard], tuple[Any, ...]],
        *,
        n_jobs: int,
        client: Any,
        progress: bool | str,
        only: Collection[Any] | None = None,
    ) -> tuple[Fleet, list[Done]]:
        """Run ``work(shard, plan, *arguments(shard))`` on each sound shard.

        With ``only``, it is run on those that hold any of these meters.
        """
        shards, results = list(self.shards), {}
        places = [i for i, shard in enumerate(shards) if not shard.damage]
        if only is not None:
            places = [i for i in places if not shards[i].statuses.keys().isdisjoint(only)]
        unpacked = len(shards) <= _SHARDS_UNPACKED
        chosen = [shards[place] for place in places]
        jobs = ((self.open(each), work, plan, arguments(each), unpacked) for each in chosen)
        outcomes = run_jobs(run_on, jobs, n_jobs=n_jobs, client=client)
        count = sum(len(each.statuses) for each in chosen)
        with progress_bar(count, "meters", "meters", progress) as bar, closing(outcomes):
            for number, (done, changes, trusted) in outcomes:
                self.codec.trust(trusted)
                held = {key: self._held(value) for key, value in changes.items()}
                shards[places[number]], results[number] = replace(chosen[number], **held), done
                bar.update(len(chosen[number].statuses))
        done = [results[number] for number in range(len(places))]
        pass_on_warnings(note for each in done for note in each.notes)
        return replace(self, shards=shards), done

    def _held(self, value: Any) -> Any:
        """A large portfolio's files wait on disk."""
        is_large = isinstance(value, Blob) and len(value.read()) * len(self.shards) > IN_MEMORY
        return value.spilled() if is_large else value
