"""A meter's readings, or its forecasts, as two plain arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class TimeSeries(NamedTuple):
    """Values at rising instants."""

    times: np.ndarray
    values: np.ndarray

    def __or__(self, newer: TimeSeries) -> TimeSeries:
        """The rows of both. Where they share an instant, the newer one holds."""
        times, values = (np.concatenate(pair) for pair in zip(self, newer, strict=True))
        if len(self.times) and len(newer.times) and newer.times[0] <= self.times[-1]:
            times, last = np.unique(times[::-1], return_index=True)
            values = values[::-1][last]
        return TimeSeries(times, values)

    def between(self, start: float, stop: float = np.inf) -> TimeSeries:
        rows = (start <= self.times) & (self.times < stop)
        return TimeSeries(self.times[rows], self.values[rows])

    def on(self, instants: np.ndarray) -> np.ndarray:
        """The value at each of some rising instants, or NaN."""
        result = np.full((len(instants), *self.values.shape[1:]), np.nan)
        places = np.searchsorted(instants, self.times).clip(max=len(instants) - 1)
        found = instants[places] == self.times
        result[places[found]] = self.values[found]
        return result


NO_READINGS = TimeSeries(np.empty(0, np.int64), np.empty(0))
NOTHING_ISSUED = TimeSeries(np.empty(0, np.int64), np.empty((0, 3), np.float32))


def label(instant: int, zone: Any) -> str:
    return f"{pd.Timestamp(instant, tz=zone):%Y-%m-%d %H:%M}"
