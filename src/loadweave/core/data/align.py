"""Bringing ``X`` and ``past`` onto the load's grid, and filling gaps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import runs
from ..clock.grid import DAY, Grid, describe_step, usual_step
from ..errors import InputError, warn
from .weather import is_weather, unit_doubts

_LONG_GAP, LONG_HOLE = DAY, DAY // 12
_SHORTEST_MONTH = 27 * DAY
_FADE_HOURS = 24


def fill_gaps(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Fill each gap with the week before it, or failing that the day or the value before it.

    The fill is shifted to meet the last reading, and the shift fades over a day. It stays
    within the range seen so far. Rows before the first reading have no past, and stay NaN.
    """
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return values
    first = int(missing.argmin())
    filled = values.copy()
    gaps = runs(missing)[int(missing[0]) :]
    edges = np.r_[0, gaps[:, 0]]
    lows, highs = (each.accumulate(each.reduceat(values, edges)) for each in (np.fmin, np.fmax))
    for (start, stop), low, high in zip(gaps.tolist(), lows, highs, strict=False):
        rows = np.arange(start - 1, stop)
        days = next((d for d in (7, 1) if start - first > d * grid.per_day + grid.steps(1)), 0)
        if not days:
            filled[start:stop] = filled[start - 1]
            continue
        periods = (grid.clock[rows] - grid.clock[start - 1] - 1) // (days * grid.per_day) + 1
        source = grid.days_before(rows, np.maximum(periods, 1) * days)
        copied = filled[np.minimum(np.maximum(source, first), start - 1)]
        fade = np.exp(-np.arange(1, len(rows)) / grid.steps(_FADE_HOURS))
        shifted = copied[1:] + (filled[start - 1] - copied[0]) * fade
        filled[start:stop] = np.minimum(np.maximum(shifted, low), high)
    filled.flags.writeable = False
    return filled


def align_ahead(
    times: np.ndarray, columns: dict[Any, np.ndarray], grid: Grid, size: int
) -> dict[Any, np.ndarray]:
    """Columns of X on the first ``size`` steps: bridged inside their span, NaN outside it.

    Finer columns are averaged. Coarser weather is splined, and other coarser columns hold
    their value, as a flag must.
    """
    step = usual_step(times) if len(times) > 1 else grid.step
    aligned, long_gaps = {}, []
    for name, values in columns.items():
        known = np.isfinite(values)
        when, values = times[known], values[known]
        if step == grid.step and np.array_equal(when[:size], grid.times[:size]):
            aligned[name] = values[:size]  # the usual case, with nothing to do
            continue
        if not known.any():
            aligned[name] = np.full(size, np.nan)
            continue
        # A joined table may hold daily flags beside hourly weather.
        own_step = max(step, min(usual_step(when), DAY)) if len(when) > 2 else step
        if own_step < grid.step:
            summary = _summarise(when, values, grid, size)
            if name == "temperature" and grid.step == DAY:
                for end in ("min", "max"):
                    aligned.setdefault(f"temperature_{end}", _across(summary[end], grid))
            aligned[name] = _across(summary["mean"], grid)
        else:
            aligned[name] = _sample(name, when, values, own_step, grid, size)
        longest = _longest_gap(when, own_step, grid, size)
        if longest:
            long_gaps.append(f"{name} ({longest})")
    for doubt in unit_doubts(columns):
        warn(doubt)
    _warn_of_gaps(long_gaps)
    return aligned


def merge_ahead(
    old: Mapping[Any, np.ndarray], new: Mapping[Any, np.ndarray], grid: Grid
) -> dict[Any, np.ndarray]:
    """Lay aligned columns over older ones, and bridge any gap between the two."""
    joined, long_gaps = {**old, **new}, []
    for name in (name for name in new if name in old):
        unknown = np.isnan(new[name])
        if not unknown.any():
            continue
        joined[name] = column = np.where(unknown, old[name], new[name])
        for start, stop in _inner_gaps(column):
            if (stop - start) * grid.step > _LONG_GAP:
                gap = _describe_gap((stop - start) * grid.step, start - 1, grid)
                long_gaps.append(f"{name} ({gap})")
            if not is_weather(name):
                column[start:stop] = column[start - 1]
        _across(column, grid)
    _warn_of_gaps(long_gaps)
    return joined


