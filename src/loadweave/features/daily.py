"""Inputs that describe whole days and weeks (Moon et al. 2018; Baek and Yoon)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from loadweave.core import Columns, History, Tags
from loadweave.core.clock import HOLIDAY, weekday_of
from loadweave.features.columns import left_out, of_X, supplied
from loadweave.features.feature import Feature
from loadweave.features.lags import OfSources, days_unseen, lag_positions
from loadweave.features.weather import check_units
from loadweave.kernels import mean_of_known
from loadweave.toolkit import State, Windows, get_tags, take

_YEAR = "371D"  # 53 weeks
_WEEKS_TRIED = 6  # enough to get past a works holiday of a month
_EXTREMES = ["temperature_min", "temperature_max"]


class DailyTemperature(Feature):
    """The least, mean and greatest temperature of a day.

    The extremes are ``temperature_min`` and ``temperature_max`` if ``X`` has them, and otherwise
    those of ``temperature`` over the day.

    Parameters
    ----------
    days_ago : sequence of int
        0 is the day forecast.
    """

    _saved = State(sources="sources_")

    def __init__(self, days_ago: Sequence[int] = (0, 1)) -> None:
        self.days_ago = days_ago

    def _tags(self) -> Tags:
        return Tags(reads=of_X(getattr(self, "sources_", ())), lookback=1, effect="weather")

    def fit(self, history: History) -> Self:
        self.sources_ = supplied(history, [*_EXTREMES, "temperature"])
        if self.sources_[:2] != _EXTREMES:
            self.sources_ = supplied(history, ["temperature"])
        if not self.sources_:
            left_out(["temperature"])
        return self

    def _days(self, history: History, windows: Windows, ago: int) -> Columns:
        if not self.sources_:
            return {}
        grid = history.grid
        history.require_columns(self.sources_, back=ago * grid.per_day)
        tables = [grid.by_day(history.column(name)) for name in self.sources_]
        low = np.fmin.reduce(tables[0], axis=1)
        high = np.fmax.reduce(tables[min(1, len(tables) - 1)], axis=1)
        mean = mean_of_known(tables[-1], 1) if "temperature" in self.sources_ else (low + high) / 2
        day = grid.day[windows.target] - grid.day[0] - ago
        return {"min": take(low, day), "mean": take(mean, day), "max": take(high, day)}

    def compute_many(self, history: History, windows: Windows) -> Columns:
        return {
            f"temperature_{name}_{ago}d": values
            for ago in self.days_ago
            for name, values in self._days(history, windows, ago).items()
        }


class AdjustedTemperature(DailyTemperature):
    """How far the middle of a day's temperature range lies from a base (Moon et al., eq. 1).

    Parameters
    ----------
    base : float, optional
        In °C. By default the training data's mean, as the paper's 12.5 is Korea's.
    """

    _saved = State(base="base_")

    def __init__(self, base: float | None = None) -> None:
        self.base = base

    def _tags(self) -> Tags:
        """Declared again, as it holds for the hooks below too."""
        return super()._tags()

    def fit(self, history: History) -> Self:
        super().fit(history)
        self.base_ = self.base
        columns = [history.column(name)[: len(history)] for name in self.sources_]
        if columns and self.base is None:
            self.base_ = float(np.nanmean(columns))
        elif columns:
            check_units({"temperature": columns[0]})
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        day = self._days(history, windows, 0)
        return day and {"adjusted_temperature": abs((day["min"] + day["max"]) / 2 - self.base_)}


class WeekAgo(Feature):
    """The mean load, at that clock time, of the last seen week's days of the same type."""

    is_load = True

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback="8D", effect="recent load")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, day = history.grid, history.grid.day[windows.target]
        back = days_unseen(grid, windows) + np.arange(7)[:, None]
        loads = take(history.filled, lag_positions(grid, windows, back))
        alike = grid.is_off(day - back) == grid.is_off(day)
        return {"week_ago": mean_of_known(np.where(alike | ~alike.any(axis=0), loads, np.nan), 0)}


class YearAgo(Feature):
    """The mean load, at that clock time, of days of the same type in last year's ISO week.

    Week 53 takes week 52. A holiday takes the holiday of the same name, wherever it fell, and
    last year's holidays count for no other day. A week with no day of the type gives way to the
    next. With under 14 months of history it is left out.
    """

    is_load = True
    _saved = State(enough="enough_")

    def _tags(self) -> Tags:
        lookback = _YEAR if getattr(self, "enough_", True) else 1
        return Tags(reads=(), lookback=lookback, effect="recent load")

    def fit(self, history: History) -> Self:
        self.enough_ = len(history) - history.first >= 420 * history.grid.per_day
        if not self.enough_:
            left_out(["the load a year ago"])
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        if not self.enough_:
            return {}
        grid = history.grid
        if history.forecasting:
            history.schedule.require(get_tags(self).lookback_steps(history), self)
        days, which = np.unique(grid.day[windows.target], return_inverse=True)
        sources = self._source_days(history, days)[which].T
        back = grid.day[windows.target] - sources
        positions = grid.days_before(windows.target, back)
        positions[(back == 0) | (positions >= windows.issued)] = -1
        return {"year_ago": mean_of_known(take(history.filled, positions), 0)}

    def _source_days(self, history: History, days: np.ndarray) -> np.ndarray:
        """For each day, seven places that hold a day to average, or the day itself for none."""
        grid = history.grid
        iso = pd.DatetimeIndex(days.astype("datetime64[D]")).isocalendar().to_numpy(int)
        fourth = (iso[:, 0] - 1971).astype("datetime64[Y]").astype("datetime64[D]").astype(int) + 3
        monday = fourth - weekday_of(fourth) + 7 * (np.minimum(iso[:, 1], 52) - 1)
        sources = np.repeat(days[:, None], 7, axis=1)
        for later in range(_WEEKS_TRIED):
            week = monday[:, None] + 7 * later + np.arange(7)
            alike = (grid.is_off(week) == grid.is_off(days)[:, None]) & (grid.kind(week) != HOLIDAY)
            none_yet = (sources == days[:, None]).all(axis=1, keepdims=True)
            sources = np.where(alike & none_yet, week, sources)
        names = grid.holidays(days[0] - 420, days[-1])
        for i, day in enumerate(days.tolist()):
            name = names.get(day)
            same = (
                [d for d, n in names.items() if n == name and 310 < day - d < 420] if name else []
            )
            if same:
                sources[i] = (sorted(same) + [day] * 7)[:7]
        return sources


class WasOn(OfSources):
    """Whether each meter ran in the day before the origin: above a tenth of its training peak.

    Parameters
    ----------
    of : list or "parts"
        As in ``Lags``.
    """

    _saved = State(limits="limits_")

    def __init__(self, of: str | Sequence[Any] = "parts") -> None:
        self.of = of

    @property
    def is_load(self) -> bool:  # type: ignore[override]
        return False

    def _tags(self) -> Tags:
        """Declared again, as it holds for the hooks below too."""
        return super()._tags()

    def fit(self, history: History) -> Self:
        super().fit(history)
        self.limits_ = {
            name: float(np.nanquantile(values, 0.99)) / 10
            for name, values in self._sources(history).items()
        }
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        table = {}
        for name, values in self._sources(history).items():
            day = windows.recent(values, history.grid.per_day)
            table[f"{name}_on"] = np.asarray((day > self.limits_[name]).any(axis=1))[
                windows.window_index
            ]
        return table
