"""Holidays and the days round them, and how far their load departs from the usual."""

from __future__ import annotations

import numpy as np

from loadweave.core import History
from loadweave.kernels import mean_of_known
from loadweave.toolkit import Grid

_REACH = 3
_THRESHOLD = 0.04
_USUAL_DAYS = 21


def occasions(grid: Grid, days: np.ndarray) -> np.ndarray:
    """Each day's name as a holiday or a day near one, such as ``"Labor Day +1"``, or ``""``."""
    names = grid.holidays(days.min() - _REACH, days.max() + _REACH)
    near: dict[int, str] = {}
    for offset in sorted(range(-_REACH, _REACH + 1), key=abs, reverse=True):
        near |= {day + offset: f"{n} {offset:+}" if offset else n for day, n in names.items()}
    return np.array([near.get(day, "") for day in days.tolist()], object)


def learn_factors(history: History) -> dict[int, float]:
    """The 4% rule of Chu et al., from the training data.

    An occasion's factor is its mean load over that of ordinary days of its type in the three
    weeks before: the median over the years. Only those more than 4% from 1 are kept. Each is
    keyed by a day on which it fell, as the ``holidays`` package renames holidays now and then.
    """
    grid = history.grid
    table = grid.by_day(history.load)
    days = grid.day[0] + np.arange(len(table))
    whole = np.isfinite(table).mean(axis=1) > 0.9
    means = mean_of_known(table, 1)
    names, off = occasions(grid, days), grid.is_off(days)
    ratios: dict[str, list[float]] = {}
    for i in np.flatnonzero(whole & (names != "")).tolist():
        before = np.arange(max(i - _USUAL_DAYS, 0), i)
        usual = means[before[whole[before] & (names[before] == "") & (off[before] == off[i])]]
        # A ratio means nothing for a load that comes near zero.
        if usual.size and usual.min() > usual.max() / 2 and means[i] >= 0:
            ratios.setdefault(names[i], []).append(means[i] / usual.mean())
    factors = {name: float(np.median(each)) for name, each in ratios.items()}
    fell = dict(zip(names, days.tolist(), strict=True))
    return {fell[name]: factor for name, factor in factors.items() if abs(factor - 1) > _THRESHOLD}


def factors_by_name(grid: Grid, factors: dict[int, float]) -> dict[str, float]:
    """``learn_factors``' result, keyed by each occasion's name."""
    names = occasions(grid, np.array(list(factors))).tolist() if factors else []
    return {name: factor for name, factor in zip(names, factors.values(), strict=True) if name}


def day_factors(grid: Grid, days: np.ndarray, factors: dict[int, float]) -> np.ndarray:
    """Each day's factor from ``learn_factors``; 1 for an ordinary day."""
    if not factors:
        return np.ones(len(days))
    named = factors_by_name(grid, factors)
    return np.array([named.get(name, 1.0) for name in occasions(grid, days)])
