"""What is to be forecast: a horizon and a gap, and the windows that they give at origins."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, lru_cache
from numbers import Integral
from typing import TypeAlias

import numpy as np
import pandas as pd

from .errors import InputError
from .grid import DAY, Grid, describe_step, take
from .state import State

Duration: TypeAlias = int | str | timedelta | np.timedelta64
_FEW_TIMES = 3
_MAX_SAVED_STEPS = 2_000_000


def _check(span: Span) -> None:
    if not isinstance(span.steps, int) or not 0 <= span.steps <= _MAX_SAVED_STEPS:
        raise ValueError(f"a horizon or gap has {span.steps!r} steps")


@dataclass(frozen=True)
class Span:
    """A length of time in steps. Whole days are counted on the local clock."""

    steps: int
    by_clock: bool = False

    _saved = State.of("steps", "by_clock", check=_check)

    @classmethod
    def of(cls, value: Duration | None, step: int, name: str, *, least: int = 1) -> Span:
        """The setting ``name``, on a grid whose step is so many nanoseconds."""
        if value is None and least == 0:
            return cls(0)
        if isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64):
            span = cls(int(value))
        else:
            length = _parse(value, name)
            if length % step:
                raise InputError(
                    f"{name}={value!r} is not a whole number of the load's {describe_step(step)} "
                    "steps. Pass a multiple of the step, or a number of steps."
                )
            span = cls(length // step, length > 0 and length % DAY == 0)
        if span.steps < least:
            raise InputError(f"{name}={value!r} is too short. It must be at least {least} step(s).")
        return span

    def shift(self, grid: Grid, positions: np.ndarray, times: np.ndarray | int = 1) -> np.ndarray:
        """Move positions on by this span, so many times."""
        if self.by_clock:
            return grid.locate(grid.anchor(positions) + times * self.steps)
        return positions + times * self.steps


@lru_cache(maxsize=64)
def _parse_text(value: str) -> int:
    text = re.sub(r"(?<=\d)[dw]\b", lambda unit: unit[0].upper(), value.replace("H", "h"))
    return pd.Timedelta("1" + text if text[0].isalpha() else text).value


def months_in(value: object) -> int:
    """How many months a frequency such as ``"MS"`` or ``"QS"`` spans; 0 for any other."""
    text = value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value
    found = isinstance(text, str) and re.fullmatch(r"(\d*)([MQY])[SE]?(-JAN|-DEC)?", text)
    return int(found[1] or 1) * {"M": 1, "Q": 3, "Y": 12}[found[2]] if found else 0


def _parse(value: object, name: str) -> int:
    try:
        if isinstance(value, pd.offsets.BaseOffset):
            value = value.freqstr
        if months_in(value):
            raise InputError(
                f"{name}={value!r} counts months, whose length varies. Pass days, such as '30D'."
            )
        if isinstance(value, str) and re.search("[A-Za-z:]", value):
            return _parse_text(value)
        if isinstance(value, timedelta | np.timedelta64):
            return pd.Timedelta(value).value
    except InputError:
        raise
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{name}={value!r} is not a duration. Pass a number of steps, or text such as "
        "'15min', '6h' or '7D'."
    )


def steps_in(value: Duration, grid: Grid, name: str) -> int:
    """A setting such as a context length, rounded up to whole steps."""
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        return Span.of(value, grid.step, name).steps
    return -(-Span.of(value, 1, name).steps // grid.step)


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
    def owner(self) -> np.ndarray:
        """Each row's window."""
        return np.repeat(np.arange(len(self)), self.stop - self.start)

    @cached_property
    def offset(self) -> np.ndarray:
        """Each row's place in its window, from 0."""
        sizes = self.stop - self.start
        return np.arange(len(self.owner)) - (np.cumsum(sizes) - sizes)[self.owner]

    @cached_property
    def target(self) -> np.ndarray:
        """Each row's position."""
        return self.start[self.owner] + self.offset

    @cached_property
    def issued(self) -> np.ndarray:
        """Each row's origin."""
        return self.origin[self.owner]

    @cached_property
    def slot(self) -> np.ndarray:
        """Each row's column in an output of fixed width: by the clock, over whole days."""
        if not self.horizon.by_clock:
            return self.offset
        elapsed = self.grid.clock[self.target] - self.grid.anchor(self.start)[self.owner]
        return np.clip(elapsed, 0, self.width - 1)

    def table(self, rows: np.ndarray) -> np.ndarray:
        """Rows as windows × width, NaN at a skipped hour."""
        table = np.full((len(self), self.width, *rows.shape[1:]), np.nan)
        table[self.owner, self.slot] = rows
        return table

    def rows(self, table: np.ndarray) -> np.ndarray:
        """The inverse of ``table``. A repeated hour gets its value twice."""
        return table[self.owner, self.slot]

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """Rows as a block for each window."""
        return np.split(rows, np.flatnonzero(self.offset == 0)[1:])

    def count(self, flags: np.ndarray) -> np.ndarray:
        """How many rows of each window are flagged."""
        return np.bincount(self.owner, flags, len(self))

    def recent(self, values: np.ndarray, length: int) -> np.ndarray:
        """Windows × length: the last values before each origin, oldest first."""
        return take(values, self.origin[:, None] + np.arange(-length, 0))

    def head(self, lengths: np.ndarray) -> Windows:
        """Each window cut to at most so many rows, as training windows may be."""
        stop = np.minimum(self.stop, self.start + lengths)
        return Windows(self.grid, self.horizon, self.origin, self.start, stop)

    def thinned(self, limit: int) -> Windows:
        """At most ``limit`` windows, drawn irregularly so that no weekday or hour is favoured."""
        if len(self) <= limit:
            return self
        return self[np.sort(np.random.default_rng(0).permutation(len(self))[: max(limit, 1)])]


@dataclass(frozen=True)
class Task:
    """The horizon, the gap, and the times of day (``phases``) at which forecasts will be asked.

    With ``tiled``, a model must train only on windows that lie end to end. ``bounded`` lets it
    bound its cost by sharing between leads and sampling rows. That is false only for a model
    from a file of format 1, whose forecasts and twins must come out as they did, so other newer
    behaviour goes by it too.
    """

    horizon: Span
    gap: Span
    phases: tuple[int, ...] = ()
    tiled: bool = False
    bounded: bool = True

    _saved = State.of("horizon", "gap", "phases", "tiled", "bounded")

    @property
    def intraday(self) -> bool:
        """Whether forecasts are issued at more than three times of day."""
        return self.bounded and len(self.phases) > _FEW_TIMES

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

    def starting(self, grid: Grid, starts: np.ndarray) -> Windows:
        """The windows that begin at ``starts``, less those with no row before their origin."""
        origins = self.gap.shift(grid, starts[starts > 0], -1)
        return self.at(grid, origins[origins > 0])
