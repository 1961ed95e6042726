"""Inputs from the load's own past."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.features.columns import left_out
from loadweave.features.feature import Feature
from loadweave.kernels import mean_of_known, weighted_mean_of_known
from loadweave.toolkit import Duration, Grid, State, Windows, check_choice, check_count, take

_QUARTER = 91  # days


def sources(history: History, of: str | Sequence[Any]) -> dict[str, np.ndarray]:
    """Bridged series by name: the ``"load"``, the ``"parts"``, ``"both"``, or listed meters."""
    if not isinstance(of, str):
        return {str(name): history.meter(name, filled=True) for name in of}
    check_choice("of", of, ("load", "parts", "both"))
    load = {} if of == "parts" else {"load": history.filled}
    return load | sources(history, () if of == "load" else history.shared)


def days_unseen(grid: Grid, windows: Windows) -> np.ndarray:
    """For each row, the fewest days back at which its clock time had passed at the origin."""
    ahead = grid.clock[windows.target] - grid.clock[windows.issued - 1]
    return np.maximum((ahead - 1) // grid.per_day + 1, 1)


def lag_days(unseen: np.ndarray, days: int) -> np.ndarray:
    """Move a lag back until it has been seen: by weeks if it is whole weeks, else by days."""
    return days + (unseen - 1) // 7 * 7 if days % 7 == 0 else days + unseen - 1


def lag_positions(grid: Grid, windows: Windows, days: np.ndarray) -> np.ndarray:
    return np.minimum(grid.days_before(windows.target, days), windows.issued - 1)


def same_type_days(grid: Grid, windows: Windows) -> np.ndarray:
    """Days back to the latest seen workday or day off, whichever the row's own day is."""
    unseen, day = days_unseen(grid, windows), grid.day[windows.target]
    matches = grid.is_off((day - unseen)[:, None] - np.arange(14)) == grid.is_off(day)[:, None]
    return unseen + matches.argmax(axis=1)


def mean_before(values: np.ndarray, origins: np.ndarray, steps: int) -> np.ndarray:
    """The mean of the known values among the last ``steps`` before each origin."""
    return mean_of_known(take(values, origins[:, None] + np.arange(-steps, 0)), 1)


def level_before(history: History, origins: np.ndarray) -> np.ndarray:
    mean = mean_before(history.filled, origins, history.grid.per_day)
    return (mean + take(history.filled, origins - 1)) / 2


def looks_far_ahead(history: History) -> bool:
    """Whether the forecasts reach over two weeks ahead."""
    return history.task.reach > 14 * history.grid.per_day


def long_mean(history: History, stops: np.ndarray, days: int) -> np.ndarray:
    """The mean of the readings in so many days before each of some positions."""
    known = np.isfinite(history.load)
    totals = np.append(0, np.where(known, history.load, 0).cumsum())
    counts = np.append(0, known.cumsum())
    stops, starts = stops.clip(0), (stops - days * history.grid.per_day).clip(0)
    count = counts[stops] - counts[starts]
    return (totals[stops] - totals[starts]) / np.where(count > 0, count, np.nan)


class OfSources(Feature):
    """A feature of the load, of its parts or of meters. A meter that is absent is left out."""

    of: str | Sequence[Any]
    _saved = State(of="of_")

    @property
    def is_load(self) -> bool:  # type: ignore[override]
        return self.of == "load"

    def _tags(self) -> Tags:
        reads = () if isinstance(self.of, str) else tuple(("past", name) for name in self.of)
        return Tags(reads=reads, lookback=1, effect="recent load")

    def fit(self, history: History) -> Self:
        self.of_ = self.of
        if not isinstance(self.of, str):
            self.of_ = [n for n in self.of if np.isfinite(history.meters.get(n, np.nan)).any()]
            left_out(str(name) for name in self.of if name not in self.of_)
        return self

    def _sources(self, history: History) -> dict[str, np.ndarray]:
        return sources(history, self.of if isinstance(self.of, str) else self.of_)


