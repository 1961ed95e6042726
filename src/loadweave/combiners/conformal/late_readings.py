"""What past errors do not show: that the last readings are late.

Their estimates are moved by the mean size of their errors, and the model is asked again. How far
it follows is the mean size of a further error, at each step of the window.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from loadweave.core import Forecaster, History
from loadweave.kernels import mean_of_known
from loadweave.preprocessing import without_faults
from loadweave.toolkit import estimate_late, forecast, take


def for_late_readings(
    model: Forecaster, history: History, base: np.ndarray, sizes: np.ndarray, memory: dict[Any, Any]
) -> np.ndarray | float:
    """``base`` is the model's forecast, and ``sizes`` its mean error at each lead.

    Faults at the end of the load count as late readings.
    """
    grid, size = history.grid, len(history)
    load = np.where(np.isnan(without_faults(history, memory).load), np.nan, history.load)
    if np.isfinite(load[-1]) or np.isnan(load).all():
        return 0.0
    known = history.replace(y=load)
    estimated, late = estimate_late(model, known), np.arange(known.last + 1, size)
    ages = late - known.last - 1
    likely_error = sizes[np.minimum(ages, len(sizes) - 1)] * np.sqrt(
        np.maximum(ages / len(sizes), 1)
    )
    # Within a window, an estimate's error soon grows to what is usual at that time of day.
    of_the_hour = sizes[np.minimum((late - size) % grid.per_day, len(sizes) - 1)]
    likely_error = np.maximum(
        likely_error, of_the_hour * np.sqrt(-np.expm1(-(ages + 1) / grid.steps(6)))
    )
    # What was not forecast is bridged from the week before.
    rows = np.arange(max(known.last - 28 * grid.per_day, 0), known.last + 1)
    weekly = mean_of_known(abs(load[rows] - take(load, grid.days_before(rows, 7))), 0)
    likely_error = np.where(
        np.isnan(estimated.load[late]), np.fmax(weekly, likely_error), likely_error
    )

    load[late] = estimated.filled[late]
    with_estimates = forecast(model, history.replace(y=load.copy()))
    load[late] += likely_error
    moved = forecast(model, history.replace(y=load))
    # A model that makes less of the gap than its own forecasts would is that much further off.
    return np.hypot(moved - with_estimates, base - with_estimates)
