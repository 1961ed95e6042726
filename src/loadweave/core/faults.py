"""Finding readings that are faults of the meter rather than load."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .averages import mean_of_known, median_of_known
from .calendar import HOLIDAY
from .history import History, since

_DAYS = 20  # of the same type, which say what is usual
_LEAST_DAYS = 5


def _usual(history: History, values: np.ndarray, causal: bool) -> np.ndarray:
    """Days × slots: the median at that time on the nearest other days of the same type."""
    grid = history.grid
    table = grid.by_day(values)
    off, usual = grid.is_off(grid.day[0] + np.arange(len(table))), np.empty_like(table)
    before = _DAYS if causal else _DAYS // 2
    for days in (off, ~off):
        if days.any():
            padded = np.pad(table[days], ((before, _DAYS - before), (0, 0)), constant_values=np.nan)
            others = np.delete(sliding_window_view(padded, _DAYS + 1, axis=0), before, axis=2)
            usual[days] = median_of_known(others, 2, _LEAST_DAYS)
    return usual


def _context_start(history: History, position: int) -> int:
    """From where the causal rule needs the load, to judge the rows from ``position`` on."""
    grid = history.grid
    days = np.arange(grid.day[0], grid.day[position] - 3)
    enough = 2 * _DAYS + 1
    kinds = [days[grid.is_off(days) == off] for off in (False, True)]
    first = min(own[-enough] if len(own) >= enough else grid.day[0] for own in kinds)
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
    cells = grid.day[rows] - grid.day[0], grid.slot[rows]
    usual = _usual(history, load, causal)[cells]
    departure = pd.Series(load - usual)
    spread = 1.4826 * _usual(history, departure.abs().to_numpy(), causal)
    # One time of day has few samples, so its spread is not taken below the day's mean spread.
    spread = np.maximum(spread, mean_of_known(spread, 1)[:, None])[cells]
    limit = sigma * np.maximum(spread, 0.01 * abs(usual))
    if causal:  # a holiday's first hours look like a jump until the rest have come
        limit *= np.where(grid.kind(grid.day[rows]) == HOLIDAY, 3, 1)

    # A median over 11 hours is not moved by a fault that lasts up to five.
    size = 3 if grid.daily else 2 * grid.steps(5) + 1
    beside = departure.rolling(size, 1, center=not causal).median().shift(int(causal))
    jump = (departure - beside).abs()
    return ((departure.abs() > limit) & (jump > limit)).to_numpy(), usual + beside.to_numpy()


def spikes_from(history: History, start: int, sigma: float) -> np.ndarray:
    """Which rows from ``start`` on are spikes by ``clean``'s rule, judged by earlier rows alone."""
    skipped = _context_start(history, start)
    tail = since(history, skipped)
    return outliers(tail, tail.load, sigma, causal=True)[0][start - skipped :]


def is_register(load: np.ndarray) -> bool:
    """Whether a series is a running total: it keeps rising, and falls only to start again."""
    known = load[np.isfinite(load)]
    changes = np.diff(known)
    rises, falls = (changes > 0).sum(), changes < 0
    resets = (known[1:][falls] < known[:-1][falls] / 2).all()
    return bool(rises >= 24 and rises > len(changes) / 5 and resets and falls.sum() <= rises / 100)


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
