"""Filling gaps in a load from its past alone."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .grid import Grid

_FADE_HOURS = 24


def runs(mask: np.ndarray) -> np.ndarray:
    """The ``(start, stop)`` of each stretch of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Fill each gap with the week before it, or failing that the day or the value before it.

    The fill is shifted to meet the last reading, and the shift fades over a day. It stays
    within the range seen so far. Rows before the first reading have no past, and stay NaN.
    """
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return values
    first = int(missing.argmin())
    filled = values.copy()
    gaps = runs(missing)[int(missing[0]) :]
    edges = np.r_[0, gaps[:, 0]]
    lows, highs = (each.accumulate(each.reduceat(values, edges)) for each in (np.fmin, np.fmax))
    for (start, stop), low, high in zip(gaps.tolist(), lows, highs, strict=False):
        rows = np.arange(start - 1, stop)
        days = next((d for d in (7, 1) if start - first > d * grid.per_day + grid.steps(1)), 0)
        if not days:
            filled[start:stop] = filled[start - 1]
            continue
        periods = (grid.clock[rows] - grid.clock[start - 1] - 1) // (days * grid.per_day) + 1
        source = grid.days_before(rows, np.maximum(periods, 1) * days)
        copied = filled[np.minimum(np.maximum(source, first), start - 1)]
        fade = np.exp(-np.arange(1, len(rows)) / grid.steps(_FADE_HOURS))
        shifted = copied[1:] + (filled[start - 1] - copied[0]) * fade
        filled[start:stop] = np.minimum(np.maximum(shifted, low), high)
    filled.flags.writeable = False
    return filled


class Bridges:
    """A history's series with their gaps bridged, worked out once for all its cuts."""

    def __init__(self, load: np.ndarray, meters: Mapping[Any, np.ndarray], grid: Grid) -> None:
        self._load, self._meters, self._grid = load, meters, grid
        self._first: int | None = None
        self._filled: np.ndarray | None = None
        self._filled_meters: dict[Hashable, np.ndarray] = {}

    @property
    def first(self) -> int:
        if self._first is None:
            missing = np.isnan(self._load)
            self._first = len(missing) if missing.all() else int(missing.argmin())
        return self._first

    @property
    def load(self) -> np.ndarray:
        if self._filled is None:
            self._filled = bridge(self._load, self._grid)
        return self._filled

    def meter(self, name: Hashable) -> np.ndarray:
        if name not in self._filled_meters:
            self._filled_meters[name] = bridge(self._meters[name], self._grid)
        return self._filled_meters[name]
