"""Building a ``History``: from a user's data alone, or laid over what a model holds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .align import align_ahead, overlay_ahead, place_past
from .calendar import Calendar, as_calendar
from .errors import InputError, warn
from .grid import DAY, Grid, describe_step, nanoseconds, shared_grid, usual_step
from .history import Columns, History, as_issued, changed, extent, read_only
from .inputs import Load, Table, check_load, check_moment, check_table, step_of
from .schedule import window_at
from .vintages import merged
from .weather_input import checked_weather
from .windows import Duration, Span, Task

_MAX_ADDED_ROWS = 1_000_000
_AHEAD_DAYS = 92  # of X kept beyond the window, for a later origin


def make_history(
    y: Any,
    X: Any = None,
    past: Any = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    every: Duration | None = None,
    calendar: Calendar | str | None = None,
    vintages: Any = None,
) -> History:
    """The history that ``fit`` builds from these arguments. It also serves to try a hook alone."""
    load = check_load(y)
    step, zone = step_of(load), load.index.tz
    task = Task(Span.of(horizon, step, "horizon"), Span.of(gap, step, "gap", least=0))
    axis = Grid(_first(load, step), step, 0, zone, load.index.unit, as_calendar(calendar))
    history = _assemble(axis, task, None, load, _Inputs(X, past, vintages), None)
    if every is None:
        return history
    stride, per_day = Span.of(every, step, "every").steps, axis.per_day
    phases = np.unique((history.schedule.phase + stride * np.arange(per_day)) % per_day)
    return history.replace(task=replace(task, phases=tuple(phases.tolist())))


def history_like(
    fitted: History, y: Any, X: Any, past: Any, origin: Any = None, vintages: Any = None
) -> History:
    """A history of ``y`` alone, with a fitted model's step, zone, task and calendar."""
    load = _load_like(fitted.grid, y)
    if not len(load.times):
        raise InputError("y has no rows. Pass the load, or no y to go on from the last one.")
    axis = replace(fitted.grid, first=_first(load, fitted.grid.step), unit=load.index.unit)
    return _assemble(axis, fitted.task, None, load, _Inputs(X, past, vintages, fitted), origin)


def laid_over(
    stored: History, y: Any, X: Any, past: Any, origin: Any = None, vintages: Any = None
) -> History:
    """A stored history with other rows laid over it. Where both have a row, the new one holds."""
    if all(each is None for each in (y, X, past, origin, vintages)):
        return stored
    axis, load = stored.grid, None if y is None else _load_like(stored.grid, y)
    if load is not None and len(load.times):
        axis = replace(axis, unit=load.index.unit)
    else:
        load = None
    return _assemble(axis, stored.task, stored, load, _Inputs(X, past, vintages, stored), origin)


