"""Readings that a feed sends in the place of the load: zeros, repeats and flipped signs.

None is flagged that is the meter's habit. Each rule gives way after a while, so that a real change
is followed.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import take
from ...core.data.flat import FlatRuns, flat_runs
from ...core.data.history import History
from .habit import Habit

_FROZEN_DAYS, _OUT_DAYS = 7, 3  # after which a constant reading, or zeros or a sign, are believed
_SUNNY_HOURS = 14  # no export from solar panels lasts longer


def dropouts(history: History, start: int = 0) -> np.ndarray:
    """Flag, among the rows from ``start`` on, zeros, frozen readings and flipped signs.

    Each row is judged by earlier ones alone.
    """
    if start >= len(history):
        return np.zeros(0, bool)
    habit = Habit(history, start)
    runs = flat_runs(habit.load)
    days = np.where(habit.load == 0, _OUT_DAYS, _FROZEN_DAYS)
    flat = unusually_flat(habit, runs) & (runs.repeats < days * history.grid.per_day)
    return (flat | _flipped(habit, 1) | _flipped(habit, -1))[habit.new]


def unusually_flat(habit: Habit, runs: FlatRuns, *, causal: bool = True) -> np.ndarray:
    """Zeros in a meter that has none, and a value held half as long again as is its habit.

    Unless ``causal``, the habit comes from the weeks on both sides, less any long outage.
    """
    is_zero, per_day = habit.load == 0, habit.grid.per_day
    held = np.minimum(runs.repeats, _FROZEN_DAYS * per_day) * ~is_zero
    counts = 1 if causal else runs.length < _OUT_DAYS * per_day
    flags = np.zeros(len(is_zero), bool)
    for symptom in (held, is_zero):
        if symptom[habit.new].any():
            usual = habit.one_day_in_ten(symptom * counts, causal=causal)[runs.began]
            unusual = symptom > 1.5 * usual
            flags |= _without_precedent(habit, unusual, symptom, runs.began, causal=causal)
    return flags


def _flipped(habit: Habit, sign: int) -> np.ndarray:
    """Readings of the other sign that began as a mirror image, or that outlast the sun."""
    load, grid = habit.load, habit.grid
    wrong = sign * load < 0
    if not wrong[habit.new].any() or not (sign * load > 0).any():
        return np.zeros(len(load), bool)
    began, age = flat_runs(np.sign(load))
    size, size_before = abs(load[began]), abs(np.append(np.nan, load[:-1])[began])
    mirrored = (size < 2 * size_before) & (size_before < 2 * size)
    sure = mirrored | (age >= grid.steps(_SUNNY_HOURS))
    flags = wrong & (habit.one_day_in_ten(wrong)[began] == 0) & sure
    return _without_precedent(habit, flags & (age < _OUT_DAYS * grid.per_day), wrong, began)


def _without_precedent(
    habit: Habit, flags: np.ndarray, symptom: np.ndarray, began: np.ndarray, *, causal: bool = True
) -> np.ndarray:
    """Those of the flagged rows whose symptom neither came a day or a week before, nor recurs."""
    rows = np.flatnonzero(flags)
    flags[rows] = ~(1.5 * habit.precedents(symptom, rows, began[rows]) >= symptom[rows]).any(axis=0)
    if (rows := np.flatnonzero(flags)).size:
        # A value held for two readings is common, and is no precedent for one held all day.
        longest = np.zeros(len(symptom))
        np.maximum.at(longest, began, symptom * 1.0)
        reached = np.where(np.isnan(habit.load), np.nan, longest[began] * (symptom > 0))

        def shows(others: np.ndarray, which: np.ndarray) -> np.ndarray:
            found = take(reached, others)
            return np.where(np.isnan(found), np.nan, 1.5 * found >= symptom[rows[which]])

        flags[rows] = ~habit.recurs(shows, rows, twice=True, causal=causal)
    return flags
