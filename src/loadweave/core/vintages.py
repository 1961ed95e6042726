"""Weather forecasts as they were issued, and what they made known at any origin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .align import align_ahead
from .errors import InputError, held_warnings
from .grid import DAY, FieldsOnly, Grid, nanoseconds
from .inputs import as_numbers
from .state import State

Columns = Mapping[Any, np.ndarray]
_MARGIN = 2 * DAY  # before an origin, over which the weather is put together anew
_ANCHORS = 3  # known values that a spline needs before it no longer feels its left end


@dataclass(frozen=True, eq=False, repr=False)
class Vintages(FieldsOnly):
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
        vars(cut).update(_leads=self._leads, _stretches=self._stretches)
        return cut

    def trained_on(self, forecasts: bool) -> Vintages:
        """These vintages with ``in_training`` set."""
        copy = replace(self, in_training=forecasts)
        vars(copy).update(_leads=self._leads, _stretches=self._stretches)
        return copy

    def without(self, names: Any) -> Vintages:
        """These vintages without some columns."""
        kept = [name for name in self.forecast if name not in names]
        if len(kept) == len(self.forecast):
            return self
        forecast, observed = ({n: each[n] for n in kept} for each in (self.forecast, self.observed))
        return replace(self, forecast=forecast, observed=observed)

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


def stretch(vintages: Vintages, grid: Grid, origin: int, end: int) -> tuple[int, Columns]:
    """The weather as it was known at ``origin``: a first position, and columns up to ``end``.

    Before that position it is the same as at any later origin.
    """
    now, kept = int(grid.times[origin]), vintages._stretches
    key = now, int(grid.times[end]), grid.step
    found = kept.get(key)
    if found is None or found[0] > end:
        found = kept[key] = _stretch(vintages.until(now), grid, origin, end)
    length, columns = found
    return end - length, columns


def _stretch(vintages: Vintages, grid: Grid, origin: int, end: int) -> tuple[int, Columns]:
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


def check_vintages(table: Any, zone: Any) -> tuple[np.ndarray, np.ndarray, dict[Any, np.ndarray]]:
    """A user's table as issue times, valid times and columns, in order."""
    if isinstance(table, pd.DataFrame) and {"issued", "time"} <= set(table.columns):
        table = table.set_index(["issued", "time"])
    if not isinstance(table, pd.DataFrame) or table.index.nlevels != 2 or table.empty:
        raise InputError(
            "vintages must be a DataFrame indexed by issue time and valid time, or with the "
            "columns 'issued' and 'time', and must not be empty."
        )
    names = ["issued", "time"] if set(table.index.names) == {"issued", "time"} else [0, 1]
    levels = [table.index.get_level_values(level) for level in names]
    for level in levels:
        if (
            not isinstance(level, pd.DatetimeIndex)
            or level.hasnans
            or (level.tz is None) != (zone is None)
        ):
            raise InputError("vintages' times must all be datetimes, with a zone if y has one.")
    if table.columns.has_duplicates:
        raise InputError(f"vintages has two columns of one name: {list(table)}. Drop one.")
    issued, valid = map(nanoseconds, levels)
    order = np.lexsort((valid, issued))
    issued, valid = issued[order], valid[order]
    twice = (np.diff(issued) == 0) & (np.diff(valid) == 0)
    if twice.any():
        row = order[twice.argmax()]
        raise InputError(
            f"vintages has two rows issued {levels[0][row]} for {levels[1][row]}. Keep one."
        )
    if np.median(valid - issued) < 0:
        raise InputError(
            "Most vintages are issued after their valid time. Put the issue time first."
        )
    columns = {name: as_numbers(each, f"vintages[{name!r}]")[order] for name, each in table.items()}
    return issued, valid, columns
