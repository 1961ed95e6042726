"""What a meter does anyway, and so is no fault.

That is what it does on one day in ten, what it also did at the same time a day or a week before,
and what recurs every few weeks or monthly. All come from the readings as they were sent, be they
set aside or not.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import take
from ...core.data.history import History
from ...kernels.averages import mean_of_known

_DAYS, _SHARE = 56, 0.1
_SPARE_DAYS = 16  # for a run of a week that began a week before
# In days. A month is longer than 31 for an event that moves off a weekend.
_CYCLES = np.union1d(np.arange(14, _DAYS + 1, 7), np.arange(28, 34))
_TWO_MONTHS = np.arange(58, 64)
_UNLIKE_SHARE = 1 / 8  # of a day, by which an event's hours may differ from an earlier one's


class Habit:
    """A meter's habit, for judging the rows from the position ``start`` on.

    Attributes
    ----------
    first : int
        The position from which the rules look back. Their arrays all begin there.
    load : numpy.ndarray
    new : slice
        The rows to judge.
    """

    def __init__(self, history: History, start: int) -> None:
        self.grid = grid = history.grid
        earliest = grid.day[start] - _DAYS - _SPARE_DAYS
        self.first = max(int(grid.locate(earliest * grid.per_day)), 0)
        self.load = history.load[self.first :]
        self.new = slice(start - self.first, None)
        self._days = grid.day[self.first : len(history)] - grid.day[self.first]

    def one_day_in_ten(
        self, symptom: np.ndarray, *, causal: bool = True, least: int = 7
    ) -> np.ndarray:
        """For each row: how far a symptom went on a tenth of the eight weeks' days before.

        It is infinite before so many days, at ``least``, have shown it. Unless ``causal``, the
        weeks lie round the row.
        """
        before = _DAYS if causal else _DAYS // 2
        daily = np.full(_DAYS + self._days.max() + 1, np.nan)
        np.fmax.at(daily, before + self._days, np.where(np.isnan(self.load), np.nan, symptom))
        others = np.sort(sliding_window_view(daily[:-1], _DAYS), axis=1)  # NaN goes last
        count = np.isfinite(others).sum(axis=1)
        place = np.maximum(count - np.ceil(_SHARE * count).astype(int), 0)
        reached = others[np.arange(len(others)), place]
        return np.where(count >= least, reached, np.inf)[self._days]

    def precedents(
        self, values: np.ndarray, rows: np.ndarray, began: np.ndarray | None = None
    ) -> np.ndarray:
        """3 × rows: ``values`` a day before, a week before, and on the last day of the same type.

        A run is no precedent for itself, so they are NaN from where the row's own ``began``.
        """
        grid, positions = self.grid, self.first + rows
        day = grid.day[positions]
        alike = grid.is_off(day[:, None] - np.arange(1, 8)) == grid.is_off(day)[:, None]
        back = np.array([np.full(len(rows), 1), np.full(len(rows), 7), 1 + alike.argmax(axis=1)])
        earlier = grid.days_before(positions, back) - self.first
        return take(values, np.where(earlier < (rows if began is None else began), earlier, -1))

    def recurs(
        self,
        shows: Callable[[np.ndarray, np.ndarray], np.ndarray],
        rows: np.ndarray,
        *,
        twice: bool,
        causal: bool = True,
    ) -> np.ndarray:
        """Whether each row's event also came two to eight whole weeks, or a month, before.

        Among so many days, two faults often overlap by chance. So the 24 hours up to the row must
        have gone alike too. ``shows(others, which)`` is 1 where the rows ``others`` show the event
        of ``rows[which]``, 0 where they do not, and NaN where that is unknown. With ``twice`` it
        must have come two times, as befits a loss of load: one outage looks just like another.
        Unless ``causal``, later weeks count too.
        """
        if not len(rows):
            return np.zeros(0, bool)
        grid = self.grid
        cycles = np.append(_CYCLES, _TWO_MONTHS) if twice else _CYCLES
        cycles = cycles if causal else np.append(cycles, -cycles)
        others = grid.days_before(self.first + rows, cycles[:, None]) - self.first
        cycle, which = np.nonzero(shows(others, np.arange(len(rows))) == 1)
        back = np.arange(0, grid.per_day + 1, grid.steps(1))[:, None]
        unlike = abs(shows(others[cycle, which] - back, which) - shows(rows[which] - back, which))
        matches = mean_of_known(unlike, 0) <= _UNLIKE_SHARE
        return np.bincount(which[matches], minlength=len(rows)) >= (2 if twice else 1)
