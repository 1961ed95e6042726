"""What is to be forecast: a horizon and a gap, their windows, and which of those have passed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import take
from ..checks import check_size
from ..errors import InputError, TooLittleHistory
from ..state import State
from .grid import DAY, Grid, describe_step, is_count, length_of

_FEW_TIMES = 3


@dataclass(frozen=True)
class Span:
    """A length of time in steps. Whole days are counted on the local clock, as is a DateOffset."""

    steps: int
    by_clock: bool = False

    _saved = State.of("steps", "by_clock")

    @classmethod
    def of(cls, value: Any, step: int, name: str, *, least: int = 1) -> Span:
        """The setting ``name``, on a grid whose step is so many nanoseconds."""
        if value is None and least == 0:
            return cls(0)
        if is_count(value):
            span = cls(int(value))
        else:
            length = length_of(value, name)
            if length % step:
                raise InputError(
                    f"{name}={value!r} is not a whole number of the load's {describe_step(step)} "
                    "steps. Pass a multiple of the step, or a number of steps."
                )
            by_clock = length % DAY == 0 or type(value) is pd.DateOffset
            span = cls(length // step, length > 0 and by_clock)
        if span.steps < least:
            raise InputError(f"{name}={value!r} is too short. It must be at least {least} step(s).")
        return span

    def shift(self, grid: Grid, positions: np.ndarray, times: np.ndarray | int = 1) -> np.ndarray:
        """Move positions on by this span, so many times."""
        if self.by_clock:
            return grid.locate(grid.anchor(positions) + times * self.steps)
        return positions + times * self.steps


@dataclass(frozen=True, eq=False)
class Windows:
    """Forecast windows as grid positions, in order of origin.

    Rows from ``origin`` on are unseen, and ``start:stop`` is forecast. Forecasts for many
    windows travel as one flat array with a *row* for each step of each window.
    """

    grid: Grid
    horizon: Span
    origin: np.ndarray
    start: np.ndarray
    stop: np.ndarray

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, which: slice | np.ndarray) -> Windows:
        picked = self.origin[which], self.start[which], self.stop[which]
        return Windows(self.grid, self.horizon, *picked)

    @property
    def width(self) -> int:
        """The steps in a window without a clock change."""
        return self.horizon.steps

    @cached_property
    def window_index(self) -> np.ndarray:
        """Each row's window."""
        check_size(f"{len(self):,} windows of {self.width:,} steps", 4 * len(self) * self.width)
        return np.repeat(np.arange(len(self)), self.stop - self.start)

    @cached_property
    def offset(self) -> np.ndarray:
        """Each row's place in its window, from 0."""
        sizes = self.stop - self.start
        return np.arange(len(self.window_index)) - (np.cumsum(sizes) - sizes)[self.window_index]

    @cached_property
    def target(self) -> np.ndarray:
        """Each row's position."""
        return self.start[self.window_index] + self.offset

    @cached_property
    def issued(self) -> np.ndarray:
        """Each row's origin."""
        return self.origin[self.window_index]

    @cached_property
    def slot(self) -> np.ndarray:
        """Each row's column in an output of fixed width: by the clock, over whole days."""
        if not self.horizon.by_clock:
            return self.offset
        elapsed = self.grid.clock[self.target] - self.grid.anchor(self.start)[self.window_index]
        return np.clip(elapsed, 0, self.width - 1)

    def table(self, rows: np.ndarray) -> np.ndarray:
        """Rows as windows × width, NaN at a skipped hour."""
        table = np.full((len(self), self.width, *rows.shape[1:]), np.nan)
        table[self.window_index, self.slot] = rows
        return table

    def rows(self, table: np.ndarray) -> np.ndarray:
        """The inverse of ``table``. A repeated hour gets its value twice."""
        return table[self.window_index, self.slot]

    def look_up(self, known: Windows, values: np.ndarray) -> np.ndarray:
        """These windows' rows, from the ``values`` of the ``known`` ones; NaN where absent."""
        if not len(known):
            return np.full(len(self.window_index), np.nan)
        place = np.minimum(np.searchsorted(known.origin, self.origin), len(known) - 1)
        found = (known.origin[place] == self.origin)[self.window_index]
        rows = np.searchsorted(known.window_index, place)[self.window_index] + self.offset
        return np.where(found, values.take(rows, mode="clip"), np.nan)

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """Rows as a block for each window."""
        return np.split(rows, np.flatnonzero(self.offset == 0)[1:])

    def count(self, flags: np.ndarray) -> np.ndarray:
        """How many rows of each window are flagged."""
        return np.bincount(self.window_index, flags, len(self))

    def recent(self, values: np.ndarray, length: int) -> np.ndarray:
        """Windows × length: the last values before each origin, oldest first."""
        check_size(f"{len(self):,} lookbacks of {length:,} steps", len(self) * length)
        return take(values, self.origin[:, None] + np.arange(-length, 0))

    def thinned(self, limit: int) -> Windows:
        """At most ``limit`` windows, drawn irregularly so that no weekday or hour is favoured."""
        if len(self) <= limit:
            return self
        return self[np.sort(np.random.default_rng(0).permutation(len(self))[: max(limit, 1)])]


