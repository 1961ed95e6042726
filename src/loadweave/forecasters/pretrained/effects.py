"""What known columns add to a load, learned afresh from the weeks before each forecast.

The load's departures from like days near it are regressed on the columns' departures. The network
then forecasts the load without the effect, which it is told of and may correct.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from loadweave.kernels import mean_of_known, median_of_known

from .regression import regression
from .terms import standardised, terms_of

_LEAST_DAYS = 3
_MOST_COLUMNS = 12  # of more, those are kept that go most closely with the load
_BLOCKS = np.repeat(np.eye(12, dtype=np.float32), 2, axis=0) / 2  # from hours to means of two


def effect_of(
    load: np.ndarray, temperature: np.ndarray, columns: np.ndarray, off: np.ndarray
) -> np.ndarray:
    """2 × days × 24: what the ``columns`` add, and past the load's end the standard error of that.

    ``columns`` is columns × days × 24, and the others are days × 24. The load has fewer days. The
    temperature is allowed for, but its own effect is left in the load.
    """
    found = np.zeros((2, *off.shape))
    read = np.flatnonzero(np.isfinite(load).any(1))
    if len(read) >= _LEAST_DAYS and _moves(load):
        since, load = slice(read[0], None), load[read[0] : read[-1] + 1]
        days, seen = len(load), np.isfinite(load)
        moving = [each for each in columns[:, since] if _is_news(each[:days], seen, off[since])]
        besides = [each for each in [temperature[since]] if _moves(each[:days][seen])]
        if moving:
            centre, size = load[seen].mean(), load[seen].std()
            standard = ((load - centre) / size).astype(np.float32)
            found[:, since] = size * _effect(standard, moving, besides, off[since])
    return found


def effect_within_hours(
    load: np.ndarray,
    detail: np.ndarray,
    columns: np.ndarray,
    off: np.ndarray,
    detail_of: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Days × steps: what the ``columns`` add to the load's ``detail``, which hourly means lack.

    The arrays are as in ``effect_of``, on the load's own step. ``detail_of`` takes rows of them.
    """
    days, seen = len(load), np.isfinite(detail)
    moving = [standardised(each, days) for each in columns if _is_news(each[:days], seen, off)]
    if not moving or seen.any(1).sum() < _LEAST_DAYS or not _moves(detail):
        return np.zeros(off.shape)
    profile = _profile((load - np.nanmean(load)) / np.nanstd(load), off)
    terms = detail_of(np.stack([each * factor for each in moving for factor in (1, profile)]))
    size = np.nanstd(detail)
    table = np.where(seen, np.concatenate([detail[None] / size, terms[:, :days]]), np.nan)
    for kind in (False, True):  # what is the same on all days of a kind is no column's doing
        alike = off[:days] == kind
        table -= alike * np.nan_to_num(mean_of_known(np.where(alike, table, np.nan), 1))[:, None]
    number = np.arange(len(terms))
    slopes, _ = regression(np.nan_to_num(table).astype(np.float32), seen, number, number // 2)
    return size * np.tensordot(slopes, terms, 1)


def _moves(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and np.ptp(values) > 1e-9 * abs(values).max())


def _is_news(column: np.ndarray, seen: np.ndarray, off: np.ndarray) -> bool:
    """Whether a column says more than the time of day and the kind of day do."""
    if not _moves(column[seen]):
        return False
    kinds = (np.where(seen & (off[: len(seen)] == kind), column, np.nan) for kind in (False, True))
    return any((np.fmax.reduce(each) > np.fmin.reduce(each)).any() for each in kinds)


def _effect(
    load: np.ndarray, columns: list[np.ndarray], besides: list[np.ndarray], off: np.ndarray
) -> np.ndarray:
    days, profile = len(load), _profile(load, off)
    departures = _Departures(load, off[:days])
    groups = [terms_of(each, days, profile) for each in columns]
    if len(groups) > _MOST_COLUMNS:
        closeness = [departures.closeness(np.concatenate(each)[:, :days]) for each in groups]
        groups = [groups[i] for i in np.argsort(closeness)[-_MOST_COLUMNS:]]
    count = len(groups)
    groups += [terms_of(each, days, profile) for each in besides]
    terms = np.concatenate([group for each in groups for group in each])
    sizes = [len(group) for each in groups for group in each]
    group = np.repeat(np.arange(len(sizes)), sizes)
    owner = np.repeat(np.arange(len(groups)), [sum(map(len, each)) for each in groups])

    table = np.concatenate([departures.load, departures.of(terms[:, :days])])
    slopes, covariance = regression(table, departures.seen, group, owner)
    own = (owner < count) & (slopes != 0)
    terms, covariance = terms[own], covariance[own][:, own]
    added = np.tensordot(slopes[own].astype(np.float32), terms, 1)
    unusual = terms[:, days:] - terms[:, max(days - 7, 0) : days].mean(1, keepdims=True)
    variance = np.zeros(off.shape)
    variance[days:] = (np.tensordot(covariance, unusual, 1) * unusual).sum(0)
    return np.stack([added - median_of_known(added[:days], 0), np.sqrt(variance.clip(0))])


def _profile(load: np.ndarray, off: np.ndarray) -> np.ndarray:
    """The usual load at each hour, of a workday or of a day off."""
    kinds = off[: len(load)] == np.array([False, True])[:, None, None]
    worked, rested = np.nan_to_num(median_of_known(np.where(kinds, load, np.nan), 1))
    profile = np.where(off, rested, worked)
    return profile / max(float(profile[: len(load)].std()), 0.1)


class _Departures:
    """How far values lie from their mean on like days, in blocks of two hours.

    Like days are those of the same kind that are near, or less near, or on the same weekday:
    whichever tell the load best. So a trend or a weekly habit is not put down to a column.
    """

    def __init__(self, load: np.ndarray, off: np.ndarray) -> None:
        self._read = np.isfinite(load).astype(np.float32)
        self._hours = self._read @ _BLOCKS
        day, rest = np.arange(len(load)), off.mean(1)
        apart = abs(day[:, None] - day)
        same_kind = (apart > 0) * 0.01 ** abs(rest[:, None] - rest)
        on_the_weekday = 0.5 ** (apart / 14) * np.where(apart % 7, 0.001, 1)
        ways = same_kind * np.stack([0.5 ** (apart / 2), 0.5 ** (apart / 6), on_the_weekday])
        self._alike, known = ways.astype(np.float32), np.nan_to_num(load)[None]
        tried = self.of(known)
        best = abs(tried).sum((1, 2)).argmin()
        self._alike, self.load = self._alike[best], tried[best][None]
        self.seen = (self._hours > 0) & (self._alike @ self._hours > 0)

    def of(self, rows: np.ndarray) -> np.ndarray:
        """Rows × days × blocks, from rows × days × 24. It is zero where it cannot be told."""
        sums = (rows * self._read) @ _BLOCKS
        hours_alike = self._alike @ self._hours
        usual = self._alike @ sums / np.maximum(hours_alike, 1e-30)
        return (sums - usual * self._hours) * (hours_alike > 0)

    def closeness(self, terms: np.ndarray) -> float:
        """The greatest covariance of the load with one of the terms, in that term's own size."""
        rows = self.of(terms).reshape(len(terms), -1)
        return float((abs(rows @ self.load.ravel()) / np.sqrt((rows**2).sum(1) + 1e-12)).max())
