"""The load that there would have been during past events, and how its errors go together.

An event of up to a day is one *piece*, and a longer one has a piece for each day. Pieces that have
the same hours and the same inputs are estimated together, from those hours of days with no event.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from loadweave.core import History
from loadweave.core.clock import HOLIDAY, weekday_of
from loadweave.kernels import mean_of_known, runs
from loadweave.toolkit import take

from .day_model import Days, estimate

# The hours whose load adjusts a short event's baseline, from its start and from its end. Those
# next to it are left out, as pre-cooling, rebound and gaming move them.
_BEFORE, _AFTER = (-7, -3), (2, 6)
_LONG_DAYS = 14  # an event that lasts longer is judged by the time before it alone
_LEAST_DAYS, _LEAST_LIKE_DAYS, _A_YEAR = 14, 4, 300
_NEAR_DAYS, _MOST_DAYS = 240, 400  # to learn from
_BEYOND, _SAME_SEASON = 1.0, 35  # °C outside all that was seen; and days
_MOST_BEYOND = 0.1  # of the days
_FAULTY = 3  # times the highest usual load
_RARE, _NEAR_ZERO = 0.1, 0.1  # of the days; and of the usual day's load


class Kind(NamedTuple):
    """What the pieces that are estimated together share."""

    slot: int
    width: int
    until: int | None  # the first day of a long event
    year: int
    has_temperature: bool
    is_within: bool  # a longer event of another kind
    adjusted_by: tuple[tuple[int, int], ...]


@dataclass
class Baselines:
    """For each step: ``load``, ``baseline``, and its ``event`` and ``piece``, which are -1 outside.

    For each piece: why it has no baseline, the ``covariance`` of its mean's error with the others',
    and the ``surprises`` of days like it.
    """

    load: np.ndarray
    baseline: np.ndarray
    event: np.ndarray
    piece: np.ndarray
    reasons: list[str]
    covariance: np.ndarray
    surprises: list[np.ndarray]
    goes_on: bool = False  # whether the last event may still be running


def past_baselines(history: History, marks: Mapping[Any, np.ndarray], column: Any) -> Baselines:
    """``marks`` flags each kind of event by its column of X, and ``column`` names the one asked."""
    size, grid = len(history), history.grid
    during = marks[column][:size]
    others = np.any(
        [0 * during, *(each[:size] for n, each in marks.items() if n != column)], axis=0
    )
    is_within = during & (_lengths(others) > _lengths(during))
    table = _ByClock(history, during, others, is_within, marks)
    clock = grid.clock[: len(history)] - grid.day[0] * grid.per_day
    event, piece = np.full((2, len(history)), -1)
    kinds: dict[Kind, list[int]] = {}
    days: list[int] = []
    for number, (start, stop) in enumerate(runs(during).tolist()):
        event[start:stop] = number
        for steps, day, kind in table.pieces(np.arange(start, stop), clock):
            piece[steps] = len(days)
            kinds.setdefault(kind, []).append(len(days))
            days.append(day)

    count, dates = len(days), np.array(days)
    is_unread = (abs(history.load) > table.highest) | (others & ~is_within)
    load = np.where(is_unread, np.nan, history.load)
    baseline, covariance = np.full(len(history), np.nan), np.zeros((count, count))
    found = Baselines(load, baseline, event, piece, [""] * count, covariance, [np.empty(0)] * count)
    found.goes_on = bool(during[-1] and history.column(column)[size] != 0)
    shared, reach, kind_of = np.zeros((3, count))
    for number, (kind, pieces) in enumerate(kinds.items()):
        asked = table.days(kind).take(dates[pieces])
        seen, loads = table.to_learn_from(kind, asked)
        reasons = _why_not(kind, seen, asked)
        if not all(reasons):
            own = estimate(seen, loads, asked, is_long=kind.until is not None)
            covariance[np.ix_(pieces, pieces)] = own.covariance
            shared[pieces] = np.sqrt((np.diag(own.covariance) - own.noise).clip(0))
        for row, each in enumerate(pieces):
            found.reasons[each], kind_of[each] = reasons[row], number
            if not reasons[row]:
                steps, alike = np.flatnonzero(piece == each), seen.is_off == asked.is_off[row]
                columns = clock[steps] - days[each] * grid.per_day - kind.slot
                baseline[steps] = own.loads[row].take(columns, mode="clip")
                found.surprises[each] = own.surprises[alike]
                reach[each] = abs(seen.number[alike] - asked.number[row]).min()
    # Pieces of other kinds share their errors for as long as they lie from days that were seen.
    together = np.exp(-abs(dates[:, None] - dates) / (3 * (reach[:, None] + reach) + 1))
    covariance += np.outer(shared, shared) * together * (kind_of[:, None] != kind_of)
    return found


def _lengths(flags: np.ndarray) -> np.ndarray:
    """For each step, that of the event that it is in."""
    lengths = np.zeros(len(flags))
    for start, stop in runs(flags):
        lengths[start:stop] = stop - start
    return lengths


def _is_unlike(seen: Days, asked: Days) -> np.ndarray:
    """Whether each day lies beyond those of its type: in its weather, or else its season."""
    alike = seen.is_off == asked.is_off[:, None]
    if not seen.temperature.size:
        apart = abs((seen.number - asked.number[:, None] + 182) % 365 - 182)
        return ~(alike & (apart <= _SAME_SEASON)).any(axis=1)
    warmer = seen.temperature[:, 0] - asked.temperature[:, :1]
    return ~((alike & (warmer > -_BEYOND)).any(axis=1) & (alike & (warmer < _BEYOND)).any(axis=1))


def _why_not(kind: Kind, seen: Days, asked: Days) -> list[str]:
    """For each day that is asked: why those seen cannot give its baseline, or nothing."""
    needed = _LEAST_DAYS
    if kind.until is not None:
        needed = int(np.clip(asked.number[-1] - asked.number[0], needed, _A_YEAR))
    if len(seen.number) < needed:
        reason = f"It needs {needed} days with no event at its hours, and has {len(seen.number)}."
        return [reason] * len(asked.number)
    is_many = len(asked.number) > _LONG_DAYS and not kind.adjusted_by
    if is_many and _is_unlike(seen, asked).mean() > _MOST_BEYOND:
        what = "weather" if kind.has_temperature else "season"
        return [f"No load without an event has been seen in {what} like its own."] * len(
            asked.number
        )
    few = f"It needs {_LEAST_LIKE_DAYS} days of its type with no event at its hours."
    return [few * int((seen.is_off == each).sum() < _LEAST_LIKE_DAYS) for each in asked.is_off]


class _ByClock:
    """A history's columns by the local clock from its first midnight, so that days are rows."""

    def __init__(
        self,
        history: History,
        during: np.ndarray,
        others: np.ndarray,
        is_within: np.ndarray,
        marks: Collection[Any],
    ) -> None:
        self.grid = grid = history.grid
        size = len(history)

        def by_clock(values: np.ndarray) -> np.ndarray:
            return grid.by_day(values[:size]).ravel()

        usual = np.where(during, np.nan, history.load)
        peaks = np.fmax.reduce(abs(grid.by_day(usual)), axis=1)
        top = np.nanquantile(peaks, 0.99) if np.isfinite(peaks).any() else 0
        self.highest = _FAULTY * top or np.inf
        self.load = by_clock(np.where(abs(usual) > self.highest, np.nan, usual))
        self.load[np.repeat(_is_dead(self.load.reshape(-1, grid.per_day)), grid.per_day)] = np.nan
        self.during, self.others = by_clock(1.0 * during), by_clock(1.0 * others)
        self.is_within = by_clock(1.0 * is_within)
        self.numbers = grid.day[0] + np.arange(len(self.load) // grid.per_day)
        columns = {name: each.copy() for name, each in history.ahead.items() if name not in marks}
        self.temperature = None
        if (temperature := columns.pop("temperature", None)) is not None:
            for start, stop in history.weather_gaps:
                temperature[max(grid.position(start), 0) : max(grid.position(stop), 0)] = np.nan
            self.temperature = by_clock(temperature)
        self.columns = list(map(by_clock, columns.values()))
        self._days: dict[Kind, Days] = {}

    def hours(self, values: np.ndarray, slot: int, width: int) -> np.ndarray:
        """Days × steps, from a slot of each day, which may lie before or after it."""
        starts = np.arange(len(self.numbers)) * self.grid.per_day + slot
        return take(values, starts[:, None] + np.arange(width))

    def mean(self, values: np.ndarray, slot: int, width: int) -> np.ndarray:
        own = self.hours(values, slot, width)
        return np.where(np.isfinite(own).mean(axis=1) >= 0.75, mean_of_known(own, 1), np.nan)

    def pieces(self, steps: np.ndarray, clock: np.ndarray) -> list[tuple[np.ndarray, int, Kind]]:
        """An event's pieces: their steps, their day and their kind."""
        per_day, own = self.grid.per_day, clock[steps]
        first, slot = divmod(int(own.min()), per_day)
        width = int(np.ptp(own)) + 1
        if width < per_day:
            spans = [[self.grid.steps(abs(h)) * np.sign(h) for h in s] for s in (_BEFORE, _AFTER)]
            hours = [(slot + spans[0][0], slot + spans[0][1])]
            hours += [(slot + width + spans[1][0], slot + width + spans[1][1])]
            known = tuple((a, b) for a, b in hours if np.isfinite(self._level(a, b)[first]))
            return [(steps, first, self._kind(first, slot, width, None, known))]
        until = first if width > _LONG_DAYS * per_day else None
        return [
            (steps[own // per_day == day], day, self._kind(day, 0, per_day, until, ()))
            for day in np.unique(own // per_day).tolist()
        ]

    def _kind(self, day: int, slot: int, width: int, until: int | None, known: Any) -> Kind:
        warmth = self._warmth(slot, width)
        is_known = np.isfinite(warmth).all(axis=1)
        has_temperature = bool(warmth.size and is_known[day] and is_known.mean() > 0.5)
        year = 0 if until is not None else day // _MOST_DAYS
        is_within = bool(self.mean(self.is_within, slot, width)[day] > 0.5)
        return Kind(slot, width, until, year, has_temperature, is_within, known)

    def _level(self, start: int, stop: int) -> np.ndarray:
        """Each day's median over some hours, which one bad reading does not move."""
        own = pd.DataFrame(self.hours(self.load, start, max(stop - start, 1)))
        return own.median(axis=1).where(own.notna().mean(axis=1) >= 0.75).to_numpy()

    def _warmth(self, slot: int, width: int) -> np.ndarray:
        """The temperature in those hours, and in the day up to their middle."""
        if self.temperature is None:
            return np.empty((len(self.numbers), 0))
        per_day = self.grid.per_day
        own = self.mean(self.temperature, slot, width)
        before = self.mean(self.temperature, slot + width // 2 - per_day, per_day)
        return np.column_stack([own, np.where(np.isnan(before), own, before)])

    def days(self, kind: Kind) -> Days:
        if kind not in self._days:
            numbers, none = self.numbers, np.empty((len(self.numbers), 0))
            columns = [self.mean(each, kind.slot, kind.width) for each in self.columns]
            self._days[kind] = Days(
                numbers,
                self.grid.is_off(numbers),
                np.where(self.grid.kind(numbers) == HOLIDAY, 7, weekday_of(numbers)),
                self._warmth(kind.slot, kind.width) if kind.has_temperature else none,
                np.column_stack([none, *map(_with_mean_for_gaps, columns)]),
                np.column_stack([none, *(self._level(*each) for each in kind.adjusted_by)]),
            )
        return self._days[kind]

    def to_learn_from(self, kind: Kind, asked: Days) -> tuple[Days, np.ndarray]:
        """The nearest days with no event at those hours, and their loads there."""
        days, loads = self.days(kind), self.hours(self.load, kind.slot, kind.width)
        usable = np.isfinite(loads).mean(axis=1) >= 0.9
        usable &= self.mean(self.during, kind.slot, kind.width) == 0
        usable &= self.mean(self.others, kind.slot, kind.width) == kind.is_within
        usable &= np.isfinite(np.column_stack([days.temperature, days.same_day])).all(axis=1)
        if kind.until is not None:
            usable[kind.until :] = False
        rows = np.flatnonzero(usable)
        distances = abs(days.number[rows, None] - asked.number).min(axis=1)
        # Many days in a row need last year's, and scattered ones only their neighbours.
        count = min(_NEAR_DAYS + 12 * len(asked.number), _MOST_DAYS)
        rows = np.sort(rows[np.argsort(distances, kind="stable")[:count]])
        loads = pd.DataFrame(loads[rows]).interpolate(axis=1, limit_direction="both").to_numpy()
        return days.take(rows), loads


def _is_dead(loads: np.ndarray) -> np.ndarray:
    """Of days × steps: the rare days of zeros, in a load that otherwise comes nowhere near zero."""
    sizes = mean_of_known(abs(loads), 1)
    is_zero, live = sizes == 0, sizes[sizes > 0]
    if not len(live) or is_zero.sum() > _RARE * len(live):
        return np.zeros_like(is_zero)
    return is_zero & (np.quantile(live, 0.02) > _NEAR_ZERO * np.median(live))


def _with_mean_for_gaps(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.nan_to_num(mean_of_known(values, 0)), values)
