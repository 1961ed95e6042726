"""Windows as the plain arrays that a learner takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import take
from ..clock.windows import Windows
from ..errors import BadForecast


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """What ``History.samples`` and ``History.current`` give.

    Every window has the same width. On a day of 23 hours the skipped hour repeats the step
    before it, and on a day of 25 the repeated hour is there once.

    Attributes
    ----------
    recent : numpy.ndarray
        Windows × lookback: the load before each origin, with gaps bridged from the past.
    target : numpy.ndarray
        Windows × width: the load to forecast. It is NaN for the current window.
    ahead : numpy.ndarray
        Windows × width × columns of ``X``, NaN before ``X`` begins.
    origins : pandas.DatetimeIndex
    """

    _windows: Windows
    _lookback: int
    _load: np.ndarray
    _filled: np.ndarray
    _columns: Callable[[], Mapping[Any, np.ndarray]]  # called late, as it checks X

    def __len__(self) -> int:
        return len(self._windows)

    def __repr__(self) -> str:
        return f"Samples({len(self)} windows of {self._windows.width}, lookback {self._lookback})"

    @property
    def origins(self) -> pd.DatetimeIndex:
        return self._windows.grid.index[self._windows.origin]

    @cached_property
    def recent(self) -> np.ndarray:
        return self._windows.recent(self._filled, self._lookback)

    @cached_property
    def target(self) -> np.ndarray:
        return take(self._load, self._positions)

    @cached_property
    def ahead(self) -> np.ndarray:
        columns = [take(column, self._positions) for column in self._columns().values()]
        return np.stack(columns, 2) if columns else np.empty((*self._positions.shape, 0))

    @cached_property
    def _positions(self) -> np.ndarray:
        positions = self._windows.table(self._windows.target)
        positions[:, 0] = np.fmax(positions[:, 0], self._windows.start)
        return np.fmax.accumulate(positions, axis=1).astype(int)

    def on_future(self, values: Any) -> pd.Series:
        """Put a row of the fixed width on the window's own steps, be they 23, 24 or 25 hours.

        Given several windows, it takes a row for each.
        """
        windows, table = self._windows, np.atleast_2d(np.asarray(values, float))
        if table.shape != (len(windows), windows.width):
            raise BadForecast(
                f"on_future takes {windows.width} values for each of {len(windows)} window(s), "
                f"and got the shape {np.shape(values)}."
            )
        return pd.Series(windows.rows(table), windows.grid.index[windows.target])
