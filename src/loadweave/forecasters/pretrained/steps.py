"""From the network's hourly quantiles to the load's own steps."""

from __future__ import annotations

from functools import cache

import numpy as np

from loadweave.core.clock import WORKDAY
from loadweave.kernels import mean_of_known

from .effects import effect_within_hours
from .hourly import Request, by_hour, known_columns, on_the_clock, overlaps
from .network import MEAN, MEDIAN, widened

_BESIDE = 3  # hours on either side of a day that shape its curve
_DAYS = 21  # from which the pattern within the hours is learned


def on_steps(hourly: np.ndarray, request: Request) -> np.ndarray:
    """Rows × (``LEVELS`` and the mean), from those × windows × days × 24."""
    windows, table = request.windows, hourly
    grid = windows.grid
    if grid.per_day != 24:
        table = hourly @ overlaps(grid.per_day).T
    if grid.per_day > 24:
        table = _within_hours(hourly[MEDIAN], table - table[MEDIAN], request)
    slots = np.maximum(grid.clock[windows.target] - grid.anchor(windows.issued), 0)
    days, steps = np.divmod(np.minimum(slots, table[0, 0].size - 1), grid.per_day)
    return table[:, windows.window_index, days, steps].T


def _within_hours(median: np.ndarray, spread: np.ndarray, request: Request) -> np.ndarray:
    """A smooth curve through the hours, plus what the load has lately added to such a curve.

    That is the columns' effect, a pattern at each step of the day, and noise, which widens the
    quantiles' ``spread``. The last reading's noise is carried on for as long as noise has lasted.
    """
    history, origins = request.history, request.windows.origin
    grid = history.grid
    starts = grid.anchor(origins)[:, None] + np.arange(-_DAYS, median.shape[1]) * grid.per_day
    passed = by_hour(on_the_clock(grid, history.filled, starts[:, :_DAYS], origins))
    curve = _smooth(np.concatenate([passed, median], axis=1), grid.per_day)
    load = on_the_clock(grid, history.load, starts[:, :_DAYS], origins)
    off = grid.kind((starts[..., None] + np.arange(grid.per_day)) // grid.per_day) != WORKDAY
    curve += _of_columns(load, load - curve[:, :_DAYS], off, starts, request)
    curve += _pattern(load - curve[:, :_DAYS], off)

    noise = load - curve[:, :_DAYS]
    variance = _mean(noise**2, (1, 2)) + 1e-300
    lasting = (_mean(noise[..., 1:] * noise[..., :-1], (1, 2)) / variance).clip(0, 0.95)
    ages = 1 + np.arange(spread[0, 0].size).reshape(spread.shape[2:])
    carried = np.nan_to_num(noise[:, -1:, -1:]) * lasting**ages

    size = np.sqrt(np.nan_to_num(by_hour(_mean(noise**2, 1))) @ overlaps(grid.per_day).T)
    # Just after the last reading, less can have happened than over the whole first hour.
    known = np.isfinite(noise[:, -1:, -1:]) * lasting
    size = size * np.sqrt(1 - known ** (2 * ages))
    spread[:MEAN] *= 1 - known * np.maximum(1 - ages * 24 / grid.per_day, 0)
    return curve[:, _DAYS:] + carried + widened(spread, size)


def _pattern(detail: np.ndarray, off: np.ndarray) -> np.ndarray:
    """What the load adds to the curve at each step, and what workdays and days off add to that."""
    common = _believed_mean(detail)
    worked, rested = (
        _believed_mean(np.where(off[:, :_DAYS] == kind, detail - common, np.nan))
        for kind in (False, True)
    )
    return common + np.where(off, rested, worked)


def _believed_mean(detail: np.ndarray) -> np.ndarray:
    """The mean over the days, as far as it is beyond chance."""
    mean, days = _mean(detail, 1), np.isfinite(detail).sum(1, keepdims=True)
    chance = _mean((detail - mean) ** 2 / np.where(days > 1, days - 1, np.nan), (1, 2))
    power = _mean(np.where(days > 1, mean**2, np.nan), 2)
    return mean * np.maximum(power - chance, 0) / (power + 1e-300)


def _of_columns(
    load: np.ndarray, detail: np.ndarray, off: np.ndarray, starts: np.ndarray, request: Request
) -> np.ndarray | float:
    """What the columns add to the curve: a pump that runs for half an hour, or a sharp closing."""
    history, windows, names = request
    per_day = history.grid.per_day

    def within_hours(values: np.ndarray) -> np.ndarray:
        return np.nan_to_num(values - _smooth(by_hour(values), per_day))

    columns = [
        on_the_clock(history.grid, column, starts, windows.stop)
        for column in known_columns(history, names)[1:]
    ]
    if not columns:
        return 0.0
    each = zip(load, detail, np.stack(columns, 1), off, strict=True)
    return np.stack([effect_within_hours(*window, within_hours) for window in each])


def _mean(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Of the known values, with the axes kept; or zero."""
    return np.expand_dims(np.nan_to_num(mean_of_known(values, axis)), axis)


def _smooth(hours: np.ndarray, per_day: int) -> np.ndarray:
    """Windows × days × steps of a curve that has these hourly means."""
    count, days = hours.shape[:2]
    flat = np.pad(hours.reshape(count, -1), ((0, 0), (_BESIDE, _BESIDE)), "edge")
    around = flat[:, 24 * np.arange(days)[:, None] + np.arange(24 + 2 * _BESIDE)]
    own = np.where(np.isnan(around), _mean(hours, 2), around)  # before the first reading
    return own @ _spline(per_day)


@cache
def _spline(per_day: int) -> np.ndarray:
    """Hours × steps: a spline through the running total, whose slope keeps each hour's mean."""
    from scipy.interpolate import CubicSpline

    edges = np.arange(-_BESIDE, 25 + _BESIDE)
    totals = CubicSpline(edges, np.tri(len(edges), len(edges) - 1, -1), bc_type="natural")
    return np.diff(totals(np.linspace(0, 24, per_day + 1)), axis=0).T * per_day / 24
