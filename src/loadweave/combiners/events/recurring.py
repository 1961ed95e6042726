"""A load without its events, for a forecaster that must go on through many of them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from loadweave.core import History
from loadweave.core.clock import weekday_of
from loadweave.toolkit import take

_RECURS = 3  # of the seven days before; or the same day of both weeks before
_PAUSE_DAYS, _LEAST_DAYS, _LEARNED_DAYS, _HALF_LIFE_DAYS = 28, 14, 365, 45
_LEVEL_HOURS, _BUFFER_HOURS = 6, 3
_HINGES = (8, 14, 20)  # °C


def without_events(values: np.ndarray, during: np.ndarray, history: History) -> np.ndarray:
    """Readings during events are missing. Where those hours keep being in one, they are estimated.

    Otherwise a forecaster would soon have no reading of them left. The estimate is a regression on
    the time of week and the temperature before the run of events, moved to the level of the latest
    hours that were read. No row depends on a later one.
    """
    hidden, grid = np.where(during, np.nan, values), history.grid
    steps = np.flatnonzero(during)
    earlier = take(1.0 * during, grid.days_before(steps[:, None], np.arange(1, 15))) > 0
    steps = steps[(earlier[:, :7].sum(axis=1) >= _RECURS) | (earlier[:, 6] & earlier[:, 13])]
    if not len(steps):
        return hidden
    filled = hidden.copy()
    for run in np.split(steps, 1 + np.flatnonzero(np.diff(steps) > _PAUSE_DAYS * grid.per_day)):
        usual = _usual(hidden[: run[-1] + 1], run[0], history)
        errors = pd.Series(hidden[: len(usual)] - usual).shift(grid.steps(_BUFFER_HOURS))
        lately, lasting = (
            errors.ewm(halflife=grid.steps(hours), ignore_na=True).mean().fillna(0)
            for hours in (_LEVEL_HOURS, 7 * 24)
        )
        is_fresh = errors.rolling(grid.per_day, min_periods=1).count() > 0
        filled[run] = (usual + lately.where(is_fresh, lasting).to_numpy())[run]
        if np.fmin.reduce(hidden[: run[0]], initial=0) >= 0:
            filled[run] = filled[run].clip(0)
    return filled


def _usual(load: np.ndarray, start: int, history: History) -> np.ndarray:
    """For each step, by a ridge regression for its time of day on the days before ``start``."""
    grid, size = history.grid, len(load)
    rows, loads = grid.day[:size] - grid.day[0], grid.by_day(load).T
    days = grid.day[0] + np.arange(loads.shape[1])
    is_off = grid.is_off(days)
    of_days = np.column_stack([5 * is_off, 5 * ~is_off, weekday_of(days)[:, None] == range(7)])
    inputs = np.broadcast_to(of_days, (*loads.shape, of_days.shape[1]))
    if "temperature" in history.ahead:
        recent = pd.Series(history.ahead["temperature"][:size]).ewm(halflife=grid.steps(3)).mean()
        degrees = np.nan_to_num(grid.by_day(recent.to_numpy()).T, nan=_HINGES[1])[..., None]
        hinges = [(_HINGES[0] - degrees).clip(0), (_HINGES[1] - degrees).clip(0)]
        hinges += [(degrees - _HINGES[1]).clip(0), (degrees - _HINGES[2]).clip(0)]
        inputs = np.concatenate([inputs, np.concatenate(hinges, axis=2) / 5], axis=2)

    age = rows[start] - np.arange(len(days))
    known = np.isfinite(loads) & (age > 0) & (age <= _LEARNED_DAYS)
    weights = known * (0.05 + 0.5 ** (age.clip(0) / _HALF_LIFE_DAYS))
    middle = (weights * np.nan_to_num(loads)).sum(axis=1) / weights.sum(axis=1).clip(1e-9)
    weighted = (inputs * weights[..., None]).swapaxes(1, 2)
    products = weighted @ inputs + np.eye(inputs.shape[2])
    effects = np.linalg.solve(
        products, weighted @ np.nan_to_num(loads - middle[:, None])[..., None]
    )
    usual = middle[:, None] + (inputs @ effects)[..., 0]
    usual[known.sum(axis=1) < _LEAST_DAYS] = np.nan
    return usual[grid.slot[:size], rows]
