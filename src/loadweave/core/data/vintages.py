"""Weather forecasts as they were issued, and what they made known at any origin."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Columns
from ..clock.grid import DAY, Grid
from ..errors import held_warnings
from ..state import State, StatedOnly
from .align import align_ahead

_MARGIN = 2 * DAY  # before an origin, over which the weather is put together anew
_ANCHORS = 3  # known values that a spline needs before it no longer feels its left end


@dataclass(frozen=True, eq=False, repr=False)
class Vintages(StatedOnly):
    """The forecasts issued before an origin, and the observations of their columns up to it.

    A history that was given ``vintages`` has one. Times are in nanoseconds since 1970, UTC.

    Attributes
    ----------
    issued, time : numpy.ndarray
        Each row's issue time and valid time, in order of the first and then of the second.
    forecast : dict of numpy.ndarray
        The columns, with a value for each row.
    seen : numpy.ndarray
        The times of the observations. Each is known ``lasts`` later, when its interval ends.
    observed : dict of numpy.ndarray
        The same columns, with a value for each of those times.
    lasts : int
    in_training : bool
        Whether features are to train on the weather as it was forecast, and not as observed.
    """

    issued: np.ndarray
    time: np.ndarray
    forecast: Columns
    seen: np.ndarray
    observed: Columns
    lasts: int
    in_training: bool = False

    _saved = State.of("issued", "time", "forecast", "seen", "observed", "lasts", "in_training")

    def __repr__(self) -> str:
        return f"Vintages({len(np.unique(self.issued))} issues of {list(self.forecast)})"

    def until(self, instant: int) -> Vintages:
        """What had been issued and observed before an instant."""
        rows = int(np.searchsorted(self.issued, instant))
        seen = int(np.searchsorted(self.seen, instant - self.lasts, side="right"))
        if (rows, seen) == (len(self.issued), len(self.seen)):
            return self
        cut = replace(
            self,
            issued=self.issued[:rows],
            time=self.time[:rows],
            forecast={name: column[:rows] for name, column in self.forecast.items()},
            seen=self.seen[:seen],
            observed={name: column[:seen] for name, column in self.observed.items()},
        )
        return self._sharing_work(cut)

    def trained_on(self, forecasts: bool) -> Vintages:
        """These vintages with ``in_training`` set."""
        return self._sharing_work(replace(self, in_training=forecasts))

    def write_into(
        self, ahead: Columns, grid: Grid, origin: int, end: int, *, only: bool = False
    ) -> None:
        """Write the weather as it was known at an origin into columns of X, up to ``end``.

        Where it was not known they stay as they are, or with ``only`` become NaN.
        """
        key = int(grid.times[origin]), int(grid.times[end]), grid.step
        found = self._stretches.get(key)
        if found is None or found[0] > end:
            found = self._stretches[key] = _stretch(self.until(key[0]), grid, origin, end)
        length, columns = found
        for name in ahead.keys() & {*columns, *self.forecast}:
            own = ahead[name][end - length : end]
            known = columns.get(name, np.full(length, np.nan))[: len(own)]
            np.copyto(own, known, where=only or np.isfinite(known))

    def without(self, names: Any) -> Vintages:
        """These vintages without some columns."""
        kept = [name for name in self.forecast if name not in names]
        if len(kept) == len(self.forecast):
            return self
        forecast, observed = ({n: each[n] for n in kept} for each in (self.forecast, self.observed))
        return replace(self, forecast=forecast, observed=observed)

    def _sharing_work(self, cut: Vintages) -> Vintages:
        vars(cut).update(_leads=self._leads, _stretches=self._stretches)
        return cut

    @cached_property
    def _leads(self) -> tuple[int, int]:
        """How far a row's valid time lies before its issue, and after it, at most."""
        leads = self.time - self.issued
        return -int(leads.min(initial=0)), int(leads.max(initial=0))

    @cached_property
    def _stretches(self) -> dict[tuple[int, int, int], tuple[int, Columns]]:
        """Those already worked out, which the cuts of these vintages share."""
        return {}


def merged(
    vintages: Vintages, start: int | None = None
) -> tuple[np.ndarray, dict[Any, np.ndarray]]:
    """Times from ``start`` on, with what was observed there, or else the latest forecast."""
    start = np.iinfo(np.int64).min // 2 if start is None else start
    rows = np.arange(
        np.searchsorted(vintages.issued, start - vintages._leads[1]), len(vintages.time)
    )
    rows = rows[vintages.time[rows] >= start]
    seen = slice(np.searchsorted(vintages.seen, start), None)
    times = np.union1d(vintages.time[rows], vintages.seen[seen])
    places, seen_at = (
        np.searchsorted(times, at) for at in (vintages.time[rows], vintages.seen[seen])
    )
    columns = {}
    for name, forecast in vintages.forecast.items():
        there, latest = np.isfinite(forecast[rows]), np.full(len(times), -1)
        np.maximum.at(latest, places[there], rows[there])
        column = columns[name] = np.full(len(times), np.nan)
        column[latest >= 0] = forecast[latest[latest >= 0]]
        observed = vintages.observed[name][seen]
        column[seen_at] = np.where(np.isfinite(observed), observed, column[seen_at])
    return times, columns


def _stretch(vintages: Vintages, grid: Grid, origin: int, end: int) -> tuple[int, Columns]:
    """The weather as known at ``origin``, over so many steps before ``end``.

    Before those it is the same as at any later origin.
    """
    now, margin = int(grid.times[origin]), max(_MARGIN, 2 * _ANCHORS * grid.step)
    settled = now - vintages._leads[0] - vintages.lasts  # nothing later is issued for these times
    while True:
        times, columns = merged(vintages, settled - margin)
        known = [times[np.isfinite(column) & (times <= settled)] for column in columns.values()]
        if all(len(each) >= _ANCHORS for each in known):
            start = grid.position(min((each[-_ANCHORS + 1] for each in known), default=now))
            break
        if settled - margin < grid.times[0]:
            start = 0
            break
        margin *= 8
    start = min(start, origin)
    with held_warnings():  # the whole table has had its warnings
        own = grid.since(start)
        aligned = align_ahead(times, columns, own, end - start) if len(times) else {}
    return end - start, aligned
