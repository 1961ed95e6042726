"""Following a meter whose unit changes, as from kWh to Wh."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import common_start, take
from ..core.data.history import History
from ..core.data.updates import moves_with
from ..kernels.averages import mean_of_known

_WILD = 20  # times the highest reading so far
_FALL = 100  # times under the usual daily mean
_LEAST_DAYS, _USUAL_DAYS = 7, 28
_LASTING_HOURS, _RETURN_HOURS = 12, 3


class Units(NamedTuple):
    """A load in the unit that it began in.

    Attributes
    ----------
    load : numpy.ndarray
        NaN where a reading is wild: far from any before it, and not yet known to last.
    factor : numpy.ndarray
        At each position up to the origin's own: the meter's unit as known before that row.
    """

    load: np.ndarray
    factor: np.ndarray

    @property
    def changes(self) -> np.ndarray:
        """The first origin to know of each change."""
        return np.flatnonzero(self.factor[1:] != self.factor[:-1]) + 1


def follow_units(history: History, memory: dict[Any, Any]) -> Units:
    """Find lasting steps that only a change of unit explains, from earlier rows alone.

    A rise counts after 12 hours at over 20 times the highest reading before. A fall counts after
    a day at under a hundredth of the usual, in the usual shape. Work is kept in ``memory``.
    """
    raw, per_day, size = history.load, history.grid.per_day, len(history)
    first, known, earlier = memory.get("units", (None, raw[:0], Units(raw[:0], np.ones(1))))
    done = common_start(known, raw) if first == history.grid.first else 0
    if done == size:
        return Units(earlier.load[:size], earlier.factor[: size + 1])

    done -= done % per_day
    units = Units(
        np.append(earlier.load[:done], raw[done:]),
        np.append(earlier.factor[:done], np.full(size + 1 - done, earlier.factor[done])),
    )
    highest = np.fmax.reduce(abs(units.load[:done]), initial=0)
    for start in range(done, size, per_day):
        rows = slice(start, min(start + per_day, size))
        if start >= history.first + _LEAST_DAYS * per_day and highest:
            _follow_day(history, units, rows, _WILD * highest)
        highest = np.fmax.reduce(abs(units.load[rows]), initial=highest)
    memory["units"] = history.grid.first, raw, units
    return units


def _follow_day(history: History, units: Units, rows: slice, limit: float) -> None:
    """Fill in a day's rows of ``units``."""
    raw, grid = history.load, history.grid
    own = raw[rows] / units.factor[rows.start]
    units.load[rows] = np.where(abs(own) > limit, np.nan, own)
    if not ((abs(own) > limit) | ((own != 0) & (abs(own) < limit / _WILD / _FALL))).any():
        return
    before = abs(units.load[max(rows.start - _USUAL_DAYS * grid.per_day, 0) : rows.start])
    before = before[np.isfinite(before)]
    usual, lowest = (before.mean(), np.quantile(before, 0.02)) if before.size else (0, 0)
    for row in range(rows.start, rows.stop):
        factor = units.factor[row]
        value = raw[row] / factor
        units.load[row] = np.nan if abs(value) > limit else value
        if abs(value) > limit:
            units.factor[row + 1 :] = factor * _rise(history, units, row, limit)
        elif 0 < abs(value) < 4 * usual / _FALL:
            # For a day, such a reading may be the start of a fall. After that it is the load.
            if abs(value) < lowest / _WILD < abs(raw[row - grid.per_day] / factor):
                units.load[row] = np.nan
            units.factor[row + 1 :] = factor * _fall(history, units, row, usual)


def _last_day(history: History, units: Units, row: int) -> np.ndarray:
    """The rows of the day that ends with one, back to the last change at most."""
    rows = np.arange(row + 1 - max(history.grid.per_day, 3), row + 1)
    return rows[(units.factor[rows] == units.factor[row]) & np.isfinite(history.load[rows])]


def _rise(history: History, units: Units, row: int, limit: float) -> float:
    rows = _last_day(history, units, row)
    rows = rows[abs(history.load[rows] / units.factor[row]) > limit]
    if len(rows) < max(history.grid.steps(_LASTING_HOURS), 2):
        return 1.0
    return _ratio(history, units, rows)


def _fall(history: History, units: Units, row: int, usual: float) -> float:
    grid, factor, rows = history.grid, units.factor[row], _last_day(history, units, row)
    last = abs(history.load[rows[-max(grid.steps(_RETURN_HOURS), 2) :]])
    returned = factor > 1 and len(last) > 1 and last.min() > 0
    if returned and last.max() / factor < usual / _FALL and last.mean() > usual / _WILD:
        return 1 / factor
    day = history.load[rows]
    if len(day) < max(0.75 * grid.per_day, 3) or abs(day).mean() / factor > usual / _FALL:
        return 1.0
    earlier = (take(units.load, rows - days * grid.per_day) for days in (3, 4, 7))
    alike = any(moves_with(day, each) for each in earlier)
    return _ratio(history, units, rows) if alike else 1.0


def _ratio(history: History, units: Units, rows: np.ndarray) -> float:
    """These rows over the same times in the week before; a power of ten, if it is near one."""
    days = np.arange(len(rows) if history.grid.daily else 2, 9)[:, None] * history.grid.per_day
    before = float(mean_of_known(abs(take(units.load, rows - days)).ravel(), 0))
    if not before > 0:
        return 1.0
    ratio = abs(history.load[rows]).mean() / units.factor[rows[-1]] / before
    power = 10.0 ** round(np.log10(ratio))
    return power if 0.4 < ratio / power < 2.5 else float(ratio)
