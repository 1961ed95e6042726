"""A Gaussian process over days: what the load of some hours would have been on days not seen.

The covariance is a sum of terms, such as a drifting level, the season and the temperature. Each
term's variance is learned from the days that were seen, by MacKay's (1992) fixed point, and is
pulled towards a usual one. So the errors of many days come with their covariance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# Each term's usual standard deviation, over the mean load.
_USUAL = {
    "day_type": 0.3,
    "weekday": 0.03,
    "drift": 0.1,
    "drift_by_type": 0.04,
    "weeks": 0.025,
    "days": 0.025,
    "season": 0.03,
    "time_of_year": 0.03,
    "temperature": 0.08,
    "temperature_by_type": 0.02,
    "columns": 0.02,
    "same_day": 0.1,
    "workday_noise": 0.03,
    "day_off_noise": 0.03,
}
_PULL, _ROUNDS = 2.0, 8  # how many observations a usual variance counts for
_SAME_DAY, _NOISE = list(_USUAL).index("same_day"), slice(-2, None)
_YEAR, _DEGREES = 365.25, 8.0  # °C over which the temperature's effect changes
_ODD = 4.0  # standard deviations, beyond which a day is not learned from
_MOST_ADJUSTMENT = 0.3
# The standard deviations for a long event. Its baseline is the usual load for the weather and the
# season, at a level that the last months set, so a closure just before it is not carried through.
_STEADY = _USUAL | {"drift": 0, "drift_by_type": 0, "weeks": 0, "season": 0.06}
_STEADY |= {"time_of_year": 0.06, "workday_noise": 0.09, "day_off_noise": 0.09}
_MAY_GROW = np.isin(
    list(_USUAL), ["day_type", "weekday", "temperature", "temperature_by_type", "columns"]
)
_LEVEL, _LEVEL_DAYS = 0.05, 1000
_HANDOVER_DAYS = 7  # over which the last days' load stops counting for more
_CLOSURE_DAYS, _CLOSURE_DEPTH = 21, 6  # before a long event; and standard deviations


class Days(NamedTuple):
    """What is known of some days, a row each. A table may have no columns."""

    number: np.ndarray
    is_off: np.ndarray
    weekday: np.ndarray  # 7 for a holiday
    temperature: np.ndarray
    columns: np.ndarray
    same_day: np.ndarray  # the load at other hours

    def take(self, rows: np.ndarray) -> Days:
        return Days(*(each[rows] for each in self))


class Estimate(NamedTuple):
    """For the days that were asked: their loads, and the covariance of their means' errors.

    ``noise`` is the part of each variance that is that day's alone. ``surprises`` has each seen
    day's error when it is left out, in standard deviations.
    """

    loads: np.ndarray
    covariance: np.ndarray
    noise: np.ndarray
    surprises: np.ndarray


def estimate(seen: Days, loads: np.ndarray, asked: Days, is_long: bool) -> Estimate:
    """``loads`` is the seen days × steps, with no gap. A long event comes after them all."""
    middle, size = loads.mean(axis=0), float(abs(loads).mean()) or 1.0
    loads, count = (loads - middle) / size, len(loads)
    means = loads.mean(axis=1)
    days = Days(*map(np.concatenate, zip(seen, asked, strict=True)))
    terms = _terms(days, count)
    # A load that varies little, or much, is expected to in every way.
    spread = np.clip(np.median(abs(np.diff(means))) / 0.04, 0.05, 4) ** 0.5
    usual = (np.array(list(_USUAL.values())) * spread) ** 2

    def learned(rows: np.ndarray, start: np.ndarray) -> np.ndarray:
        return _learned(terms[:, rows[:, None], rows], means[rows], start, usual, _ROUNDS // 2)

    tried = np.arange(count)
    if is_long:
        tried = tried[~_is_closure(_steady(terms, usual, days)[:count, :count], means, seen)]
    variances = learned(tried, usual)
    inverse = np.linalg.inv(np.tensordot(variances, terms[:, tried[:, None], tried], 1))
    errors = inverse @ means[tried] / np.diag(inverse)
    kept = tried[abs(errors) * np.sqrt(np.diag(inverse)) < _ODD]
    variances = learned(kept, variances)

    whole = np.tensordot(variances, terms, 1)
    inverse = np.linalg.inv(whole[np.ix_(kept, kept)])
    weights = whole[count:, kept] @ inverse
    if is_long:
        steady = _steady(terms, variances, days)
        lasting = np.linalg.solve(steady[np.ix_(kept, kept)], steady[kept, count:]).T
        share = np.exp((seen.number[-1] + 1 - asked.number[:, None]) / _HANDOVER_DAYS)
        weights = share * weights + (1 - share) * lasting
    found = middle + size * weights @ loads[kept]
    if asked.same_day.shape[1]:
        plain = whole - variances[_SAME_DAY] * terms[_SAME_DAY]
        solved = np.linalg.solve(plain[np.ix_(kept, kept)], loads[kept])
        unadjusted = middle + size * plain[count:, kept] @ solved
        most = _MOST_ADJUSTMENT * np.maximum(abs(unadjusted), abs(middle) / 2)
        found = np.clip(found, unadjusted - most, unadjusted + most)
    if (middle + size * loads).min() >= 0:
        found = found.clip(0)
    misses = np.eye(len(whole))[count:]  # each asked day less its estimate, as weights on all days
    misses[:, kept] = -weights
    covariance = misses @ whole @ misses.T
    noise = variances[_NOISE][1 * asked.is_off]
    surprises = np.zeros(count)
    surprises[tried] = errors / np.sqrt(np.median(1 / np.diag(inverse)))
    surprises[kept] = inverse @ means[kept] / np.sqrt(np.diag(inverse))
    return Estimate(found, size**2 * covariance, size**2 * noise, surprises)


def _steady(terms: np.ndarray, learned: np.ndarray, days: Days) -> np.ndarray:
    """The covariance by which a long event's baseline is made. Its errors are the learned one's."""
    variances = np.array(list(_STEADY.values())) ** 2
    variances = np.where(_MAY_GROW, np.maximum(variances, learned), variances)
    level = np.exp(-abs(days.number[:, None] - days.number) / _LEVEL_DAYS)
    return np.tensordot(variances, terms, 1) + _LEVEL**2 * level


def _is_closure(covariance: np.ndarray, values: np.ndarray, seen: Days) -> np.ndarray:
    """Those of the last days that lie far below what the earlier ones lead one to expect.

    They count only if the load fell then last year too, as a fall may otherwise be here to stay.
    """
    is_late = seen.number > seen.number[-1] - _CLOSURE_DAYS
    earlier = np.flatnonzero(~is_late)
    if len(earlier) <= 28:
        return np.zeros_like(is_late)
    inverse = np.linalg.inv(covariance[np.ix_(earlier, earlier)])
    solved = inverse @ values[earlier]
    usual_error = 1.48 * np.median(abs(solved / np.diag(inverse))[-90:])
    falls = covariance[:, earlier] @ solved - values
    is_low = is_late & (falls > _CLOSURE_DEPTH * usual_error)
    if not is_low.any():
        return is_low
    apart = abs(seen.number[:, None] + 365 - seen.number[is_low]).min(axis=1)
    is_then, is_near = apart <= 1, apart <= 28
    falls_then = [
        np.median(values[is_near & (seen.is_off == seen.is_off[day])]) - values[day]
        for day in np.flatnonzero(is_then)
    ]
    return is_low & (bool(falls_then) and np.mean(falls_then) > falls[is_low].mean() / 3)


def _learned(
    terms: np.ndarray, values: np.ndarray, variances: np.ndarray, usual: np.ndarray, rounds: int
) -> np.ndarray:
    flat = terms.reshape(len(terms), -1)
    for _ in range(rounds):
        inverse = np.linalg.inv((variances @ flat).reshape(terms.shape[1:]))
        solved = inverse @ values
        explained = variances**2 * (flat @ np.outer(solved, solved).ravel())
        freedom = variances * (flat @ inverse.ravel())
        variances = (explained + _PULL * usual) / (freedom + _PULL)
    return variances


def _terms(days: Days, seen: int) -> np.ndarray:
    """Terms × days × days, in the order of ``_USUAL``. The first so many days were ``seen``.

    Each divisor is the number of days over which that term fades.
    """
    apart = abs(days.number[:, None] - days.number)
    in_year = abs((apart + _YEAR / 2) % _YEAR - _YEAR / 2)
    alike, same = days.is_off[:, None] == days.is_off, np.eye(len(apart))
    degrees = days.temperature / _DEGREES
    distances = ((degrees[:, None] - degrees) ** 2).sum(axis=2) / max(degrees.shape[1], 1)
    warmth = (np.exp(-distances / 2) + _linear(days.temperature, seen)) * bool(degrees.shape[1])
    terms = {
        "day_type": 1.0 + alike,
        "weekday": days.weekday[:, None] == days.weekday,
        "drift": np.exp(-apart / 120),
        "drift_by_type": np.exp(-apart / 90) * alike,
        "weeks": np.exp(-apart / 20) * (1 + alike) / 2,
        "days": np.exp(-apart / 2.5),
        "season": np.exp(-in_year / 45) * (1 + alike) / 2,
        "time_of_year": np.exp(-in_year / 6) * (1 + 3 * alike) / 4,
        "temperature": warmth,
        "temperature_by_type": warmth * alike,
        "columns": _linear(days.columns, seen),
        "same_day": _linear(days.same_day, seen) * (1 + alike) / 2,
        "workday_noise": same * ~days.is_off,
        "day_off_noise": same * days.is_off,
    }
    return np.array([terms[name] for name in _USUAL], float)


def _linear(table: np.ndarray, seen: int) -> np.ndarray:
    """A column that never moved on the seen days tells nothing."""
    spreads = table[:seen].std(axis=0)
    moves = spreads > 1e-9 * abs(table[:seen]).max(axis=0, initial=0)
    scaled = (table - table[:seen].mean(axis=0))[:, moves] / spreads[moves]
    return scaled @ scaled.T / max(moves.sum(), 1)
