"""Columns of ``X`` that are themselves forecasts of the load."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.features.columns import flag_columns, of_X
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, lag_positions, level_before, mean_before
from loadweave.kernels import widened_range
from loadweave.preprocessing import quantity_of
from loadweave.toolkit import State, Windows, take

_LEAST_EXPLAINED = 0.5  # of the load's variance
_KNOTS = (0.25, 0.5, 0.75)


class OtherForecasts(Feature):
    """Each column of ``X`` that tracks the load, such as the grid operator's forecast, as a load.

    A model that forecasts the change from today's ``Level`` can make little of a column that gives
    tomorrow's load itself. So a column that explains half of the load's variance is mapped to the
    load's unit by a broken line, and given in three ways: less that level, less its own level,
    and as its error on the last day seen. Weather, flags and other columns give nothing.
    """

    _saved = State(lines="lines_")

    def _tags(self) -> Tags:
        reads = of_X(getattr(self, "lines_", ()))
        return Tags(reads=reads, lookback="1D", effect="weather", unit="load")

    def fit(self, history: History) -> Self:
        self.lines_: dict[Any, np.ndarray] = {}
        flags = flag_columns(history)
        for name, column in history.ahead.items():
            if quantity_of(name) is None and name not in flags:
                line = _broken_line(column[: len(history)], history.load)
                self.lines_ |= {} if line is None else {name: line}
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        if not self.lines_:
            return {}
        history.require_columns(self.lines_)
        grid, origins, rows = history.grid, windows.origin, windows.window_index
        level = level_before(history, origins)[rows]
        yesterday = lag_positions(grid, windows, days_unseen(grid, windows))
        table: Columns = {}
        for name, line in self.lines_.items():
            as_load = np.interp(history.column(name), *line)
            own = (mean_before(as_load, origins, grid.per_day) + take(as_load, origins - 1)) / 2
            ahead = take(as_load, windows.target)
            table[f"{name}_over_level"] = ahead - level
            table[f"{name}_rise"] = ahead - np.where(np.isnan(own[rows]), level, own[rows])
            table[f"{name}_error_1d"] = take(history.filled, yesterday) - take(as_load, yesterday)
        return table


def _broken_line(column: np.ndarray, load: np.ndarray) -> np.ndarray | None:
    """Values of a column above the loads that go with them; or None if it explains too little."""
    known = np.isfinite(column + load)
    column, load = column[known], load[known]
    if len(load) < 10 * len(_KNOTS) or not (np.ptp(column) and np.ptp(load)):
        return None
    knots, size = np.quantile(column, _KNOTS), column.std()

    def terms(values: np.ndarray) -> np.ndarray:
        apart = (values[:, None] - knots) / size
        return np.column_stack([np.ones(len(values)), apart[:, 0], apart.clip(0)])

    slopes = np.linalg.lstsq(terms(column), load, rcond=None)[0]
    if np.var(load - terms(column) @ slopes) > (1 - _LEAST_EXPLAINED) * load.var():
        return None
    low, high = widened_range(column)
    corners = np.array([low, *knots, high])
    return np.array([corners, terms(corners) @ slopes])
