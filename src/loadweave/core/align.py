"""Bringing ``X`` and ``past`` onto the load's grid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .averages import group_means
from .bridge import runs
from .errors import InputError, warn
from .grid import DAY, Grid, describe_step, usual_step
from .weather_faults import unit_doubts
from .weather_names import is_weather

_LONG_GAP = DAY
_SHORTEST_MONTH = 27 * DAY


def align_ahead(
    times: np.ndarray, columns: dict[Any, np.ndarray], grid: Grid, size: int
) -> dict[Any, np.ndarray]:
    """Columns of X on the first ``size`` steps: bridged inside their span, NaN outside it.

    Finer columns are averaged. Coarser weather is splined, and other coarser columns hold
    their value, as a flag must.
    """
    step = usual_step(times) if len(times) > 1 else grid.step
    aligned, long_gaps = {}, []
    rows, positions = _on_grid(times, grid, size) if step == grid.step else (slice(0), None)
    for name, values in columns.items():
        if positions is not None:
            column = np.full(size, np.nan)
            column[positions] = values[rows]
            if (longest := _patch(name, column, grid)) is not None:
                aligned[name] = column
                long_gaps += [f"{name} ({longest})"] if longest else []
                continue
        known = np.isfinite(values)
        when, values = times[known], values[known]
        if not known.any():
            aligned[name] = np.full(size, np.nan)
            continue
        # A joined table may hold daily flags beside hourly weather.
        own_step = max(step, min(usual_step(when), DAY)) if len(when) > 2 else step
        if own_step < grid.step:
            summary = _summarise(when, values, grid, size)
            if name == "temperature" and grid.step == DAY:
                for end in ("min", "max"):
                    aligned.setdefault(f"temperature_{end}", _across(summary[end]))
            aligned[name] = _across(summary["mean"])
        else:
            aligned[name] = _sample(name, when, values, own_step, grid, size)
        longest = _longest_gap(when, own_step, grid, size)
        if longest:
            long_gaps.append(f"{name} ({longest})")
    for doubt in unit_doubts(columns):
        warn(doubt)
    _warn_of_gaps(long_gaps)
    return aligned


def _on_grid(times: np.ndarray, grid: Grid, size: int) -> tuple[slice, np.ndarray | slice | None]:
    """The rows within the first ``size`` steps, and their positions if all are on the grid."""
    rows = slice(*np.searchsorted(times, [grid.times[0], grid.times[size - 1] + 1]))
    if np.array_equal(times[rows], grid.times[:size]):
        return rows, slice(size)
    if grid.daily:
        return rows, None
    positions = (times[rows] - grid.first) // grid.step
    return rows, positions if np.array_equal(grid.times[positions], times[rows]) else None


def _patch(name: Any, column: np.ndarray, grid: Grid) -> str | None:
    """The usual case, made quick: bridge a weather column's few inner gaps, in place.

    It describes the longest gap if that is long. ``None`` means that the case is not this one.
    """
    missing = np.isnan(column)
    gaps = np.flatnonzero(missing)
    if not gaps.size:
        return ""
    inner = not (missing[0] or missing[-1]) and len(gaps) <= len(column) // 4
    if grid.daily or not (inner and is_weather(name)):
        return None
    before, after = gaps[~missing[gaps - 1]] - 1, gaps[~missing[gaps + 1]] + 1
    beside = np.column_stack([before, after]).ravel()
    column[gaps] = np.interp(gaps, beside, column[beside])
    lengths = (after - before - 1) * grid.step
    if lengths.max() <= _LONG_GAP:
        return ""
    return _describe_gap(lengths.max(), before[lengths.argmax()], grid)


def overlay_ahead(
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
        _across(column)
    _warn_of_gaps(long_gaps)
    return joined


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
    mean = group_means(values, cell, size)
    # The first hours of a day do not stand for its mean.
    if cell.size and count[cell[-1]] < 0.75 * np.median(count[count > 0]):
        for column in (mean, low, high):
            column[cell[-1]] = np.nan
    return {"mean": mean, "min": low, "max": high}


def _inner_gaps(values: np.ndarray) -> list[list[int]]:
    gaps = runs(np.isnan(values)).tolist()
    return [[start, stop] for start, stop in gaps if start > 0 and stop < len(values)]


def _across(values: np.ndarray) -> np.ndarray:
    """Bridge inner gaps with straight lines."""
    for start, stop in _inner_gaps(values):
        values[start - 1 : stop + 1] = np.linspace(
            values[start - 1], values[stop], stop - start + 2
        )
    return values


def _sample(
    name: Any, when: np.ndarray, values: np.ndarray, step: int, grid: Grid, size: int
) -> np.ndarray:
    wanted = grid.times[:size]
    smooth = is_weather(name)
    at, known = (wanted - when[0]) / grid.step, (when - when[0]) / grid.step
    if smooth and grid.step < step < DAY and len(when) > 2:
        from scipy.interpolate import PchipInterpolator

        result = PchipInterpolator(known, values)(np.clip(at, 0, known[-1]))
    elif smooth and step == grid.step:
        result = np.interp(at, known, values)
    else:
        result = values[np.maximum(np.searchsorted(when, wanted, side="right") - 1, 0)]
    stop = int(np.searchsorted(wanted, when[-1] + step))
    last = int(np.searchsorted(wanted, when[-1]))
    if step == DAY and last < size and wanted[last] == when[-1] and grid.phase[last] == 0:
        stop = grid.day_end(last)  # which may be 23 or 25 hours on
    result[: np.searchsorted(wanted, when[0])] = np.nan
    result[stop:] = np.nan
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
