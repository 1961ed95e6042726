"""What past events saved. Errors are judged on *placebos*: an event's hours on days without one."""

from __future__ import annotations

import numpy as np
import pandas as pd

from loadweave.core import History
from loadweave.kernels import mean_of_known, runs
from loadweave.toolkit import take

_HOURS_BEFORE = 3  # whose error adjusts the baseline
_PLACEBOS, _LEAST_PLACEBOS, _FARTHEST_DAYS = 50, 5, 182
_CARRIED = 0.7  # the share of a window's error that stays in the next, if its load is not seen


def savings_table(
    history: History, baselines: np.ndarray, during: np.ndarray, level: float
) -> pd.DataFrame:
    """``baselines`` are forecasts of the load's steps, and ``during`` flags those of events."""
    events, errors = runs(during), np.where(during, np.nan, history.load - baselines)
    rows = [_one(history, baselines, errors, np.arange(*each), level) for each in events]
    baseline, actual, below, above = np.reshape(rows, (-1, 4)).T
    saving = baseline - actual
    return pd.DataFrame(
        {
            "start": history.grid.index[events[:, 0]],
            "end": history.grid.index[events[:, 1]],
            "baseline": baseline,
            "actual": actual,
            "saving": saving,
            "low": saving + below,
            "high": saving + above,
        }
    )


def _one(
    history: History, baselines: np.ndarray, errors: np.ndarray, steps: np.ndarray, level: float
) -> tuple[float, float, float, float]:
    """An event's baseline and load, and the ends of the interval of the baseline's error."""
    grid, read = history.grid, np.isfinite(history.load[steps])
    if not read.any():
        return np.nan, np.nan, np.nan, np.nan
    baseline, actual = baselines[steps[read]].sum(), history.load[steps[read]].sum()
    hours = np.arange(-grid.steps(_HOURS_BEFORE), 0)
    own_start = mean_of_known(take(errors, steps[0] + hours), 0)

    starts = _like_days(history, steps)
    missed = take(errors, starts[:, None] + np.arange(len(steps)))
    whole = np.flatnonzero(np.isfinite(missed).mean(axis=1) > 0.9)[:_PLACEBOS]
    if len(whole) < _LEAST_PLACEBOS:
        return baseline, actual, np.nan, np.nan
    missed = _without_readings(np.nan_to_num(missed[whole]), history, steps)[:, read].sum(axis=1)
    inputs, own = np.ones((len(whole), 1)), np.ones(1)
    if np.isfinite(own_start):
        before = np.nan_to_num(mean_of_known(take(errors, starts[whole, None] + hours), 1))
        inputs, own = np.column_stack([inputs, before]), np.array([1, own_start])

    # Each placebo is judged by a line through the others, as the event is.
    solver = np.linalg.pinv(inputs)
    leverage = np.einsum("ij,ji->i", inputs, solver)
    left = (missed - inputs @ solver @ missed) / np.maximum(1 - leverage, 0.1)
    return baseline + own @ solver @ missed, actual, *_interval(left, level)


def _like_days(history: History, steps: np.ndarray) -> np.ndarray:
    """The event's start on other days that are worked or not as its own is, the nearest first."""
    grid = history.grid
    days = np.arange(1, _FARTHEST_DAYS).repeat(2) * np.tile([1, -1], _FARTHEST_DAYS - 1)
    own = grid.day[steps[0]]
    return grid.days_before(steps[0], days[grid.is_off(own - days) == grid.is_off(own)])


def _without_readings(errors: np.ndarray, history: History, steps: np.ndarray) -> np.ndarray:
    """Placebos' errors as they would be, had the forecasts within them not seen their load."""
    issued = np.isin(history.grid.time_of_day[steps[1:]], history.task.issue_times)
    windows = np.split(errors, 1 + np.flatnonzero(issued), axis=1)
    for i in range(1, len(windows)):
        seen = min(windows[i - 1].shape[1] / windows[i].shape[1], 1)
        windows[i] = windows[i] + _CARRIED * seen * windows[i - 1].mean(axis=1, keepdims=True)
    return np.hstack(windows)


def _interval(errors: np.ndarray, level: float) -> tuple[float, float]:
    """Where one more error is likely to lie: by their ranks or, if too few, by Student's t."""
    from scipy.stats import t

    ends = np.array([1 - level, 1 + level]) / 2
    if ends[0] * (len(errors) + 1) >= 1:
        low, high = np.quantile(errors, ends, method="weibull")
    else:
        low, high = t.ppf(ends, len(errors) - 1) * np.sqrt(np.mean(errors**2))
    return min(low, 0), max(high, 0)
