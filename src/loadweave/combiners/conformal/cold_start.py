"""A forecaster's own quantiles, for the time before its errors can speak for it."""

from __future__ import annotations

import numpy as np

from loadweave.core import Forecaster, History
from loadweave.kernels import mean_of_known, mean_of_quantiles
from loadweave.toolkit import Windows, forecast, take

_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95, 0.99)
_QUARTILES = (0.25, 0.75)
_MEAN_ERROR = 0.59  # over the distance between the quartiles, for a normal error
_RECENT_DAYS = 28


def to_point(model: Forecaster, history: History, windows: Windows, point: str) -> np.ndarray:
    """At each row: how far the mean of its quantiles, or their median, lies from its forecast."""
    table = forecast(model, history, windows, quantiles=_LEVELS)
    own, quantiles = table[:, 0], table[:, 1:]
    median = quantiles[:, _LEVELS.index(0.5)]
    if point == "median":
        return median - own
    skew = mean_of_quantiles(quantiles, _LEVELS) - median
    # Quantiles that were raised to zero have lost their lower tail, so their mean is too high.
    # Such a window's skew adds no more energy than the meter has lately used at those times.
    earlier = history.grid.days_before(windows.target, np.arange(1, _RECENT_DAYS + 1)[:, None])
    usual = mean_of_known(take(history.load, np.where(earlier < windows.issued, earlier, -1)), 0)
    room, added = (
        windows.count(np.where(np.isnan(usual), skew, usual - median)),
        windows.count(skew),
    )
    is_cut = (windows.count(quantiles[:, _LEVELS.index(0.1)] == 0) > 0) & (added > 0)
    share = np.divide(room, added, out=np.ones(len(windows)), where=is_cut).clip(0, 1)
    return median + share[windows.window_index] * skew - own


def spread(
    model: Forecaster, history: History, levels: tuple[float, ...], further: np.ndarray | float
) -> np.ndarray:
    """Steps × levels: each quantile less the forecast, widened for errors of size ``further``."""
    wanted = tuple(sorted({*levels, *_QUARTILES}))
    table = forecast(model, history, quantiles=wanted)
    distances = dict(zip(wanted, (table[:, 1:] - table[:, :1]).T, strict=True))
    size = _MEAN_ERROR * (distances[0.75] - distances[0.25])
    wider = np.hypot(size, further) / np.where(size > 0, size, np.inf)
    return np.column_stack([distances[level] * wider for level in levels])
