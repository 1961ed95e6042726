"""Readings that lie far from the usual load at their time: spikes, surges and sudden falls.

A *departure* is the load less its median at that time on days of the same type. However far a
reading departs, it is a fault only if it goes twice as far as is the meter's habit.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...core.arrays import take
from ...core.clock.calendar import HOLIDAY
from ...core.clock.grid import Grid
from ...core.data.flat import flat_runs
from ...core.data.history import History
from ...kernels.averages import mean_of_known, median_of_known
from .habit import Habit

_DAYS = 20  # of the same type, which say what is usual
_LEAST_USUAL, _LEAST_SPREAD = 2, 5  # days, for a median and for a spread
_LEAST_FALL = 0.1
_NEARLY = 0.75  # of the limit: an event that has only just passed it may not have the time before
_LIKE_SIZE = 4  # times larger or smaller, within which an event is like an earlier one


def spikes_after(
    history: History, earlier: np.ndarray, sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find spikes, from earlier rows alone, in the rows not yet judged.

    It gives a flag for each, and its departure from the usual. ``earlier`` holds the departures
    of the rows before them, so that the cost follows the new rows.
    """
    start = len(earlier)
    skipped = _context_start(history, start)
    tail, rows = history.since(skipped), np.arange(start - skipped, len(history) - skipped)
    usual = _usual(tail, tail.load, rows, causal=True)
    departures = np.append(earlier, history.load[start:] - usual)
    limit = _limit(tail, departures[skipped:], rows, usual, sigma, causal=True)
    # A holiday's first hours look like a jump until the rest have come.
    limit *= np.where(tail.grid.kind(tail.grid.day[rows]) == HOLIDAY, 3, 1)
    if not (abs(departures[start:]) > limit).any():
        return np.zeros(len(rows), bool), departures[start:]
    habit = Habit(history, start)
    own = departures[habit.first :]
    beside = _beside(history.grid, own, causal=True)
    return _spikes(habit, own, beside, limit, causal=True), departures[start:]


