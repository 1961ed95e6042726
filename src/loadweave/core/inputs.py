"""Checking a user's pandas objects and putting them on one grid."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from .align import align_ahead, align_past
from .calendar import Calendar, as_calendar
from .errors import InputError, warn
from .grid import DAY, MINUTE, Grid, describe_step, nanoseconds, shared_grid, usual_step
from .history import History
from .windows import Duration, Span, Task

_MAX_ADDED_ROWS = 1_000_000


def check_index(index: pd.Index, name: str) -> pd.DatetimeIndex:
    if not isinstance(index, pd.DatetimeIndex):
        naive = [time for time in index if isinstance(time, datetime) and time.tzinfo is None]
        if naive and any(isinstance(time, datetime) and time.tzinfo for time in index):
            raise InputError(
                f"{name}'s index mixes zoned times with naive ones, such as {naive[0]}. "
                "Give them all a zone with tz_localize before you join them."
            )
        raise InputError(
            f"{name} needs a DatetimeIndex, not {type(index).__name__}. "
            "Set one, as in .set_index(pd.to_datetime(times))."
        )
    if index.hasnans:
        raise InputError(f"{name} has no time in row {index.isna().argmax()}. Drop that row.")
    steps = np.diff(nanoseconds(index))
    if (steps <= 0).any():
        if index.has_duplicates:
            raise InputError(
                f"{name} has a duplicated time, {index[index.duplicated()][0]}. If the clock went "
                "back then, give the index its zone with tz_localize(zone, ambiguous='infer'); "
                "otherwise keep one row for each time."
            )
        row = int((steps < 0).argmax())
        raise InputError(
            f"{name} is not sorted: {index[row + 1]} follows {index[row]}. Call .sort_index()."
        )
    return index


def as_numbers(series: pd.Series, name: str) -> np.ndarray:
    """A read-only float copy, with NaN for what is missing."""
    try:
        if series.dtype.kind in "mMc":
            raise TypeError(f"its type is {series.dtype}")
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not numeric ({error}). Drop it, or convert it with pd.to_numeric, "
            ".map or pd.get_dummies."
        ) from None
    if np.isinf(values).any():
        raise InputError(
            f"{name} is infinite at {series.index[np.isinf(values).argmax()]}. "
            "Mark missing values with NaN."
        )
    values.flags.writeable = False
    return values


def as_load(y: Any) -> pd.Series:
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series):
        raise InputError(
            f"y must be a pandas Series on a DatetimeIndex, not {type(y).__name__}. "
            "From a table, pick one column or take .sum(axis=1)."
        )
    check_index(y.index, "y")
    return y


def _step_of(index: pd.DatetimeIndex) -> int:
    if len(index) < 2:
        raise InputError(f"Too little history: y has {len(index)} row(s). Pass a longer y.")
    step = usual_step(nanoseconds(index))
    if not MINUTE <= step <= DAY or DAY % step:
        raise InputError(
            f"y's step is {describe_step(step)}, but must divide a day and be from 1 minute to "
            "1 day. Resample it, as in y.resample('1h').mean()."
        )
    return step


def _place(
    index: pd.DatetimeIndex, step: int, room: int, calendar: Calendar
) -> tuple[Grid, np.ndarray]:
    times = nanoseconds(index)
    if step == DAY:
        local = nanoseconds(index.tz_localize(None))
        positions = local // DAY - local[0] // DAY
        first = local[0] // DAY * DAY + np.sort(local % DAY)[(len(local) - 1) // 2]
    else:
        positions, first = (times - times[0]) // step, times[0]
    size = int(positions[-1]) + 1
    if size - len(index) > _MAX_ADDED_ROWS:
        row = int(np.diff(times).argmax())
        raise InputError(f"y jumps from {index[row]} to {index[row + 1]}. Drop the stray rows.")
    grid = shared_grid(int(first), step, size + room, index.tz, index.unit, calendar)
    off = grid.times[positions] != times
    if off.any():
        raise InputError(
            f"y is not regular: {index[off.argmax()]} is off its {describe_step(step)} grid. "
            f"Resample it, as in y.resample('{describe_step(step)}').mean()."
        )
    if size > len(index):
        after = index[(np.diff(positions) > 1).argmax()]
        warn(
            f"y has no row for {size - len(index)} of its {describe_step(step)} steps, the first "
            f"after {after}. They count as missing."
        )
    return grid, positions


def as_table(data: Any, name: str, grid: Grid) -> tuple[np.ndarray, dict[Any, np.ndarray]]:
    if isinstance(data, pd.Series):
        if data.name is None:
            raise InputError(f"{name} is a Series with no name. Name it with .rename(...).")
        data = data.to_frame()
    if data is None or (isinstance(data, pd.DataFrame) and not data.shape[1]):
        return np.empty(0, np.int64), {}
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(data).__name__}.")
    index = check_index(data.index, name)
    if (index.tz is None) != (grid.zone is None):
        naive, zoned = (name, "y") if index.tz is None else ("y", name)
        raise InputError(
            f"{naive} has naive times and {zoned} has a time zone. "
            f"Give {naive} its zone with .tz_localize(zone)."
        )
    if data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()][0]
        raise InputError(f"{name} has two columns named {twice!r}. Rename or drop one.")
    columns = {key: as_numbers(column, f"{name}[{key!r}]") for key, column in data.items()}
    return nanoseconds(index), columns


def with_inputs(history: History, X: Any, past: Any) -> History:
    """Lay ``X`` and ``past`` over what a history holds already."""

    def overlay(old: Any, new: dict[Any, np.ndarray]) -> dict[Any, np.ndarray]:
        both = {key: np.where(np.isnan(new[key]), old[key], new[key]) for key in new if key in old}
        return {**old, **new, **both}

    grid = history.grid
    ahead = align_ahead(*as_table(X, "X", grid), grid, history.extent)
    meters = align_past(*as_table(past, "past", grid), grid, len(history))
    return replace(
        history, ahead=overlay(history.ahead, ahead), meters=overlay(history.meters, meters)
    )


def _build(y: pd.Series, X: Any, past: Any, step: int, task: Task, calendar: Calendar) -> History:
    grid, positions = _place(pd.DatetimeIndex(y.index), step, task.room(DAY // step), calendar)
    load = np.full(positions[-1] + 1, np.nan)
    load[positions] = as_numbers(y, "y")
    load.flags.writeable = False
    if np.isnan(load).all():
        raise InputError("y has no readings: every value is missing. Pass a load with values.")
    return with_inputs(History(load, {}, {}, grid, task, y.name), X, past)


def make_history(
    y: Any,
    X: Any = None,
    past: Any = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    calendar: Calendar | str | None = None,
) -> History:
    y = as_load(y)
    step = _step_of(y.index)
    task = Task(Span.of(horizon, step, "horizon"), Span.of(gap, step, "gap", least=0))
    return _build(y, X, past, step, task, as_calendar(calendar))


def history_like(fitted: History, y: Any, X: Any, past: Any) -> History:
    """A history for a fitted model, with that model's step, zone, task and calendar."""
    y, grid = as_load(y), fitted.grid
    if (y.index.tz is None) != (grid.zone is None):
        remedy = "None" if grid.zone is None else repr(str(grid.zone))
        raise InputError(
            "One of y and the training load has a time zone, and the other has naive times. "
            f"Pass y.tz_localize({remedy})."
        )
    step = grid.step if len(y) == 1 else _step_of(y.index)
    if step != grid.step:
        raise InputError(
            f"y's step is {describe_step(step)}, but the model was fitted on "
            f"{describe_step(grid.step)}. Resample y, or fit again."
        )
    y = y if grid.zone is None else y.tz_convert(grid.zone)
    return _build(y, X, past, step, fitted.task, grid.calendar)
