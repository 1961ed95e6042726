"""Series as arrays, addressed by position."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Columns: TypeAlias = dict[Any, np.ndarray]


def take(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """``values[positions]``, with NaN where a position is off either end."""
    inside = (positions >= 0) & (positions < len(values))
    return np.where(inside, values.take(positions, mode="clip"), np.nan)


def runs(mask: np.ndarray) -> np.ndarray:
    """The ``(start, stop)`` of each stretch of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def common_start(first: np.ndarray, second: np.ndarray) -> int:
    """How many values two series share at their start: those for which a cache still holds."""
    size = min(len(first), len(second))
    same_start = first.__array_interface__["data"][0] == second.__array_interface__["data"][0]
    if same_start and first.strides == second.strides:  # two views of one series
        return size
    differs = first[:size].view(np.int64) != second[:size].view(np.int64)
    return int(differs.argmax()) if differs.any() else size


def read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view
