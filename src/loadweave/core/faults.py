"""Finding readings that are faults of the meter rather than load."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .calendar import HOLIDAY
from .history import History

_DAYS = 20  # of the same type, which say what is usual
_LEAST_DAYS = 5


def _usual(history: History, values: np.ndarray, causal: bool) -> pd.DataFrame:
    """Days × slots: the median at that time on the nearest days of the same type."""
    grid = history.grid
    table = pd.DataFrame(grid.by_day(values))
    parts = []
    for _, days in table.groupby(grid.is_off(grid.day[0] + table.index.to_numpy())):
        rolling = days.rolling(_DAYS + (not causal), _LEAST_DAYS, center=not causal)
        parts.append(rolling.median().shift(int(causal)))
    return pd.concat(parts).sort_index()


def outliers(
    history: History, load: np.ndarray, sigma: float, causal: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The three-sigma rule by day type. Gives the outliers, and an estimate for every row.

    A reading must stand out twice: from the same time on days of its type, and from the
    readings beside it. A heat wave or a holiday moves whole days, and so passes. With
    ``causal``, each row is judged by earlier ones alone.
    """
    grid, rows = history.grid, np.arange(len(load))
    cells = grid.day[rows] - grid.day[0], grid.slot[rows]
    usual = _usual(history, load, causal).to_numpy()[cells]
    departure = pd.Series(load - usual)
    spread = 1.4826 * _usual(history, departure.abs().to_numpy(), causal)
    # One time of day has few samples, so its spread is not taken below the day's mean spread.
    spread = spread.clip(lower=spread.mean(axis=1), axis=0).to_numpy()[cells]
    limit = sigma * np.maximum(spread, 0.01 * abs(usual))
    limit *= np.where(grid.kind(grid.day[rows]) == HOLIDAY, 3, 1)

    reach = 1 if history.daily else max(2, grid.steps(0.5))
    if causal:
        beside = departure.rolling(2 * reach - 1, 1).median().shift()
    else:
        beside = departure.rolling(2 * reach + 1, 1, center=True).median()
    jump = (departure - beside).abs()
    return ((departure.abs() > limit) & (jump > limit)).to_numpy(), usual + beside.to_numpy()
