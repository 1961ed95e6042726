"""Averages that skip NaN, and give NaN without a warning where nothing is known."""

from __future__ import annotations

import numpy as np


def mean_of_known(values: np.ndarray, axis: int) -> np.ndarray:
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)


def median_of_known(values: np.ndarray, axis: int, least: int = 1) -> np.ndarray:
    """NaN where fewer than ``least`` are known. On a short axis it is far faster than numpy's."""
    ordered = np.sort(values, axis=axis)
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    low, high = (
        np.take_along_axis(ordered, i, axis) for i in (np.maximum(count - 1, 0) // 2, count // 2)
    )
    return np.where(count >= least, (low + high) / 2, np.nan).squeeze(axis)
