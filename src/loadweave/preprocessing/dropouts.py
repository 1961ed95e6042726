"""Readings that a feed sends in the place of the load: zeros, repeats, flipped signs and parts.

Each rule flags only what this meter does on under one day in ten, and judges a row by earlier
ones alone. Each gives way after a while, so that a real change is followed.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import take
from ..core.data.history import History

_HABIT_DAYS, _LEAST_DAYS, _HABIT_SHARE = 56, 7, 0.1
_FROZEN_DAYS, _OUT_DAYS = 7, 3  # after which a constant reading, or zeros or a sign, are believed
_SUNNY_HOURS = 14  # no export from solar panels lasts longer
_LEAST_FALL = 0.1


class _Tail:
    """The rows from ``start`` on, with as many before them as the rules look back."""

    def __init__(self, history: History, start: int) -> None:
        grid = history.grid
        earliest = grid.day[start] - _HABIT_DAYS - 2 * _FROZEN_DAYS - 2
        self.first = max(int(grid.locate(earliest * grid.per_day)), 0)
        self.load = history.load[self.first :]
        self.days = grid.day[self.first : len(history)] - grid.day[self.first]
        self.new = slice(start - self.first, None)

    def habit(self, values: np.ndarray) -> np.ndarray:
        """For each row: the value that a tenth of the earlier days reached. Infinite if too few."""
        daily = np.full(_HABIT_DAYS + self.days.max() + 1, np.nan)
        np.fmax.at(daily, _HABIT_DAYS + self.days, np.where(np.isnan(self.load), np.nan, values))
        earlier = np.sort(sliding_window_view(daily[:-1], _HABIT_DAYS), axis=1)  # NaN goes last
        count = np.isfinite(earlier).sum(axis=1)
        place = np.maximum(count - np.ceil(_HABIT_SHARE * count).astype(int), 0)
        usual = earlier[np.arange(len(earlier)), place]
        return np.where(count >= _LEAST_DAYS, usual, np.inf)[self.days]


def _ages(goes_on: np.ndarray) -> np.ndarray:
    """For each row, how many before it belong to its run."""
    rows = np.arange(len(goes_on))
    return rows - np.maximum.accumulate(np.where(goes_on, 0, rows))


def dropouts(history: History, start: int = 0) -> np.ndarray:
    """Flag, among the rows from ``start`` on, zeros, frozen readings and flipped signs."""
    if start >= len(history):
        return np.zeros(0, bool)
    tail, grid = _Tail(history, start), history.grid
    load, rows, longest = tail.load, np.arange(len(tail.load)), _OUT_DAYS * grid.per_day
    before = np.append(np.nan, load[:-1])

    repeats = _ages(load == before)
    began, limit = rows - repeats, _FROZEN_DAYS * grid.per_day
    usual_repeats = tail.habit(np.minimum(repeats, limit) * (load != 0))[began]
    flags = (load != 0) & (repeats > 1.5 * usual_repeats) & (repeats < limit)
    flags |= (load == 0) & (tail.habit(load == 0)[began] == 0) & (repeats < longest)

    for sign in (1, -1):
        wrong = sign * load < 0
        if wrong.any() and not wrong.all():
            age = _ages(wrong & (sign * before < 0))
            began = rows - age
            size, size_before = abs(load[began]), abs(before[began])
            mirrored = (size < 2 * size_before) & (size_before < 2 * size)
            sure = mirrored | (age >= grid.steps(_SUNNY_HOURS))
            flags |= wrong & (tail.habit(wrong)[began] == 0) & sure & (age < longest)
    return flags[tail.new]


def part_readings(history: History, departures: np.ndarray, start: int) -> np.ndarray:
    """Flag, from ``start`` on, up to an hour after a sudden fall, as of an interval not yet over.

    ``departures`` has, for every row, the load less what is usual at that time.
    """
    tail = _Tail(history, start)
    load, departure = tail.load, departures[tail.first :]

    def fall(steps: int) -> np.ndarray:
        """The share of the load that it has lost in so many steps, beyond its usual move."""
        before, earlier = (take(each, np.arange(len(load)) - steps) for each in (load, departure))
        lost = (earlier - departure) * np.sign(before)
        size = np.maximum(abs(before), abs(load + earlier - departure))
        share = np.divide(lost, size, out=np.zeros(len(load)), where=size > 0)
        return np.where(abs(load) < abs(before), np.nan_to_num(share), 0)

    sudden = fall(1)
    limit = np.maximum(2 * tail.habit(sudden), _LEAST_FALL)
    flags = fell = sudden > limit
    for steps in range(1, history.grid.steps(1) if fell.any() else 0):
        flags = flags | (
            np.append(np.zeros(steps, bool), fell)[: len(load)] & (fall(steps + 1) > limit)
        )
    return flags[tail.new]