class Lags(OfSources):
    """The load at the same clock time, some days earlier.

    Parameters
    ----------
    days : sequence of int
        How far back. Where that time has not passed at the origin, the lag moves back
        further: by weeks if it is whole weeks, and otherwise by days.
    same_type : bool
        Add the latest day of the same type, workday or day off.
    of : {"load", "parts", "both"} or list
        Whose past: the load's, that of the parts which a combiner shares, or that of the
        listed columns of ``past``.
    """

    def __init__(
        self,
        days: Sequence[int] = (1, 7),
        *,
        same_type: bool = False,
        of: str | Sequence[Any] = "load",
    ) -> None:
        self.days = days
        self.same_type = same_type
        self.of = of

    def _tags(self) -> Tags:
        return replace(super()._tags(), lookback=self._lookback)

    def _lookback(self, history: History) -> int:
        return (max([0, *self.days, 7 * self.same_type]) + 1) * history.grid.per_day

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, unseen = history.grid, days_unseen(history.grid, windows)
        back = {f"{d}d": lag_days(unseen, check_count("days", d)) for d in self.days}
        if self.same_type:
            back["same_type"] = same_type_days(grid, windows)
        at = {label: lag_positions(grid, windows, days) for label, days in back.items()}
        return {
            f"{name}_{label}": take(values, positions)
            for name, values in self._sources(history).items()
            for label, positions in at.items()
        }


class Recent(OfSources):
    """The last values before the origin.

    Parameters
    ----------
    count : int
        How many values.
    every : int or duration
        Each value is the mean over so long.
    of : {"load", "parts", "both"} or list
        As in ``Lags``.
    """

    def __init__(
        self, count: int = 1, *, every: Duration = 1, of: str | Sequence[Any] = "load"
    ) -> None:
        self.count = count
        self.every = every
        self.of = of

    def _tags(self) -> Tags:
        return replace(super()._tags(), lookback=self._lookback)

    def _lookback(self, history: History) -> int:
        return check_count("count", self.count) * history.grid.steps_in(self.every, "every")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        table: Columns = {}
        suffix = "" if self.every == 1 else f"x{self.every}"
        for name, values in self._sources(history).items():
            block = windows.recent(values, self._lookback(history))
            means = block.reshape(len(windows), self.count, -1).mean(axis=2)[windows.window_index]
            table |= {f"{name}_last{i}{suffix}": means[:, -i] for i in range(1, self.count + 1)}
        return table


class Level(Feature):
    """The recent level: half the last value, and half the mean of the last day.

    Parameters
    ----------
    long_run : bool
        In a forecast of over two weeks ahead, give way to the mean of the last quarter, by half in
        each week. The last day may have been a holiday.
    """

    is_load = True

    def __init__(self, *, long_run: bool = False) -> None:
        self.long_run = long_run

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback="1D", effect="recent load")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        level = level_before(history, windows.origin)[windows.window_index]
        if self.long_run and looks_far_ahead(history):
            weeks = (windows.target - windows.issued) / (7 * history.grid.per_day)
            mean = long_mean(history, windows.origin, _QUARTER)[windows.window_index]
            level = np.where(np.isnan(mean), level, mean + (level - mean) * 0.5**weeks)
        return {"level": level}


class WeeklyDecay(OfSources):
    """The load at the same time in past weeks, each with half the weight of the next.

    This is the weekly decay of Kim et al. (2018, Energies 11, 3433), eq. 3, with weights that
    sum to one.

    Parameters
    ----------
    weeks : int
    of : {"load", "parts", "both"} or list
        As in ``Lags``.
    """

    def __init__(self, weeks: int = 3, *, of: str | Sequence[Any] = "load") -> None:
        self.weeks = weeks
        self.of = of

    def _tags(self) -> Tags:
        return replace(super()._tags(), lookback=self._lookback)

    def _lookback(self, history: History) -> int:
        return 7 * history.grid.per_day

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, weeks = history.grid, np.arange(check_count("weeks", self.weeks))[:, None]
        at = lag_positions(grid, windows, lag_days(days_unseen(grid, windows), 7) + 7 * weeks)
        return {
            f"{name}_weeks": weighted_mean_of_known(take(values, at), 0.5**weeks)
            for name, values in self._sources(history).items()
        }
