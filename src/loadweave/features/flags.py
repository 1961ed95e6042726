"""The calendar as flags and waves, for linear models."""

from __future__ import annotations

from typing import Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.core.clock import HOLIDAY, WEEKEND, month_of, weekday_of
from loadweave.features.feature import Feature
from loadweave.kernels import day_of_year
from loadweave.toolkit import State, Windows

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _to_new_year(days: np.ndarray) -> np.ndarray:
    """Days since the nearest first of January."""
    years = ((month_of(days) + 6) // 12).astype("datetime64[Y]")
    return days - years.astype("datetime64[D]").astype(np.int64)


class CalendarFlags(Feature):
    """Flags for weekdays, holidays, the days round them and the year's end; and annual waves.

    Parameters
    ----------
    harmonics : int
        The most pairs of annual sines and cosines. There is one pair for each year of history,
        as more would fit chance.
    """

    _saved = State(harmonics="harmonics_")

    def __init__(self, harmonics: int = 4) -> None:
        self.harmonics = harmonics

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=1, effect="calendar", unit=0.5)

    def fit(self, history: History) -> Self:
        years = (len(history) - history.first) / history.grid.per_day / 365
        self.harmonics_ = min(self.harmonics, int(years + 0.1))
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid = history.grid
        days, eves = grid.day[windows.target], grid.day[windows.issued - 1]
        new = np.r_[True, (np.diff(days) != 0) | (np.diff(eves) != 0)]
        day, eve, weekend = days[new], eves[new], np.isin(range(7), grid.calendar.weekend)

        def holiday(days: np.ndarray) -> np.ndarray:
            return (grid.kind(days) == HOLIDAY) & ~weekend[weekday_of(days)]

        def closed(days: np.ndarray) -> np.ndarray:
            return abs(_to_new_year(days) + 4) <= 4

        working, turn = ~grid.is_off(day), _to_new_year(day)
        table = {name: weekday_of(day) == number for number, name in enumerate(_WEEKDAYS)}
        table |= {
            "holiday": holiday(day),
            "holiday_at_weekend": (grid.kind(day) == HOLIDAY) & ~holiday(day),
            "holiday_at_origin": holiday(eve),
            "holiday_tomorrow": holiday(day + 1),
            "holiday_two_days_ago": holiday(day - 2),
            "holiday_a_week_ago": holiday(day - 7),
            "after_holiday": working & holiday(day - 1),
            "holiday_after_weekend": holiday(day) & (grid.kind(day - 1) == WEEKEND),
            "bridge": working & grid.is_off(day - 1) & grid.is_off(day + 1),
            "christmas_eve": turn == -8,
            "christmas": turn == -7,
            "new_years_eve": turn == -1,
            "new_year": turn == 0,
            "year_end_workday": working & closed(day),
            "year_end_at_origin": closed(eve),
            "year_end_a_week_ago": closed(day - 7),
        }
        angle = 2 * np.pi * day_of_year(day) / 365.25
        for k in range(1, self.harmonics_ + 1):
            table |= {f"year_sin{k}": np.sin(k * angle), f"year_cos{k}": np.cos(k * angle)}
        rows = np.cumsum(new) - 1
        return {name: values[rows] for name, values in table.items()}
