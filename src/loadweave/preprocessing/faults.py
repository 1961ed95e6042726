"""Finding readings that are faults of the meter rather than load."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..core.clock.calendar import HOLIDAY
from ..core.clock.grid import Grid
from ..core.data.history import History
from ..kernels.averages import mean_of_known, median_of_known

_DAYS = 20  # of the same type, which say what is usual
_LEAST_DAYS = 5


def _usual(history: History, values: np.ndarray, causal: bool, start: int = 0) -> np.ndarray:
    """Days × slots: the median at that time on the nearest other days of the same type.

    It is NaN before the day numbered ``start``.
    """
    grid = history.grid
    table = grid.by_day(values)
    off, usual = grid.is_off(grid.day[0] + np.arange(len(table))), np.full(table.shape, np.nan)
    before = _DAYS if causal else _DAYS // 2
    places = np.delete(np.arange(_DAYS + 1), before) - before
    for days in (np.flatnonzero(off), np.flatnonzero(~off)):
        wanted = np.flatnonzero(days >= start)
        if wanted.size:
            others = wanted[:, None] + places
            inside = (others >= 0) & (others < len(days))
            readings = np.where(inside[..., None], table[days.take(others, mode="clip")], np.nan)
            usual[days[wanted]] = median_of_known(readings.swapaxes(1, 2), 2, _LEAST_DAYS)
    return usual


def _context_start(history: History, position: int) -> int:
    """From where the causal rule needs the load, to judge the rows from ``position`` on."""
    grid, last = history.grid, history.grid.day[position] - 3
    days = np.arange(max(grid.day[0], last - 366), last)
    kinds = [days[grid.is_off(days) == off] for off in (False, True)]
    first = min(own[-_DAYS] if len(own) >= _DAYS else grid.day[0] for own in kinds)
    return max(int(grid.locate(first * grid.per_day)), 0)


def outliers(
    history: History, load: np.ndarray, sigma: float, causal: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The three-sigma rule by day type. Gives the outliers, and an estimate for every row.

    A reading must stand out twice: from the same time on days of its type, and from the
    readings beside it. A heat wave or a holiday moves whole days, and so passes. With
    ``causal``, each row is judged by earlier ones alone.
    """
    grid, rows = history.grid, np.arange(len(load))
    usual = _usual(history, load, causal)[grid.day[rows] - grid.day[0], grid.slot[rows]]
    # A median over 11 hours is not moved by a fault that lasts up to five.
    beside = pd.Series(load - usual).rolling(_beside(grid), 1, center=not causal).median()
    beside_rows = beside.shift(int(causal)).to_numpy()
    flags = _stand_out(history, load - usual, usual, beside_rows, sigma, causal)
    return flags, usual + beside_rows


def _beside(grid: Grid) -> int:
    return 3 if grid.daily else 2 * grid.steps(5) + 1


def _stand_out(
    history: History,
    departure: np.ndarray,
    usual: np.ndarray,
    beside: np.ndarray,
    sigma: float,
    causal: bool,
) -> np.ndarray:
    """Judge the last rows of ``departure``, for which ``usual`` and ``beside`` are given."""
    grid, rows = history.grid, np.arange(len(departure) - len(usual), len(departure))
    days = grid.day[rows] - grid.day[0]
    spread = 1.4826 * _usual(history, abs(departure), causal, days.min())[days.min() :]
    # One time of day has few samples, so its spread is not taken below the day's mean spread.
    spread = np.maximum(spread, mean_of_known(spread, 1)[:, None])
    limit = sigma * np.maximum(spread[days - days.min(), grid.slot[rows]], 0.01 * abs(usual))
    if causal:  # a holiday's first hours look like a jump until the rest have come
        limit *= np.where(grid.kind(grid.day[rows]) == HOLIDAY, 3, 1)
    return (abs(departure[rows]) > limit) & (abs(departure[rows] - beside) > limit)


def spikes_after(
    history: History, earlier: np.ndarray, sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find spikes by ``clean``'s rule, from earlier rows alone, in the rows not yet judged.

    It gives a flag for each, and its departure from the usual. ``earlier`` holds the departures
    of the rows before them, so that the cost follows the new rows.
    """
    skipped = _context_start(history, len(earlier))
    tail, start = history.since(skipped), len(earlier) - skipped
    grid, rows = history.grid, np.arange(len(earlier), len(history))
    days = grid.day[rows] - grid.day[skipped]
    usual = _usual(tail, tail.load, True, days.min())[days, grid.slot[rows]]
    departure = np.concatenate([earlier[skipped:], history.load[rows] - usual])
    first = max(start - _beside(grid), 0)
    beside = pd.Series(departure[first:]).rolling(_beside(grid), 1).median().to_numpy()
    beside = np.append(np.nan, beside[:-1])[start - first :]
    return _stand_out(tail, departure, usual, beside, sigma, True), departure[start:]


def is_register(load: np.ndarray) -> bool:
    """Whether a series is a running total: it keeps rising, and falls only to start again.

    It may start again each day, and have a wrong reading now and then.
    """
    known = load[np.isfinite(load)]
    changes = np.diff(known)
    rises, falls = (changes > 0).sum(), changes < 0
    returns = np.append(False, known[2:] >= known[:-2])[: len(changes)]  # from a leap
    resets = known[1:] < known[:-1] / 10
    slips = falls & ~resets & ~(returns & (known[1:] < 0.9 * known[:-1]))
    steady = falls.sum() <= rises / 8 and slips.sum() <= rises / 100
    return bool(rises >= 24 and rises > len(changes) / 5 and steady)


def flat_runs(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Runs of zeros, and runs of another value, where the load usually does otherwise.

    Zeros are faults only in a meter that hardly has any outside long outages, and not on a
    holiday. A value is stuck if it holds for six hours, or four days of daily load, which this
    meter seldom does, while the usual load for that time moves.
    """
    grid, load, rows = history.grid, history.load, np.arange(len(history))
    cells = grid.day[rows] - grid.day[0], grid.slot[rows]
    run = np.cumsum(np.diff(load, prepend=np.nan) != 0)
    length = np.bincount(run)[run]
    brief = np.isfinite(load) & (length < 3 * grid.per_day)
    zeros = (load == 0) & ((grid.kind(grid.day[rows]) != HOLIDAY) | ~brief)
    if not brief.any() or np.mean(load[brief] <= 0) > 0.02:
        zeros[:] = False

    held = (length >= max(4, grid.steps(6))) & (load != 0)
    usual = pd.Series(_usual(history, np.where(held, np.nan, load), False)[cells]).groupby(run)
    swing = (usual.transform("max") - usual.transform("min")).to_numpy()
    seldom = brief.any() and held[brief].mean() < 0.05
    return zeros, held & seldom & ~(swing <= 0.02 * abs(load))
