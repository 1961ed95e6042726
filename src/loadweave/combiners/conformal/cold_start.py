"""A forecaster's own quantiles, for the time before its errors can speak for it."""

from __future__ import annotations

import numpy as np

from loadweave.core import Forecaster, History
from loadweave.toolkit import forecast

_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95, 0.99)
_QUARTILES = (0.25, 0.75)
_MEAN_ERROR = 0.59  # over the distance between the quartiles, for a normal error
_LASTING_HOURS = 6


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


def paths(
    model: Forecaster,
    history: History,
    further: np.ndarray | float,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Steps × paths of errors with those quantiles, whose rank drifts over some hours."""
    from scipy.special import ndtr

    table = spread(model, history, _LEVELS, further)
    kept = np.exp(-24 / history.grid.per_day / _LASTING_HOURS)
    scores = random.normal(size=(len(table), count))
    for step in range(1, len(scores)):
        scores[step] = kept * scores[step - 1] + np.sqrt(1 - kept**2) * scores[step]
    return np.array(
        [np.interp(ndtr(z), _LEVELS, row) for z, row in zip(scores, table, strict=True)]
    )
