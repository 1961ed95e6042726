"""Inputs from the clock and the calendar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.core.clock import HOLIDAY, month_of, weekday_of, year_of
from loadweave.features.feature import Feature
from loadweave.kernels import day_of_year
from loadweave.toolkit import Grid, State, Windows, check_choice


def _day_of_month(days: np.ndarray) -> np.ndarray:
    dates = days.astype("datetime64[D]")
    return (dates - dates.astype("datetime64[M]")).astype(int) + 1


def _day_types(grid: Grid, days: np.ndarray) -> np.ndarray:
    return 1 + grid.is_off(days - 1) + 2 * grid.is_off(days) + 4 * grid.is_off(days + 1)


_BY_DAY: dict[str, Callable[[Grid, np.ndarray], np.ndarray]] = {
    "weekday": lambda grid, days: weekday_of(days) + 1,
    "day": lambda grid, days: _day_of_month(days),
    "month": lambda grid, days: month_of(days) % 12 + 1,
    "day_of_year": lambda grid, days: day_of_year(days) + 1,
    "year": lambda grid, days: year_of(days),
    "month_index": lambda grid, days: month_of(days),
    "day_off": lambda grid, days: grid.is_off(days),
    "holiday": lambda grid, days: grid.kind(days) == HOLIDAY,
    "day_types": _day_types,
}
_PERIODS = {"hour": 24, "weekday": 7, "day": 31, "month": 12, "day_of_year": 365.25}
FIELDS = ("hour", "lead", *_BY_DAY)
_UNBOUNDED = ("year", "month_index")


class Time(Feature):
    """Fields of the local time of each step.

    Parameters
    ----------
    fields : sequence of str
        From ``hour``, ``weekday`` (Monday is 1), ``day``, ``month``, ``day_of_year``,
        ``day_off`` (weekend or holiday), ``holiday``, ``day_types`` (yesterday's, today's and
        tomorrow's type as 1 to 8), ``lead`` (steps from the origin), ``year`` and
        ``month_index``. The last two stop at their training range, so that they cannot push a
        forecast ever further.
    cyclic : bool
        For networks and kernels: give periodic fields as a sine and a cosine, and
        ``day_types`` as three flags.
    """

    _saved = State(days="days_")

    def __init__(
        self, fields: Sequence[str] = ("hour", "weekday", "day_off"), *, cyclic: bool = False
    ) -> None:
        self.fields = fields
        self.cyclic = cyclic

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=1, effect="calendar")

    def fit(self, history: History) -> Self:
        self.days_ = history.grid.day[[history.first, len(history) - 1]]
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid = history.grid
        table: Columns = {}
        days = grid.day[windows.target]
        for field in [self.fields] if isinstance(self.fields, str) else self.fields:
            check_choice("field", field, FIELDS)
            if field == "hour":
                values = grid.hour(windows.target)
            elif field == "lead":
                values = windows.target - windows.issued + 1
            elif field in _UNBOUNDED:
                values = _BY_DAY[field](grid, np.clip(days, *self.days_))
            else:
                values = _BY_DAY[field](grid, days)
            if self.cyclic and field in _PERIODS:
                angle = 2 * np.pi * values / _PERIODS[field]
                table |= {f"{field}_sin": np.sin(angle), f"{field}_cos": np.cos(angle)}
            elif self.cyclic and field == "day_types":
                for bit, name in enumerate(("yesterday", "today", "tomorrow")):
                    table[f"off_{name}"] = (values - 1) >> bit & 1
            else:
                table[field] = values
        return table
