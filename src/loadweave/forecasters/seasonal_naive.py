"""The load one period ago."""

from __future__ import annotations

import numpy as np

from loadweave.core import Forecaster, History, Tags
from loadweave.core.clock import Span
from loadweave.features.lags import days_unseen, lag_positions
from loadweave.toolkit import Duration, State, Windows


class SeasonalNaive(Forecaster):
    """Repeat the last period of the load.

    Parameters
    ----------
    period : int or duration
        Whole days follow the local clock. ``period=1`` repeats the last value.

    Examples
    --------
    >>> y = pd.Series(range(10), pd.date_range("2024-01-01", periods=10))
    >>> lw.SeasonalNaive().fit(y, horizon="2D").predict().tolist()
    [3.0, 4.0]
    """

    _saved = State(period="period_")

    def __init__(self, *, period: Duration = "7D") -> None:
        self.period = period

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=self._lookback)

    def _fit(self, history: History) -> None:
        self.period_ = Span.of(self.period, history.grid.step, "period")
        self._check(history, len(history))

    def _check(self, history: History, origin: int) -> None:
        # A week that holds a 23-hour day is still a week.
        spare = history.grid.per_day // 24 * self.period_.by_clock
        history.schedule.require(self.period_.steps - spare, self, origin)

    def _lookback(self, history: History) -> int:
        return self.period_.steps + history.grid.per_day

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        self._check(history, windows.origin[0])
        grid, steps = history.grid, self.period_.steps
        if self.period_.by_clock:
            days = steps // grid.per_day
            source = lag_positions(grid, windows, -(-days_unseen(grid, windows) // days) * days)
        else:
            source = windows.issued - steps + (windows.target - windows.issued) % steps
        return history.filled[np.maximum(source, history.first)]
