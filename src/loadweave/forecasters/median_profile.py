"""The median of recent days."""

from __future__ import annotations

import numpy as np

from loadweave.core import Forecaster, History, Tags
from loadweave.features.lags import days_unseen, lag_positions
from loadweave.toolkit import State, Windows, check_range, take

_DAYS = 21
_BESIDE = 0.3  # the weight of the hour before, and of the hour after
_SOFTNESS = 0.1  # the share of the weight on either side of the median that is averaged


class MedianProfile(Forecaster):
    """A weighted median of the last three weeks, at the same clock time and an hour either side.

    It suits a single home or circuit, whose bursts come at random: a mean spreads them over every
    day, while the median has the least absolute error.

    Parameters
    ----------
    half_life : float
        In days, of a day's weight.
    other_days : float
        The weight of a workday in the forecast for a day off, and the reverse.

    Examples
    --------
    >>> y = pd.Series([4.0, 4.0, 4.0, 90.0, 4.0, 4.0, 4.0], pd.date_range("2024-01-01", periods=7))
    >>> lw.MedianProfile().fit(y).predict().round().tolist()
    [4.0]
    """

    _saved = State()

    def __init__(self, *, half_life: float = 3, other_days: float = 0.3) -> None:
        self.half_life = half_life
        self.other_days = other_days

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=f"{_DAYS}D", recursive=True)

    def _fit(self, history: History) -> None:
        check_range("half_life", self.half_life, 0.1)
        check_range("other_days", self.other_days, 1e-6, 1)
        history.schedule.require(history.grid.per_day, self)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        grid, ages = history.grid, np.arange(_DAYS)[:, None]
        history.schedule.require(grid.per_day, self, windows.origin[0])
        day, back = grid.day[windows.target], days_unseen(grid, windows) + ages
        alike = grid.is_off(day - back) == grid.is_off(day)
        weights = 0.5 ** (ages / self.half_life) * np.where(alike, 1, self.other_days)
        positions = lag_positions(grid, windows, back)
        latest = np.maximum(positions[0], history.first)
        if hour := grid.per_day // 24:
            positions = np.vstack([positions, positions - hour, positions + hour])
            weights = np.vstack([weights, _BESIDE * weights, _BESIDE * weights])
        loads = np.where(positions < windows.issued, take(history.load, positions), np.nan)
        median = _soft_median(loads, weights * np.isfinite(loads))
        if np.isnan(median).any():
            return np.where(np.isnan(median), history.filled[latest], median)
        return median


def _soft_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Down each column, the mean of the values nearest the weighted median; NaN with no weight."""
    order = np.argsort(values, axis=0, kind="stable")
    values, weights = (np.take_along_axis(each, order, 0) for each in (values, weights))
    above = weights.cumsum(axis=0) / np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
    inside = np.clip(above, 0.5 - _SOFTNESS, 0.5 + _SOFTNESS)
    shares = np.diff(inside, axis=0, prepend=0.5 - _SOFTNESS) / (2 * _SOFTNESS)
    return (shares * np.nan_to_num(values)).sum(axis=0)