@dataclass(frozen=True)
class Task:
    """The horizon, the gap, and the times of day at which forecasts will be issued, in steps.

    With ``non_overlapping``, a model must train only on windows that lie end to end.
    """

    horizon: Span
    gap: Span
    issue_times: tuple[int, ...] = ()
    non_overlapping: bool = False

    _saved = State.of("horizon", "gap", "issue_times", "non_overlapping")

    @property
    def intraday(self) -> bool:
        """Whether forecasts are issued at more than three times of day."""
        return len(self.issue_times) > _FEW_TIMES

    @property
    def width(self) -> int:
        """The steps in a window without a clock change."""
        return self.horizon.steps

    @property
    def reach(self) -> int:
        """The steps from an origin to the end of its window."""
        return self.gap.steps + self.width

    def room(self, per_day: int) -> int:
        """``reach``, with two days to spare for the window's last day and a clock change."""
        return self.reach + 2 * per_day + 2

    def at(self, grid: Grid, origins: np.ndarray) -> Windows:
        """The windows that are forecast at these origins."""
        start = self.gap.shift(grid, origins)
        return Windows(grid, self.horizon, origins, start, self.horizon.shift(grid, start))

    def extent(self, grid: Grid, origin: int) -> int:
        """The position after the last local day of the window at one origin."""
        return grid.day_end(self.at(grid, np.array([origin])).stop[0] - 1)

    def starting(self, grid: Grid, starts: np.ndarray) -> Windows:
        """The windows that begin at ``starts``, less those with no row before their origin."""
        origins = self.gap.shift(grid, starts[starts > 0], -1)
        return self.at(grid, origins[origins > 0])


@dataclass(frozen=True, eq=False)
class Schedule:
    """The windows of a history, which gives it as ``history.schedule``.

    Attributes
    ----------
    first, origin, seen : int
        The positions of the first reading, of the origin, and of the first row that is new.
    """

    grid: Grid
    task: Task
    first: int
    origin: int
    seen: int

    @property
    def instant(self) -> int:
        """The origin in nanoseconds, which compares across grids."""
        return int(self.grid.times[self.origin])

    @property
    def issue_time(self) -> int:
        """The origin's time of day, in steps."""
        return int(self.grid.time_of_day[self.origin])

    def past(self, *, warmup: int = 1, new: bool = False) -> Windows:
        """Earlier windows, at the times of day for which forecasts are asked.

        Each has ``warmup`` steps of load before it, and a row that has passed. With ``new``,
        as in ``_update``, it has a row that has passed since the last update.
        """
        grid, task, seen = self.grid, self.task, self.seen if new else 0
        earliest = max(self.first + warmup, seen - task.room(grid.per_day), 1)
        if task.non_overlapping:
            windows = self.non_overlapping(earliest)
        else:
            origins = np.arange(earliest, max(self.origin, earliest))
            origins = origins[
                np.isin(grid.time_of_day[origins], task.issue_times or self.issue_time)
            ]
            not_repeated = grid.locate(grid.anchor(origins)) == origins
            windows = task.at(grid, origins[not_repeated])
        passed = np.minimum(windows.stop, self.origin)
        return windows[(passed > windows.start) & (passed > seen)]

    def non_overlapping(self, earliest: int) -> Windows:
        """Windows that lie end to end, from the origin ``earliest`` up to the present one."""
        grid, task = self.grid, self.task
        count = max(0, (self.origin - earliest) // task.width + 1)
        present = task.at(grid, np.array([self.origin]))
        starts = task.horizon.shift(grid, present.start, -np.arange(count, 0, -1))
        origins = task.starting(grid, starts).origin
        return task.at(grid, np.append(origins[origins >= earliest], self.origin))

    def require(self, steps: int, who: object, origin: int | None = None) -> None:
        """Insist on so many steps of load before the origin, or before an earlier one."""
        origin = self.origin if origin is None else int(origin)
        have = max(origin - self.first, 0)
        if have < steps:
            name = who if isinstance(who, str) else type(who).__name__
            raise TooLittleHistory(
                f"Too little history: {name} needs {steps} steps "
                f"({steps / self.grid.per_day:.3g} days) of load, and has {have} before "
                f"{self.grid.label(origin)}. Pass a longer y, or begin later."
            )
