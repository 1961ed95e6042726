"""The regular time axis. Components address it by position, and only it knows about zones."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .calendar import WORKDAY, Calendar, weekday_of
from .errors import InputError
from .state import State

MINUTE = 60 * 10**9
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_MARGIN = 400  # days of calendar kept on either side, for lags of up to a year


def nanoseconds(index: pd.DatetimeIndex) -> np.ndarray:
    """Instants as integers: UTC if the index has a zone."""
    stamps = (index if index.tz is None else index.tz_convert(None)).to_numpy()
    ticks, factor = stamps.view(np.int64), _NANOSECONDS[index.unit]
    if len(ticks) and max(int(ticks.max()), -int(ticks.min())) * factor >= 2**63:
        raise InputError("Times must lie between the years 1678 and 2261. Drop the stray rows.")
    return ticks * factor


def take(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """``values[positions]``, with NaN where a position is off either end."""
    inside = (positions >= 0) & (positions < len(values))
    return np.where(inside, values.take(positions, mode="clip"), np.nan)


def usual_step(times: np.ndarray) -> int:
    """The commonest spacing. Days of 23 and 25 hours count as days."""
    steps = np.diff(times)
    if 2 * np.count_nonzero(steps == steps[0]) > len(steps) and abs(steps[0] - DAY) > HOUR:
        return int(steps[0])
    sizes, counts = np.unique(np.where(abs(steps - DAY) <= HOUR, DAY, steps), return_counts=True)
    return int(sizes[counts.argmax()])


def describe_step(step: int) -> str:
    for size, unit in ((DAY, "D"), (HOUR, "h"), (MINUTE, "min")):
        if step % size == 0:
            return f"{step // size}{unit}"
    return f"{step / 1e9:g}s"


class FieldsOnly:
    """For frozen dataclasses with cached properties: pickles and copies hold no cache."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]


def _check(grid: Grid) -> None:
    if not MINUTE <= grid.step <= DAY or DAY % grid.step or grid.unit not in _NANOSECONDS:
        raise ValueError(f"a grid has the step {grid.step} and the unit {grid.unit!r}")
    if not (grid.size > 0 and -(2**63) < grid.first < 2**63 - grid.size * grid.step):
        raise ValueError(f"a grid has {grid.size} steps from {grid.first}")


