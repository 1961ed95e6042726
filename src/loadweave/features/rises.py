"""How the load has usually moved from an origin to a step."""

from __future__ import annotations

import numpy as np
import pandas as pd

from loadweave.core import Columns, History, Tags
from loadweave.core.clock import HOLIDAY
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, lag_days, level_before
from loadweave.kernels import mean_of_known, median_of_known
from loadweave.toolkit import Windows, take

_WEEKS = 6
_DAYS = 14


def _rises(history: History, windows: Windows, back: np.ndarray) -> np.ndarray:
    """The load so many days before each row, less the level at the origin as far back."""
    grid = history.grid
    targets, origins = (
        grid.days_before(windows.target, back),
        grid.days_before(windows.issued, back),
    )
    which, distinct = pd.factorize(origins.ravel())  # which, unlike np.unique, does not sort
    rises = take(history.load, targets) - level_before(history, distinct)[which].reshape(back.shape)
    return np.where(targets < windows.issued, rises, np.nan)


def _median(values: np.ndarray) -> np.ndarray:
    return median_of_known(values, 0)


class UsualRise(Feature):
    """The usual rise from the origin's ``Level`` to each step, and the usual load there.

    The columns are medians: over the last six such weekdays that were no holidays, and over the
    days of the last fortnight that had the same type and followed the same type. A median pays
    no heed to one odd day.
    """

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback="8D", effect="recent load", unit="load")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, unseen = history.grid, days_unseen(history.grid, windows)
        day, eve = grid.day[windows.target], grid.day[windows.issued - 1]
        weeks = lag_days(unseen, 7) + 7 * np.arange(_WEEKS)[:, None]
        days = unseen + np.arange(_DAYS)[:, None]
        ordinary = (grid.kind(day - weeks) != HOLIDAY) & (grid.kind(eve - weeks) != HOLIDAY)
        same = grid.is_off(day - days) == grid.is_off(day)
        alike = same & (grid.is_off(eve - days) == grid.is_off(eve))
        level = level_before(history, windows.origin)[windows.window_index]

        def usual(back: np.ndarray, chosen: np.ndarray) -> np.ndarray:
            positions = np.minimum(grid.days_before(windows.target, back), windows.issued - 1)
            return _median(np.where(chosen, take(history.load, positions), np.nan)) - level

        table = {
            "rise_weekday": _median(np.where(ordinary, _rises(history, windows, weeks), np.nan)),
            "rise_day_type": _median(np.where(alike, _rises(history, windows, days), np.nan)),
            "usual_weekday": usual(weeks[:3], ordinary[:3]),
            "usual_day_type": usual(days, same & (same.cumsum(axis=0) <= 5)),
        }
        stand_in = mean_of_known(np.array(list(table.values())), 0)
        return {name: np.where(np.isnan(each), stand_in, each) for name, each in table.items()}


class YearlyRise(Feature):
    """How the rise on this occasion departed from the usual one, in up to four earlier years.

    One column is for holidays and the days next to them, matched by name. The other is for
    other days, 52 weeks apart, and catches what recurs without being in the calendar, such as
    the start of a term. Both are 0 where there is no earlier year.
    """

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=1, effect="calendar", unit="load")

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, day = history.grid, history.grid.day[windows.target]
        days, which = np.unique(day, return_inverse=True)
        back, special = _occasions_back(history, days)
        back = back[:, which]
        rise = _rises(history, windows, back)
        # The usual rise is that of today's weekday, in the weeks before the earlier occasion.
        weeks = -(-(back + 3) // 7) * 7
        usual = _median(_rises(history, windows, weeks + 7 * np.arange(3)[:, None, None]))
        comparable = (grid.is_off(day - back) == grid.is_off(day)) & (back > 0)
        comparable &= special[which] | (grid.kind(day - back) != HOLIDAY)
        change = np.nan_to_num(mean_of_known(np.where(comparable, rise - usual, np.nan), 0))
        return {"holiday_rise": change * special[which], "yearly_rise": change * ~special[which]}


def _occasions_back(history: History, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Years × days: how far back each day's occasion lay; and whether it is a holiday's."""
    years = np.arange(1, 5)
    names = history.grid.holidays(days[0] - 4 * 366 - 40, days[-1] + 1)
    back = np.repeat(7 * np.round(years * 365.25 / 7).astype(int)[:, None], len(days), axis=1)
    special = np.zeros(len(days), bool)
    for i, day in enumerate(days.tolist()):
        holiday = next((day + offset for offset in (0, -1, 1) if day + offset in names), None)
        if holiday is not None:
            name = names[holiday].split(" (")[0]  # an observed holiday is the same occasion
            earlier = [holiday - d for d, n in names.items() if n.split(" (")[0] == name]
            special[i] = True
            for row, year in enumerate(years.tolist()):
                near = [apart for apart in earlier if abs(apart - 365.25 * year) < 40]
                back[row, i] = min(near, key=lambda apart: min(apart % 7, -apart % 7), default=0)
    return back, special
