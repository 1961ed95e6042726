"""The mean of recent days of the same type."""

from __future__ import annotations

import numpy as np

from loadweave.core import Forecaster, History, Tags
from loadweave.core.clock import HOLIDAY
from loadweave.features.lags import days_unseen, lag_positions
from loadweave.features.special_days import day_factors, learn_factors
from loadweave.kernels import weighted_mean_of_known
from loadweave.toolkit import State, Windows, check_count, check_range, take


class DayTypeMean(Forecaster):
    """A weighted mean of the same clock time on the last workdays, or the last days off.

    It is the weighted mean method of Chu et al. (2020), with their rule for special days.

    Parameters
    ----------
    days : int
        How many days of the type.
    decay : float
        Each day's weight over that of the next; 1 gives a plain mean.
    special_days : bool
        Scale holidays and the days round them as they were in the training data, if that was
        by more than 4%. Such days are left out of the mean.

    Examples
    --------
    >>> y = pd.Series([4.0, 6.0, 8.0, 10.0, 12.0, 1.0, 1.0], pd.date_range("2024-01-01", periods=7))
    >>> lw.DayTypeMean(days=2, decay=1).fit(y).predict().tolist()
    [11.0]
    """

    _saved = State(factors="factors_")

    def __init__(self, *, days: int = 5, decay: float = 0.7, special_days: bool = True) -> None:
        self.days = days
        self.decay = decay
        self.special_days = special_days

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=self._lookback, recursive=True)

    def _fit(self, history: History) -> None:
        check_count("days", self.days)
        check_range("decay", self.decay, 1e-3, 1)
        history.schedule.require(history.grid.per_day, self)
        self.factors_ = learn_factors(history) if self.special_days else {}

    def _lookback(self, history: History) -> int:
        return (4 * self.days + 7) * history.grid.per_day

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        grid, span = history.grid, self._lookback(history) // history.grid.per_day
        history.schedule.require(grid.per_day, self, windows.origin[0])
        day, unseen = grid.day[windows.target], days_unseen(grid, windows)
        days = np.arange((day - unseen).min() - span, day.max() + 1)
        factors = day_factors(grid, days, self.factors_)
        ordinary = (factors == 1) & (grid.kind(days) != HOLIDAY)

        back = unseen + np.arange(span)[:, None]
        positions = lag_positions(grid, windows, back)
        loads = take(history.load, positions)
        alike = grid.is_off(day - back) == grid.is_off(day)
        usable = alike & ordinary[day - back - days[0]] & np.isfinite(loads)
        rank = usable.cumsum(axis=0)
        weights = self.decay ** np.minimum(rank, self.days) * (usable & (rank <= self.days))
        mean = weighted_mean_of_known(loads, weights)
        latest = history.filled[np.maximum(positions[0], history.first)]
        return np.where(np.isnan(mean), latest, mean) * factors[day - days[0]]