def spikes_within(history: History, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Find spikes from the rows on both sides. Gives the flags, and an estimate for every row."""
    rows = np.arange(len(history))
    usual = _usual(history, history.load, rows, causal=False)
    departures = history.load - usual
    limit = _limit(history, departures, rows, usual, sigma, causal=False)
    beside = _beside(history.grid, departures, causal=False)
    return _spikes(Habit(history, 0), departures, beside, limit, causal=False), usual + beside


def surges(history: History, departures: np.ndarray, start: int) -> tuple[np.ndarray, np.ndarray]:
    """Find, from ``start`` on, readings of over twice the usual size, which no weather brings.

    It gives flags for those that come for the first time, and for those that have a precedent.
    Those that only recur after weeks are in neither.
    ``departures`` has, for every row, the load less what is usual at that time.
    """
    habit = Habit(history, start)
    departures = departures[habit.first :]
    usual = abs(habit.load - departures)
    excess = abs(habit.load) - usual
    flags = (excess > usual)[habit.new]
    if not flags.any():
        return flags, flags.copy()
    limit = np.maximum(usual, 2 * habit.one_day_in_ten(excess, least=_LEAST_USUAL))
    flags = (excess > limit)[habit.new]
    if not flags.any():
        return flags, flags.copy()
    rows, again = habit.new.start + np.flatnonzero(flags), flags.copy()
    # A Saturday like Friday is a day worked, but not if it began with a night unlike any other.
    began = flat_runs(np.where(np.isnan(excess), np.nan, excess > usual)).began[rows]
    as_before = _has_precedent(habit, habit.load, departures, rows)
    as_before &= _has_precedent(habit, habit.load, departures, began)
    again[flags] = as_before | _has_precedent(habit, departures, departures, rows)
    flags[flags] = ~_recurs(habit, habit.load, departures, rows, usual[rows], twice=False)
    return flags & ~again, again


def part_readings(history: History, departures: np.ndarray, start: int) -> np.ndarray:
    """Flag, from ``start`` on, up to an hour after a sudden fall, as of an interval not yet over.

    ``departures`` has, for every row, the load less what is usual at that time.
    """
    habit = Habit(history, start)
    load, departure = habit.load, departures[habit.first :]

    def fall(steps: int) -> np.ndarray:
        """The share of the load that it has lost in so many steps, beyond its usual move."""
        before, earlier = (take(each, np.arange(len(load)) - steps) for each in (load, departure))
        lost = (earlier - departure) * np.sign(before)
        size = np.maximum(abs(before), abs(load + earlier - departure))
        share = np.divide(lost, size, out=np.zeros(len(load)), where=size > 0)
        return np.where(abs(load) < abs(before), np.nan_to_num(share), 0)

    sudden = fall(1)
    if not (sudden[max(habit.new.start - history.grid.steps(1), 0) :] > _LEAST_FALL).any():
        return np.zeros(len(history) - start, bool)
    limit = np.maximum(2 * habit.one_day_in_ten(sudden), _LEAST_FALL)
    flags = fell = sudden > limit
    # The fall from the reading before, as a departure: a precedent has to have made that fall too.
    rows, moves = np.flatnonzero(fell), np.diff(load, prepend=np.nan)
    falls = np.diff(departure, prepend=np.nan)
    recurs = _recurs(habit, moves, falls, rows, abs(falls[rows]) / 2, twice=True)
    fell[rows] = ~(recurs | _has_precedent(habit, moves, falls, rows))
    for steps in range(1, history.grid.steps(1) if fell.any() else 0):
        flags = flags | (
            np.append(np.zeros(steps, bool), fell)[: len(load)] & (fall(steps + 1) > limit)
        )
    return flags[habit.new]


def _spikes(
    habit: Habit, departures: np.ndarray, beside: np.ndarray, limit: np.ndarray, *, causal: bool
) -> np.ndarray:
    """A spike stands out twice: from the usual, and from the readings beside it.

    A heat wave or a holiday moves whole days, and so passes.
    """
    jump = np.minimum(abs(departures), abs(departures - beside))
    limit = np.maximum(limit, 2 * habit.one_day_in_ten(jump, causal=causal)[habit.new])
    flags = jump[habit.new] > limit
    rows = habit.new.start + np.flatnonzero(flags)
    believed = _has_precedent(habit, habit.load, departures, rows)
    least = _NEARLY * limit[flags]
    is_dip = abs(habit.load[rows]) < abs(habit.load[rows] - departures[rows])
    for own, twice in ((is_dip, True), (~is_dip, False)):
        believed[own] |= _recurs(
            habit, habit.load, departures, rows[own], least[own], twice=twice, causal=causal
        )
    flags[flags] = ~believed
    return flags


def _has_precedent(
    habit: Habit, values: np.ndarray, departures: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Whether a value a day or a week before lay half as far from today's usual, the same way."""
    usual = values[rows] - departures[rows]
    earlier = (habit.precedents(values, rows) - usual) * np.sign(departures[rows])
    return (2 * earlier >= abs(departures[rows])).any(axis=0)


def _recurs(
    habit: Habit,
    values: np.ndarray,
    departures: np.ndarray,
    rows: np.ndarray,
    least: np.ndarray,
    *,
    twice: bool,
    causal: bool = True,
) -> np.ndarray:
    """Whether a departure of like size, and over ``least``, came some weeks or a month before.

    Each is from its own usual, as the seasons move that. The first days have none, and take the
    row's.
    """
    usual, own = values[rows] - departures[rows], departures[rows]
    low, high = np.maximum(least, abs(own) / _LIKE_SIZE), abs(own) * _LIKE_SIZE

    def shows(others: np.ndarray, which: np.ndarray) -> np.ndarray:
        found = take(departures, others)
        found = np.where(np.isnan(found), take(values, others) - usual[which], found)
        found = found * np.sign(own[which])
        return np.where(np.isnan(found), np.nan, (low[which] < found) & (found < high[which]))

    return habit.recurs(shows, rows, twice=twice, causal=causal)


def _usual(history: History, values: np.ndarray, rows: np.ndarray, *, causal: bool) -> np.ndarray:
    """At some last rows: the median at that time on the nearest other days of the same type."""
    grid = history.grid
    table = _usual_days(
        history, values, grid.day[rows[0]] - grid.day[0], _LEAST_USUAL, causal=causal
    )
    return table[grid.day[rows] - grid.day[0], grid.slot[rows]]


def _usual_days(
    history: History, values: np.ndarray, start: int, least: int, *, causal: bool
) -> np.ndarray:
    """That median as days × slots. It is NaN before the day numbered ``start``."""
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
            usual[days[wanted]] = median_of_known(readings.swapaxes(1, 2), 2, least)
    return usual


def _limit(
    history: History,
    departures: np.ndarray,
    rows: np.ndarray,
    usual: np.ndarray,
    sigma: float,
    *,
    causal: bool,
) -> np.ndarray:
    """At some last rows: ``sigma`` standard deviations of the departures at that time."""
    grid = history.grid
    days = grid.day[rows] - grid.day[0]
    spread = (
        1.4826
        * _usual_days(history, abs(departures), days[0], _LEAST_SPREAD, causal=causal)[days[0] :]
    )
    # One time of day has few samples, so its spread is not taken below the day's mean spread.
    spread = np.maximum(spread, mean_of_known(spread, 1)[:, None])
    return sigma * np.maximum(spread[days - days[0], grid.slot[rows]], 0.01 * abs(usual))


def _beside(grid: Grid, departures: np.ndarray, *, causal: bool) -> np.ndarray:
    """The median departure over 11 hours, which a fault that lasts up to five does not move."""
    steps = 3 if grid.daily else 2 * grid.steps(5) + 1
    medians = pd.Series(departures).rolling(steps, 1, center=not causal).median()
    return medians.shift(int(causal)).to_numpy()


def _context_start(history: History, position: int) -> int:
    """From where the causal rule needs the load, to judge the rows from ``position`` on."""
    grid, last = history.grid, history.grid.day[position] - 3
    days = np.arange(max(grid.day[0], last - 366), last)
    kinds = [days[grid.is_off(days) == off] for off in (False, True)]
    first = min(own[-_DAYS] if len(own) >= _DAYS else grid.day[0] for own in kinds)
    return max(int(grid.locate(first * grid.per_day)), 0)
