"""What is known of a weather forecast's error at the moment of its issue."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadweave.core.clock import DAY, HOUR
from loadweave.kernels import group_means
from loadweave.toolkit import Vintages

_YEAR = 365.25 * DAY
_NEVER = np.iinfo(np.int64).max
_APART = 3 * HOUR  # observations further apart than this, or than their step, leave a gap
_STALE = 12 * HOUR
_DAYS_BACK = 3


def observed_at(
    vintages: Vintages, names: Sequence[Any], times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Columns × times of observations, NaN where there is none; and when each became known."""
    seen = vintages.seen
    if not len(seen):
        return np.full((len(names), len(times)), np.nan), np.full(len(times), _NEVER)
    after = np.minimum(np.searchsorted(seen, times), len(seen) - 1)
    before = np.maximum(after - (seen[after] > times), 0)
    apart = seen[after] - seen[before]
    there = (
        (seen[before] <= times) & (times <= seen[after]) & (apart <= max(_APART, vintages.lasts))
    )
    share = (times - seen[before]) / np.maximum(apart, 1)
    columns = [vintages.observed[name] for name in names]
    values = np.array([(1 - share) * each[before] + share * each[after] for each in columns])
    return np.where(there, values, np.nan), np.where(there, seen[after] + vintages.lasts, _NEVER)


def regressors(
    vintages: Vintages, rows: slice, names: Sequence[Any], others: Sequence[Any]
) -> np.ndarray:
    """Columns × rows × regressors, for rows that are whole issues. What is unknown counts as 0."""
    issued, time = vintages.issued[rows], vintages.time[rows]
    issue = np.cumsum(np.diff(issued, prepend=issued[:1]) > 0)
    # An issue's rows in spells of a day, back from its last row.
    end = time[np.searchsorted(issued, issued, side="right") - 1]
    spell = np.unique(issue * 10_000 - (end - time) // DAY, return_inverse=True)[1]
    angle = 2 * np.pi * (time / _YEAR)
    common = [np.ones(len(time)), np.sin(angle), np.cos(angle)]
    for name in others:
        values = vintages.forecast[name][rows]
        if str(name).startswith("wind_direction"):
            common += [np.sin(np.radians(values)), np.cos(np.radians(values))]
        else:  # less its first value, so that 0 is a usual one
            column = vintages.forecast[name]
            common.append(values - column[np.isfinite(column).argmax()] if len(column) else values)

    last = np.searchsorted(vintages.seen, issued - vintages.lasts, side="right") - 1
    latest = np.append(vintages.seen, 0)[last]
    latest = np.where(latest > issued - max(_STALE, 2 * vintages.lasts), latest, issued)
    back = np.maximum(-(-(time + vintages.lasts - issued) // DAY), 1)
    moments = [latest, *(time - (back + days) * DAY for days in range(_DAYS_BACK))]
    earlier = [_as_known(vintages, names, moment, issued) for moment in moments]
    day_before = _as_known(vintages, names, time - DAY, issued)[1]

    tables = []
    for number, name in enumerate(names):
        values, count = vintages.forecast[name][rows], spell.max(initial=-1) + 1
        errors = [observed[number] - forecast[number] for observed, forecast in earlier]
        own = [values - group_means(values, spell, count)[spell], *errors]
        own += [group_means(errors[1], spell, count)[spell], earlier[1][0][number] - values]
        own += _changes(values, day_before[number], spell, issue)
        tables.append(np.column_stack([*common, *own]))
    return np.nan_to_num(np.array(tables))


def _changes(
    values: np.ndarray, day_before: np.ndarray, spell: np.ndarray, issue: np.ndarray
) -> list[np.ndarray]:
    """How a day's forecast differs from the days beside it. Fronts are timed badly."""
    count = spell.max(initial=-1) + 1

    def extremes(column: np.ndarray) -> np.ndarray:
        high, low = np.full((2, count), np.nan)
        np.fmax.at(high, spell, column)
        np.fmin.at(low, spell, column)
        return np.array([high[spell], low[spell]])

    own = extremes(values)
    change = extremes(day_before) - own
    following = np.minimum(np.searchsorted(spell, spell, side="right"), len(spell) - 1)
    coming = np.where(issue[following] == issue, own[:, following] - own, 0)
    return [day_before - values, own[0] - own[1], *change, *abs(change), *coming]


def _as_known(
    vintages: Vintages, names: Sequence[Any], times: np.ndarray, issued: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What had been observed at some times by each issue, and the last forecast made of them."""
    observed, known_at = observed_at(vintages, names, times)
    observed[:, known_at > issued] = np.nan
    if not len(times):
        return observed, observed
    # Of the rows issued before their own time, the last for each time.
    start = np.searchsorted(vintages.issued, times.min() - 20 * DAY)
    rows = start + np.flatnonzero(vintages.issued[start:] <= vintages.time[start:])
    rows = rows[np.argsort(vintages.time[rows], kind="stable")]
    valid = np.append(vintages.time[rows], _NEVER)
    place = np.searchsorted(valid, times, side="right") - 1
    there, rows = (place >= 0) & (times - valid[place] < HOUR), np.append(rows, 0)[place]
    forecast = np.array([vintages.forecast[name][rows] for name in names])
    return observed, np.where(there, forecast, np.nan)
