"""The regular time axis. Components address it by position, and only it knows about zones."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..checks import check_size
from ..errors import InputError
from ..state import State, StatedOnly
from .calendar import WORKDAY, Calendar

Duration: TypeAlias = int | str | timedelta | np.timedelta64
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


def is_count(value: object) -> bool:
    """Whether a duration is a number of steps."""
    return isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)


def length_of(value: Any, name: str) -> int:
    """A duration that is no number of steps, in nanoseconds."""
    if type(value) is pd.DateOffset and value.kwds.keys() <= {
        "days",
        "hours",
        "minutes",
        "seconds",
    }:
        value = value.n * pd.Timedelta(**value.kwds or {"days": 1})
    text = value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value
    text = None if isinstance(text, str) and text.endswith("MS") else text  # no millisecond
    try:  # a frequency such as "h" stands for one of its unit
        length = pd.Timedelta(
            f"1{text}" if isinstance(text, str) and text.isalpha() else text
        ).value
    except (TypeError, ValueError, OverflowError):
        length = None
    # pandas reads a bare number as nanoseconds.
    if length is None or length % 10**9:
        raise InputError(
            f"{name}={value!r} is not a duration. Pass a number of steps, or text such as "
            "'15min', '6h' or '7D'. Months vary in length, so pass them as days."
        )
    return length


@dataclass(frozen=True, eq=False)
class Grid(StatedOnly):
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

    _saved = State.of("first", "step", "size", "zone", "unit", "calendar")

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

    def steps_in(self, value: Any, name: str) -> int:
        """A setting such as a context length, rounded up to whole steps."""
        steps = int(value) if is_count(value) else -(-length_of(value, name) // self.step)
        if steps < 1:
            raise InputError(f"{name}={value!r} is too short. It must be at least 1 step.")
        check_size(f"{name}={value!r}", 20 * steps)
        return steps

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        """The time of each position."""
        return self.index_at(np.arange(self.size))

    def index_at(self, positions: np.ndarray) -> pd.DatetimeIndex:
        """The time of any positions, be they off the grid."""
        stamps = self.first + self.step * positions
        index = pd.DatetimeIndex(stamps.view("datetime64[ns]"))
        if self.zone is not None and self.step == DAY:
            earlier = np.ones(len(stamps), bool)
            index = index.tz_localize(self.zone, ambiguous=earlier, nonexistent="shift_forward")
        elif self.zone is not None:
            index = index.tz_localize("UTC").tz_convert(self.zone)
        return index.as_unit(self.unit)

    @cached_property
    def times(self) -> np.ndarray:
        """Each position as an instant: nanoseconds since 1970, which compare across grids."""
        return nanoseconds(self.index)

    def spanning(self, first: int, size: int) -> Grid:
        """A like grid of at least ``size``, whose tables serve tomorrow too, or the next meter."""
        make = _cached_grid if isinstance(self.zone, Hashable) else Grid
        return make(first, self.step, -(-size // 512) * 512, self.zone, self.unit, self.calendar)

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
        local = self.calendar._local(self.index)
        clock = nanoseconds(local.tz_localize(None))
        if self.daily and str(local.tz) != str(self.zone):
            clock += DAY // 2  # the site's day that has the most of it
        return clock // self.step

    @cached_property
    def day(self) -> np.ndarray:
        """Each position's local date, in days since 1970."""
        return self.clock // self.per_day

    @cached_property
    def slot(self) -> np.ndarray:
        """The step within the local day, by the clock."""
        return self.clock % self.per_day

    @cached_property
    def time_of_day(self) -> np.ndarray:
        """``slot``, except that a day which skips midnight still begins with 0."""
        return np.where(np.diff(self.day, prepend=self.day[0]) > 0, 0, self.slot)

    def anchor(self, positions: np.ndarray) -> np.ndarray:
        """The clock reading from which whole days are counted."""
        return self.day[positions] * self.per_day + self.time_of_day[positions]

    @cached_property
    def _shifts(self) -> np.ndarray:
        """For each reading of the clock from the first: its position, less its own number."""
        readings = np.arange(self.clock[0], self.clock.max() + 1)
        return np.searchsorted(np.maximum.accumulate(self.clock), readings) - (
            readings - readings[0]
        )

    def locate(self, clock: np.ndarray) -> np.ndarray:
        """The first position at which the clock has reached each reading; may be off the grid."""
        offset = clock - self.clock[0]
        return offset + self._shifts.take(offset, mode="clip")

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


_cached_grid = lru_cache(maxsize=4)(Grid)
