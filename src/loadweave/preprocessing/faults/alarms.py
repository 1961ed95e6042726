"""Signs that a meter, or its model, has gone wrong.

A good model follows a stuck meter or a new level within a day or two, and its error then looks
as usual. So those two are found in the readings themselves.
"""

from __future__ import annotations

import numpy as np

from ...core.clock.grid import Grid
from ...core.data.flat import flat_runs
from ...kernels import median_of_known

_STUCK_HOURS = 24
_SILENT_DAYS = 2
_REFERENCE_DAYS, _LEAST_REFERENCE = 28, 7
_BEFORE_DAYS, _LASTING_DAYS = 7, 2
# In the logarithm of the load. Buildings often close for a while, so a fall must be the larger.
_LEAST_RISE, _LEAST_FALL, _LEAST_SURPRISE = 0.22, 0.4, 0.06
_SPREADS = 3  # times the level's usual move from one day to the next


def silence(load: np.ndarray, grid: Grid) -> str:
    """``load`` is on ``grid``, which ends at the origin."""
    last = np.flatnonzero(np.isfinite(load))[-1]
    if len(load) - 1 - last < max(_SILENT_DAYS * grid.per_day, 3):
        return ""
    return f"It has sent no reading since {grid.label(last)}."


def stuck(load: np.ndarray, forecast: np.ndarray, grid: Grid, start: int) -> str:
    """One value, from the position ``start`` on, for far longer than is this meter's habit."""
    read = np.flatnonzero(np.isfinite(load))
    runs = flat_runs(load)
    ends = np.flatnonzero((runs.repeats > 0) & (runs.repeats == runs.length - 1))
    lengths, is_recent = runs.length[ends], ends >= start
    # The third longest, so that an earlier fault or two do not pass for a habit.
    habit = np.sort(np.append([0, 0, 0], lengths[~is_recent]))[-3]
    least = max(grid.steps(_STUCK_HOURS), 3, 1.5 * habit)
    for last in ends[is_recent & (lengths >= least)]:
        first = runs.began[last]
        day = slice(first, first + grid.per_day)
        foreseen = (abs(forecast[day] - load[day]) <= 0.02 * np.nanmax(abs(load))).all()
        if first > read[0] and not foreseen:
            return (
                f"It was stuck at {load[first]:.6g} from {grid.label(first)} to {grid.label(last)}."
            )
    return ""


def level_step(load: np.ndarray, forecast: np.ndarray, grid: Grid, start: int) -> str:
    """A change of level since the position ``start``, which has lasted and was not forecast.

    A day's level is the median over its hours, each against like days before. So a quiet
    afternoon does not move it, and a meter's wrong ratio does.
    """
    days, first = grid.by_day(load), grid.day[start] - grid.day[0] - 1
    earlier = slice(max(first - _REFERENCE_DAYS, 0), first)
    quartiles = _log_ratios(days, _like_days(days, earlier, grid))
    levels = quartiles[1]
    if np.isfinite(levels[earlier]).sum() < _LEAST_REFERENCE:
        return ""
    recent = levels[first - _BEFORE_DAYS :]
    if not np.fmax.reduce(recent) - np.fmin.reduce(recent) > _LEAST_RISE:
        return ""
    noise = _SPREADS * median_of_known(abs(np.diff(levels[earlier])), 0)
    surprise = _log_ratios(days, grid.by_day(forecast))[1]
    for day in range(first, len(days) - _LASTING_DAYS + 1):
        before = median_of_known(levels[day - _BEFORE_DAYS : day], 0)
        way = 1 if levels[day] > before else -1
        least = np.fmax(_LEAST_RISE if way > 0 else _LEAST_FALL, noise)
        # A return to the level of the weeks before, as after a holiday, counts for half.
        before = before if way * before > 0 else before / 2
        read = day + np.flatnonzero(np.isfinite(levels[day:]))
        moves, most_hours = (way * (each[read] - before) for each in (levels, quartiles[1 - way]))
        if len(read) < _LASTING_DAYS or read[0] > day or not moves.min() > least / 2:
            continue
        foreseen = way * surprise[day - 1 : day + 2].sum() < _LEAST_SURPRISE
        if np.median(moves) > least and np.median(most_hours) > least / 2 and not foreseen:
            date = np.datetime64(int(grid.day[0] + day), "D")
            ratio = np.exp(way * np.median(moves))
            return f"Its level has stepped to {ratio:.2f} times the usual since {date}."
    return ""


def _like_days(days: np.ndarray, earlier: slice, grid: Grid) -> np.ndarray:
    """For each day, the median of the ``earlier`` ones that were worked or not as it was."""
    off, usual = grid.is_off(grid.day[0] + np.arange(len(days))), np.full(days.shape, np.nan)
    for kind in (False, True):
        if (alike := off[earlier] == kind).any():
            usual[off == kind] = median_of_known(days[earlier][alike], 0)
    return usual


def _log_ratios(days: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The three quartiles over each day's hours, or NaN if half of them are missing."""
    ratios = np.sort((days / np.where(usual != 0, usual, np.nan)).clip(1e-4, 1e4), axis=1)
    count = np.isfinite(ratios).sum(axis=1)
    places = np.array([[1], [2], [3]]) * count // 4
    quartiles = np.log(ratios[np.arange(len(days)), places])
    return np.where(2 * count >= days.shape[1], quartiles, np.nan)
