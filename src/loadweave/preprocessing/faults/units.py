"""Following a meter whose unit changes, as from kWh to Wh."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import common_start, take
from ...core.data.flat import moves_with
from ...core.data.history import History
from ...kernels.averages import mean_of_known

_WILD = 20  # times beyond all that the meter has read
_ALIKE = 3  # how far the factors of a day's quiet, middling and busy hours may differ
_LEAST_FALL = 100  # a dark day can take a generator down by less
_LEAST_DAYS, _USUAL_DAYS, _RETURN_HOURS = 7, 28, 3


class Units(NamedTuple):
    """A load in the unit that it began in.

    Attributes
    ----------
    load : numpy.ndarray
        NaN where a reading is wild: far from any before it, and not yet known to last or recur.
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

    That is a whole day at 20 times the highest reading before, or at a hundredth of the usual and
    far below the quietest day, which is an earlier day multiplied throughout. So a machine that
    comes out of standby, or a site that shuts, is no change of unit. Work is kept in ``memory``.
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
        if highest and start >= history.first + _LEAST_DAYS * per_day:
            _follow_day(history, units, rows, highest)
        elif highest and _has_seen_a_like_day(history, start):
            _set_wild_aside(history, units, rows, highest)
        highest = np.fmax.reduce(abs(units.load[rows]), initial=highest)
    memory["units"] = history.grid.first, raw, units
    return units


def _has_seen_a_like_day(history: History, start: int) -> bool:
    """A first workday may well be far above a first weekend."""
    grid = history.grid
    seen = grid.is_off(np.arange(grid.day[history.first] + 1, grid.day[start]))
    return bool(np.isin(grid.is_off(grid.day[[start, start + grid.per_day - 1]]), seen).all())


def _set_wild_aside(history: History, units: Units, rows: slice, highest: float) -> None:
    """In the first week, which is too soon to tell a change of unit from a weekly habit."""
    own = abs(history.load[rows])
    yesterday = abs(take(history.load, np.arange(rows.start, rows.stop) - history.grid.per_day))
    units.load[rows][(own > _WILD * highest) & ~(yesterday > own / 2)] = np.nan


def _follow_day(history: History, units: Units, rows: slice, highest: float) -> None:
    """Fill in a day's rows of ``units``."""
    raw, grid = history.load, history.grid
    units.load[rows] = own = raw[rows] / units.factor[rows.start]
    if not ((abs(own) > _WILD * highest) | ((own != 0) & (abs(own) < highest / _WILD))).any():
        return
    start = max(rows.start - _USUAL_DAYS * grid.per_day, 0)
    days = abs(units.load[start : rows.start]).reshape(-1, grid.per_day)
    # The last day may be the first of a fall.
    peaks, in_use = np.fmax.reduce(days[:-1], axis=1), days[days > 0]
    quietest_peak = peaks[peaks > 0].min(initial=highest)
    lowest = float(np.quantile(in_use, 0.02)) if in_use.size else 0.0
    if not ((abs(own) > _WILD * highest) | ((own != 0) & (abs(own) < quietest_peak / _WILD))).any():
        return

    for row in range(rows.start, rows.stop):
        factor = units.factor[row]
        units.load[row] = raw[row] / factor
        size, change = abs(units.load[row]), 1.0
        is_high, is_low = size > _WILD * highest, 0 < size < quietest_peak / _WILD
        if not (is_high or is_low):
            continue
        before = abs(take(raw, grid.days_before(np.array(row), np.array([1, 7])))) / factor
        seen_yesterday, seen_last_week = (before > size / 2) if is_high else (before < 2 * size)
        is_wild = is_high or size < lowest / _WILD
        last_day = _last_rows(history, units, row, max(grid.per_day, 2 if is_high else 3))
        if is_wild and (factor < 1 if is_high else factor > 1):
            change = _return(history, units, row, lowest, highest)
        lasts = is_high or abs(raw[last_day]).max() / factor < quietest_peak / _WILD
        if change == 1 and lasts and not seen_last_week:
            change = _common_factor(history, units, last_day)
        if change != 1 or (is_wild and not (seen_yesterday or seen_last_week)):
            units.load[row] = np.nan
        if change != 1:
            units.factor[row + 1 :] = factor * change


def _last_rows(history: History, units: Units, row: int, count: int) -> np.ndarray:
    """The readings among so many rows up to one, back to the last change at most."""
    rows = np.arange(row + 1 - count, row + 1)
    return rows[(units.factor[rows] == units.factor[row]) & np.isfinite(history.load[rows])]


def _return(history: History, units: Units, row: int, lowest: float, highest: float) -> float:
    """The factor back to the first unit, if the last hours fit that and not the present one."""
    count, factor = max(history.grid.steps(_RETURN_HOURS), 2), units.factor[row]
    last = abs(history.load[_last_rows(history, units, row, count)])

    def fits(sizes: np.ndarray) -> np.ndarray:
        return (lowest / _WILD <= sizes) & (sizes <= _WILD * highest)

    return 1 / factor if len(last) > 1 and (fits(last) & ~fits(last / factor)).all() else 1.0


def _common_factor(history: History, units: Units, rows: np.ndarray) -> float:
    """By how much a day's ``rows`` are an earlier day multiplied, quiet hours and all; or 1.

    A factor near a power of ten is taken to be that.
    """
    grid, day = history.grid, history.load[rows] / units.factor[rows[-1]]
    if len(rows) < max(0.75 * grid.per_day, 2):
        return 1.0
    back = np.arange(len(rows) if grid.daily else 2, 9)[:, None]
    earlier = take(units.load, rows - back * grid.per_day)
    usual = float(mean_of_known(abs(earlier).ravel(), 0))
    if not usual > 0 or not any(_is_multiple(day, each) for each in earlier):
        return 1.0
    ratio = abs(day).mean() / usual
    if ratio < 1 and (ratio > 1 / _LEAST_FALL or not any(moves_with(day, e) for e in earlier)):
        return 1.0  # a quiet day, or the noise of a dead meter
    power = 10.0 ** round(np.log10(ratio))
    return power if 0.4 < ratio / power < 2.5 else float(ratio)


def _is_multiple(day: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether the quietest hour, a middling one and the busiest differ by about one factor."""
    known = np.isfinite(earlier)
    if 2 * known.sum() < len(day):
        return False
    new, old = (np.sort(abs(each[known]))[[0, known.sum() // 2, -1]] for each in (day, earlier))
    if ((new > 0) != (old > 0)).any() or not (old > 0).sum() > 1:
        return False
    factors = new[old > 0] / old[old > 0]
    return bool(factors.max() < _ALIKE * factors.min())