def holes(times: np.ndarray, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Flags of the ``steps`` that lie in a gap of over two hours, in a column with few gaps.

    One with many lists only its changes, and each of those holds until the next.
    """
    when = times[np.isfinite(values)]
    apart = np.diff(when)
    if len(apart) < 2 or apart.max() <= LONG_HOLE:
        return np.zeros(len(steps), bool)
    step = usual_step(when)
    is_long = (apart - step > LONG_HOLE) & (np.mean(apart == step) > 0.9) & (step < DAY)
    last = np.searchsorted(when, steps, side="right") - 1
    return np.append(is_long, False)[last] & (steps >= when[last] + step)


def between_repeats(times: np.ndarray, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Flags of the ``steps`` in a gap of over two hours, between two rows with one value."""
    when, values = times[np.isfinite(values)], values[np.isfinite(values)]
    if len(when) < 2:
        return np.zeros(len(steps), bool)
    step = min(usual_step(when), DAY)
    is_gap = (np.diff(when) - step > LONG_HOLE) & (np.diff(values) == 0)
    last = np.searchsorted(when, steps, side="right") - 1
    return np.append(is_gap, False)[last] & (steps >= when[last] + step)


def _describe_gap(length: int, after: int, grid: Grid) -> str:
    return f"{length / DAY:.1f} days after {grid.label(after)}"


def _warn_of_gaps(gaps: list[str]) -> None:
    if gaps:
        warn(f"X has long gaps, which were bridged. The longest: {'; '.join(gaps)}.")


def _longest_gap(when: np.ndarray, step: int, grid: Grid, size: int) -> str:
    relevant = (when[1:] > grid.times[0]) & (when[:-1] < grid.times[size - 1])
    gaps = (np.diff(when) - step) * relevant
    if not gaps.size or gaps.max() <= _LONG_GAP:
        return ""
    start = int(np.searchsorted(grid.times, when[gaps.argmax()]))
    return _describe_gap(gaps.max(), start, grid)


def _summarise(when: np.ndarray, values: np.ndarray, grid: Grid, size: int) -> dict[str, Any]:
    cell = np.searchsorted(grid.times[: size + 1], when, side="right") - 1
    inside = (cell >= 0) & (cell < size)
    cell, values = cell[inside], values[inside]
    count = np.bincount(cell, minlength=size)
    low, high = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(low, cell, values)
    np.fmax.at(high, cell, values)
    mean = np.bincount(cell, values, size) / np.where(count > 0, count, np.nan)
    # The first hours of a day do not stand for its mean.
    if cell.size and count[cell[-1]] < 0.75 * np.median(count[count > 0]):
        for column in (mean, low, high):
            column[cell[-1]] = np.nan
    return {"mean": mean, "min": low, "max": high}


def _inner_gaps(values: np.ndarray) -> list[list[int]]:
    gaps = runs(np.isnan(values)).tolist()
    return [[start, stop] for start, stop in gaps if start > 0 and stop < len(values)]


def _across(values: np.ndarray, grid: Grid, *, goes_on: bool = False) -> np.ndarray:
    """Bridge inner gaps in place, so that no row depends on a later day.

    A history's X ends with the last day of its window, and a backtest must not see past that. So
    only the day of the next reading leads up to it, by a line. Earlier days are filled from the
    past: the week's mean at that time of day, shifted to meet the last reading. A gap at the
    end is an inner one if the column ``goes_on`` beyond these rows.
    """
    for start, stop in runs(np.isnan(values)).tolist():
        if not start or (stop == len(values) and not goes_on):
            continue
        line = (
            stop
            if stop == len(values)
            else max(int(grid.locate(grid.day[stop] * grid.per_day)), start)
        )
        if line > start:
            rows, week = (
                np.arange(start - 1, line),
                values[max(start - 7 * grid.per_day, 0) : start],
            )
            slots, known = grid.slot[start - len(week) : start], np.isfinite(week)
            count = np.bincount(slots[known], minlength=grid.per_day)
            usual = np.bincount(slots[known], week[known], grid.per_day) / np.maximum(count, 1)
            usual = usual[grid.slot[rows]] if count.all() else np.full(len(rows), week[-1])
            fade = np.exp(-np.arange(len(rows)) / grid.steps(2 * _FADE_HOURS))
            values[rows] = np.clip(
                usual + (week[-1] - usual[0]) * fade, np.nanmin(week), np.nanmax(week)
            )
        if line < stop:
            values[line - 1 : stop + 1] = np.linspace(
                values[line - 1], values[stop], stop - line + 2
            )
    return values


def _sample(
    name: Any, when: np.ndarray, values: np.ndarray, step: int, grid: Grid, size: int
) -> np.ndarray:
    wanted = grid.times[:size]
    smooth = is_weather(name)
    at, known = (wanted - when[0]) / grid.step, (when - when[0]) / grid.step
    if smooth and (step < DAY or grid.daily):
        result = _across(_between(known, values, at, step / grid.step), grid, goes_on=True)
    else:
        result = values[np.maximum(np.searchsorted(when, wanted, side="right") - 1, 0)]
    stop = int(np.searchsorted(wanted, when[-1] + step))
    last = int(np.searchsorted(wanted, when[-1]))
    if step == DAY and last < size and wanted[last] == when[-1] and grid.time_of_day[last] == 0:
        stop = grid.day_end(last)  # which may be 23 or 25 hours on
    result[: np.searchsorted(wanted, when[0])] = np.nan
    result[stop:] = np.nan
    return result


def _between(known: np.ndarray, values: np.ndarray, at: np.ndarray, step: float) -> np.ndarray:
    """Interpolate between readings that follow each other, by a spline if they are coarse.

    Times are in the load's steps. It is NaN where readings are missing.
    """
    result = np.interp(at, known, values)
    breaks = np.flatnonzero(np.diff(known) > 1.5 * step) + 1
    for before, after in zip(known[breaks - 1], known[breaks], strict=True):
        result[np.searchsorted(at, before, "right") : np.searchsorted(at, after)] = np.nan
    if step > 1:
        from scipy.interpolate import PchipInterpolator

        for times, own in zip(np.split(known, breaks), np.split(values, breaks), strict=True):
            rows = slice(np.searchsorted(at, times[0]), np.searchsorted(at, times[-1], "right"))
            if len(times) > 2:
                result[rows] = PchipInterpolator(times, own)(at[rows])
    return result


def place_past(times: np.ndarray, grid: Grid, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Which rows of ``past`` lie within the first ``size`` steps, and at which positions."""
    inside = (times >= grid.times[0]) & (times < grid.times[size])
    times = times[inside]
    positions = np.searchsorted(grid.times, times)
    step = usual_step(times) if len(times) > 2 else grid.step
    off = grid.times[positions] != times
    if off.any() or grid.step < step < _SHORTEST_MONTH:  # monthly bills are allowed
        raise InputError(
            f"past is not on y's {describe_step(grid.step)} grid near "
            f"{grid.label(positions[off.argmax()])}. Resample it as y was resampled."
        )
    return inside, positions
