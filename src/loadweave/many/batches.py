"""The meters of a single run, in batches that each worker reads for itself."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.base.forecaster import Forecaster
from ..core.clock.calendar import as_calendar
from ..core.data.validate import check_moment
from ..core.errors import InputError
from ..version import __version__
from .arrivals import with_inputs
from .fingerprint import fingerprint
from .meter import Meter
from .origin import End, end_of, latest_end, next_origin
from .runner import Workers
from .setup import Setup
from .sources import as_source
from .tables import Arrival, Headings

_MOST_METERS = 50  # in a batch


class Batch(NamedTuple):
    """Some meters' rows, their own inputs, and the instant up to which all have readings."""

    rows: Any
    inputs: dict[Any, Arrival]
    setup: Setup
    latest: int

    def meters(self) -> Iterator[Meter]:
        for name, arrival in sorted(self.rows.read().items()):
            own = self.inputs.get(name, Arrival())
            arrival = replace(arrival, inputs=own.inputs, refused=arrival.refused or own.refused)
            yield Meter(name).taking(arrival, self.latest, self.setup.zone)


class Batches:
    """They depend on the data alone, so that a run can resume with other workers."""

    def __init__(
        self, loads: Any, inputs: dict[str, Any], model: Forecaster, task: Any, calendar: Any
    ) -> None:
        self.source, self.inputs, self.latest = as_source(loads), dict[Any, Arrival](), 0
        names, times = sorted(self.source.names), self.source.times
        size = int(np.clip(len(names) // 32, 1, _MOST_METERS))
        self.names = [names[i : i + size] for i in range(0, len(names), size)]
        unknown = pd.Timestamp(0, tz=times.tz).as_unit(times.unit)
        setup = Setup(model, task, as_calendar(calendar), None, unknown, {})
        self.setup = with_inputs(setup, self.inputs, inputs, set(names), Headings())

    def set_origin(self, origin: Any, workers: Workers) -> None:
        """By default it is where the readings end."""
        setup, end = self.setup, latest_end(self._ends(workers), self.setup.zone)
        assert end is not None
        if origin is None:
            self._move_to(next_origin(end, None, setup.task, setup.calendar.timezone))
        else:
            self._move_to(check_moment(origin, "origin", setup.zone))
        self.latest = max(self.latest, end.value)

    def end_with_the_last(self, workers: Workers) -> None:
        """For work on each load's whole span, wherever the others end."""
        last = max(each.last + each.step * 25 // 24 for each in self._ends(workers))
        self._move_to(pd.Timestamp(last, tz=self.setup.zone).ceil("s", ambiguous=True))

    def _move_to(self, origin: pd.Timestamp) -> None:
        self.setup = replace(self.setup, origin=origin.as_unit(self.setup.origin.unit))
        self.latest = origin.value

    def _ends(self, workers: Workers) -> list[End]:
        found = self.run(_ends_of, workers._replace(progress=False))
        if not (ends := [end for _, batch in found for end in batch]):
            raise InputError("No series in loads has two readings. Pass a longer table.")
        return ends

    def run(
        self, work: Callable[[Batch], Any], workers: Workers, done: Container[int] = ()
    ) -> Iterator[tuple[int, Any]]:
        """Yield the number and the result of each batch that is not ``done``."""
        todo = [number for number in range(len(self.names)) if number not in done]
        sizes = [len(self.names[number]) for number in todo]
        for place, result in workers.run(work, ((self._batch(n),) for n in todo), sizes):
            yield todo[place], result

    def _batch(self, number: int) -> Batch:
        names = self.names[number]
        inputs = {name: self.inputs[name] for name in names if name in self.inputs}
        return Batch(self.source.batch(names), inputs, self.setup, self.latest)

    def fingerprints(self, settings: Any) -> dict[str, str]:
        """What a folder's earlier run must share with this one."""
        setup, own = self.setup, {name: each.inputs for name, each in self.inputs.items()}
        task = [setup.model, setup.task, setup.calendar, str(setup.origin)]
        return {
            "loads": self.source.fingerprint(),
            "X": fingerprint([setup.inputs, own]),
            "model or settings": fingerprint([settings, task]),
            "version": __version__,
        }


def _ends_of(batch: Batch) -> list[End]:
    ends = (end_of(arrival.readings.times) for arrival in batch.rows.read().values())
    return [each for each in ends if each is not None]
