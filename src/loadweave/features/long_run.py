"""Inputs for forecasts of weeks and months ahead."""

from __future__ import annotations

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, long_mean, looks_far_ahead
from loadweave.kernels import mean_of_known, median_of_known
from loadweave.toolkit import Windows, take

_SPANS = (28, 91, 364)  # days, in whole weeks


class LongRun(Feature):
    """The mean load of the last month, quarter and year, and the load a year before each step.

    Far ahead, the last days say little, and least if they were a holiday. Last year's load is the
    median over three weeks, moved by how far the last quarter lay above the same one a year
    before. For a forecast of up to two weeks ahead it gives nothing.
    """

    is_load = True

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=1, effect="recent load")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, rows = history.grid, windows.window_index
        if not looks_far_ahead(history):
            return {}

        def mean(days: int, ago: int = 0) -> np.ndarray:
            return long_mean(history, windows.origin - ago * grid.per_day, days)[rows]

        table = {f"load_mean_{days}d": mean(days) for days in _SPANS}
        years = np.maximum(-((7 - days_unseen(grid, windows)) // 364), 1)
        positions = grid.days_before(windows.target, 364 * years + np.array([[-7], [0], [7]]))
        loads = np.where(positions < windows.issued, take(history.load, positions), np.nan)
        last_year = median_of_known(loads, 0)
        stand_in = mean_of_known(np.array(list(table.values())), 0)
        table["load_last_year"] = last_year
        table["load_last_year_moved"] = last_year + np.nan_to_num(mean(91) - mean(91, ago=364))
        return {name: np.where(np.isnan(each), stand_in, each) for name, each in table.items()}