def _first(load: Load, step: int) -> int:
    """Where a grid for this load begins. Daily rows may stray from their usual time of day."""
    if step != DAY:
        return int(load.times[0])
    local = nanoseconds(load.index.tz_localize(None))
    return int(local[0] // DAY * DAY + np.sort(local % DAY)[(len(local) - 1) // 2])


def _load_like(grid: Grid, y: Any) -> Load:
    load = check_load(y)
    if (load.index.tz is None) != (grid.zone is None):
        remedy = "None" if grid.zone is None else repr(str(grid.zone))
        raise InputError(
            "One of y and the training load has a time zone, and the other has naive times. "
            f"Pass y.tz_localize({remedy})."
        )
    step = usual_step(load.times) if len(load.times) > 2 else grid.step
    # A few new rows may be mostly gaps.
    sparse = step > grid.step and (np.diff(load.times) == grid.step).any()
    if step != grid.step and not sparse:
        raise InputError(
            f"y's step is {describe_step(step)}, but the model was fitted on "
            f"{describe_step(grid.step)}. Resample y, or fit again."
        )
    return load if grid.zone is None else replace(load, index=load.index.tz_convert(grid.zone))


def _positions(axis: Grid, index: pd.DatetimeIndex, times: np.ndarray) -> np.ndarray:
    if axis.daily:
        return nanoseconds(index.tz_localize(None)) // DAY - axis.first // DAY
    return (times - axis.first) // axis.step


@dataclass(frozen=True)
class _Inputs:
    """What a user passed beside the load, and the last history of the model that it is for."""

    X: Any
    past: Any
    vintages: Any
    like: History | None = None


@dataclass(frozen=True)
class _Frame:
    """A new grid, how many of its rows are load, and where the stored rows begin on it."""

    grid: Grid
    size: int
    shift: int

    def moved(self, stored: np.ndarray | None, size: int) -> np.ndarray:
        """A stored column on this grid, NaN elsewhere."""
        column = np.full(size, np.nan)
        if stored is not None:
            kept = stored[: max(size - self.shift, 0)]
            column[self.shift : self.shift + len(kept)] = kept
        return column


def _assemble(
    axis: Grid,
    task: Task,
    stored: History | None,
    load: Load | None,
    inputs: _Inputs,
    origin: Any,
) -> History:
    """``axis`` says where positions count from, and has no size yet."""
    positions = np.empty(0, int) if load is None else _positions(axis, load.index, load.times)
    shift = int(-positions.min(initial=0))
    held = 0 if stored is None else len(stored)
    end = size = shift + max(held, int(positions.max(initial=-1)) + 1)
    if size - held - len(positions) > _MAX_ADDED_ROWS:
        _refuse_jump(load, stored)
    moment = None if origin is None else check_moment(origin, "origin", axis.zone)
    if moment is not None:
        size = shift + _origin_position(axis, moment, end - shift)

    known, first = check_table(inputs.X, "X", axis.zone), axis.first - shift * axis.step
    reach = _reach_of(known, stored, first, axis.step, shift)
    rows = max(size, end, min(reach, size + _AHEAD_DAYS * axis.per_day)) + task.room(axis.per_day)
    grid = shared_grid(first, axis.step, rows, axis.zone, axis.unit, axis.calendar)
    if moment is not None and grid.times[size] != moment.value:
        raise InputError(
            f"origin={moment} lies between two of y's {describe_step(grid.step)} steps. "
            f"Pass the start of one, such as '{grid.label(size)}'."
        )
    frame = _Frame(grid, size, shift)
    values = frame.moved(None if stored is None else stored.load, max(size, end))
    if load is not None:
        _check_rows(load, positions + shift, grid, shift + held if held else 0)
        values[positions + shift] = load.values
    if np.isnan(values[:size]).all():
        where = "every value is missing" if moment is None else f"there is none before {moment}"
        raise InputError(f"y has no readings: {where}. Pass a load with values.")

    now, order = int(grid.times[size]), list(known.columns)
    known, vintages = checked_weather(known, inputs.vintages, stored, inputs.like, grid, now)
    ahead = _ahead(frame, task, stored, known)
    meters = _meters(frame, stored, check_table(inputs.past, "past", axis.zone))
    name, shared = None if load is None else load.name, () if stored is None else stored.shared
    name = stored._name if name is None and stored is not None else name
    history = History(
        read_only(values[:size]), ahead, meters, grid, task, shared, _name=name, vintages=vintages
    )
    return history if vintages is None else _with_forecasts(history, order)


def _with_forecasts(history: History, order: list[Any]) -> History:
    """Add the columns of the vintages to X, as they are known at the origin."""
    assert history.vintages is not None
    known = history.vintages.until(history.schedule.instant)
    weather = align_ahead(*merged(known), history.grid, extent(history))
    # As in a backtest, which puts the last days together anew at each origin.
    ahead = {**history.ahead, **as_issued(changed(history, ahead=weather), only=True).ahead}
    return changed(history, ahead={name: ahead[name] for name in [*order, *ahead] if name in ahead})


def _reach_of(X: Table, stored: History | None, first: int, step: int, shift: int) -> int:
    """About how many rows from ``first`` the given and the stored X cover."""
    lengths = [] if stored is None else [shift + len(column) for column in stored.ahead.values()]
    return max([0, *lengths, *((X.times[-1:] - first) // step).tolist()])


def _refuse_jump(load: Load | None, stored: History | None) -> None:
    assert load is not None
    index = load.index if stored is None else load.index.union([stored.origin])
    row = int(np.diff(nanoseconds(index)).argmax())
    raise InputError(f"y jumps from {index[row]} to {index[row + 1]}. Drop the stray rows.")


def _origin_position(axis: Grid, moment: pd.Timestamp, end: int) -> int:
    index = pd.DatetimeIndex([moment])
    position = int(_positions(axis, index, nanoseconds(index))[0])
    if position < 1:
        raise InputError(f"origin={moment} is not after the start of y. Pass a later origin.")
    if position - end > _MAX_ADDED_ROWS:
        raise InputError(f"origin={moment} lies far beyond the end of y. Check the date.")
    return position


def _check_rows(load: Load, positions: np.ndarray, grid: Grid, held: int) -> None:
    """Refuse rows off the grid. Warn of rows that are absent beyond the ``held`` stored ones."""
    step = describe_step(grid.step)
    off = grid.times[positions] != load.times
    if off.any():
        raise InputError(
            f"y is not regular: {load.index[off.argmax()]} is off its {step} grid. "
            f"Resample it, as in y.resample('{step}').mean()."
        )
    rows = np.append(held - 1, positions[positions >= held])
    if absent := int(rows[-1] - rows[0]) + 1 - len(rows):
        after = grid.index[rows[(np.diff(rows) > 1).argmax()]]
        warn(
            f"y has no row for {absent} of its {step} steps, the first after {after}. "
            "They count as missing."
        )


def _ahead(frame: _Frame, task: Task, stored: History | None, X: Table) -> Columns:
    """X through the window, and on as far as it goes, up to a limit, for a later origin."""
    grid, old = frame.grid, {} if stored is None else dict(stored.ahead)
    needed, given = window_at(grid, task, frame.size)[1], _end_of(X, grid)
    if stored is not None:
        # Beyond its own window, an old weather forecast does not outlast a fresh one.
        kept = max(extent(stored), given - frame.shift)
        old |= {name: old[name][:kept] for name in X.columns if name in old}
    covered = max([needed, given, *(frame.shift + len(column) for column in old.values())])
    size = min(covered, needed + _AHEAD_DAYS * grid.per_day, grid.size - 1)
    new = align_ahead(X.times, X.columns, grid, size)
    showing = [name for name in old if name not in new or np.isnan(new[name][[0, -1]]).any()]
    columns = overlay_ahead({name: frame.moved(old[name], size) for name in showing}, new, grid)
    return {name: read_only(columns[name]) for name in {**old, **columns}}


def _end_of(X: Table, grid: Grid) -> int:
    """The position after X's last row."""
    if not len(X.times):
        return 0
    lasts = usual_step(X.times[-3:]) if len(X.times) > 1 else grid.step
    return grid.position(int(X.times[-1]) + lasts)


def _meters(frame: _Frame, stored: History | None, past: Table) -> Columns:
    old = {} if stored is None else stored.meters
    inside, positions = place_past(past.times, frame.grid, frame.size)
    meters = {name: frame.moved(old.get(name), frame.size) for name in [*old, *past.columns]}
    for name, values in past.columns.items():
        meters[name][positions] = values[inside]
    return {name: read_only(column) for name, column in meters.items()}