@dataclass(frozen=True, eq=False)
class Grid(FieldsOnly):
    """``size`` interval starts from ``first``, ``step`` nanoseconds apart.

    A daily grid follows the local clock, and its ``first`` is a local time. Any other
    grid is evenly spaced in UTC.
    """

    first: int
    step: int
    size: int
    zone: Any
    unit: Any
    calendar: Calendar

    _saved = State.of("first", "step", "size", "zone", "unit", "calendar", check=_check)

    @property
    def daily(self) -> bool:
        """Whether a step is a day."""
        return self.step == DAY

    @property
    def per_day(self) -> int:
        """The steps in a day of 24 hours."""
        return DAY // self.step

    def steps(self, hours: float) -> int:
        """The number of steps in so many hours, at least one."""
        return max(1, round(hours * HOUR / self.step))

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        """The time of each position."""
        stamps = self.first + self.step * np.arange(self.size)
        index = pd.DatetimeIndex(stamps.view("datetime64[ns]"))
        if self.zone is not None and self.step == DAY:
            earlier = np.ones(self.size, bool)
            index = index.tz_localize(self.zone, ambiguous=earlier, nonexistent="shift_forward")
        elif self.zone is not None:
            index = index.tz_localize("UTC").tz_convert(self.zone)
        return index.as_unit(self.unit)

    @cached_property
    def _windows(self) -> dict[Any, Any]:
        """The latest few windows on this grid, which layers of combiners ask for again."""
        return {}

    @cached_property
    def times(self) -> np.ndarray:
        """Each position as an instant: nanoseconds since 1970, which compare across grids."""
        return nanoseconds(self.index)

    def since(self, start: int) -> Grid:
        """This grid without its first positions. It shares the tables of its clock."""
        grid = replace(self, first=self.first + start * self.step, size=self.size - start)
        tables = {name: getattr(self, name)[start:] for name in ("times", "clock", "day", "slot")}
        vars(grid).update(tables, _day_kinds=self._day_kinds[self.day[start] - self.day[0] :])
        return grid

    def position(self, instant: int) -> int:
        """The first position at or after an instant."""
        return int(np.searchsorted(self.times, instant))

    @cached_property
    def clock(self) -> np.ndarray:
        """Local time in steps since 1970. It skips and repeats as the wall clock does."""
        return nanoseconds(self.index.tz_localize(None)) // self.step

    @cached_property
    def day(self) -> np.ndarray:
        """Each position's local date, in days since 1970."""
        return self.clock // self.per_day

    @cached_property
    def slot(self) -> np.ndarray:
        """The step within the local day, by the clock."""
        return self.clock % self.per_day

    @cached_property
    def phase(self) -> np.ndarray:
        """``slot``, except that a day which skips midnight still begins with 0."""
        return np.where(np.diff(self.day, prepend=self.day[0]) > 0, 0, self.slot)

    def anchor(self, positions: np.ndarray) -> np.ndarray:
        """The clock reading from which whole days are counted."""
        return self.day[positions] * self.per_day + self.phase[positions]

    @cached_property
    def _positions(self) -> np.ndarray:
        readings = np.arange(self.clock[0], self.clock.max() + 1)
        return np.searchsorted(np.maximum.accumulate(self.clock), readings)

    def locate(self, clock: np.ndarray) -> np.ndarray:
        """The first position at which the clock has reached each reading; may be off the grid."""
        offset = clock - self.clock[0]
        inside = np.minimum(np.maximum(offset, 0), len(self._positions) - 1)
        return self._positions[inside] + offset - inside

    def days_before(self, positions: np.ndarray, days: np.ndarray | int) -> np.ndarray:
        """The positions with the same clock time, so many days earlier."""
        return self.locate(self.clock[positions] - days * self.per_day)

    def day_end(self, position: int) -> int:
        """The position after the last one of a position's local day."""
        return int(self.locate((self.day[position] + 1) * self.per_day))

    @cached_property
    def _day_kinds(self) -> np.ndarray:
        return self.calendar._kinds(np.arange(self.day[0] - _MARGIN, self.day[-1] + _MARGIN))

    def kind(self, days: np.ndarray) -> np.ndarray:
        """``WORKDAY``, ``WEEKEND`` or ``HOLIDAY`` for day numbers."""
        return self._day_kinds.take(days - self.day[0] + _MARGIN, mode="clip")

    def is_off(self, days: np.ndarray) -> np.ndarray:
        """Whether each day is a weekend or a holiday."""
        return self.kind(days) != WORKDAY

    def holidays(self, first: int, last: int) -> dict[int, str]:
        """The holidays' names by day, in the years from the day ``first`` to the day ``last``."""
        return self.calendar._names(np.array([first, last]))

    def weekday(self, positions: np.ndarray) -> np.ndarray:
        """Monday is 0."""
        return weekday_of(self.day[positions])

    def hour(self, positions: np.ndarray) -> np.ndarray:
        """The local time of day, in hours."""
        return self.slot[positions] * (self.step / HOUR)

    def by_day(self, values: np.ndarray) -> np.ndarray:
        """Values as days × slots from the first day on. A skipped hour is NaN."""
        size = len(values)
        table = np.full((self.day[size - 1] - self.day[0] + 1, self.per_day), np.nan)
        # Backwards, so that the first copy of a repeated hour stays and later rows change nothing.
        table[(self.day[:size] - self.day[0])[::-1], self.slot[:size][::-1]] = values[::-1]
        return table

    def label(self, position: int) -> str:
        """A position's local time, for a message."""
        return f"{self.index[position]:%Y-%m-%d %H:%M}"


def shared_grid(first: int, step: int, size: int, zone: Any, unit: Any, calendar: Calendar) -> Grid:
    """A grid of at least ``size``, whose tables serve again tomorrow, or for the next meter."""
    make = _cached_grid if isinstance(zone, Hashable) else Grid
    return make(first, step, -(-size // 512) * 512, zone, unit, calendar)


_cached_grid = lru_cache(maxsize=4)(Grid)
