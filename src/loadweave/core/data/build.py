"""Building a ``History``: from a user's data alone, or merged with what a model holds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Columns, read_only
from ..clock.calendar import Calendar, as_calendar
from ..clock.grid import DAY, MINUTE, Duration, Grid, describe_step, nanoseconds, usual_step
from ..clock.windows import Span, Task
from ..errors import InputError, TooLarge, TooLittleHistory, warn
from .align import LONG_HOLE, align_ahead, between_repeats, holes, merge_ahead, place_past
from .categories import as_flags
from .history import History
from .validate import Load, Table, check_load, check_moment, check_table
from .vintages import merged
from .weather import is_weather
from .weather_input import checked_weather

_MAX_ADDED_ROWS = 1_000_000
_MAX_STEPS, _MAX_DAYS = 200_000, 3660  # from an origin to the end of its window
_AHEAD_DAYS = 92  # of X kept beyond the window, for a later origin


class Inputs(NamedTuple):
    """What a user passed beside the load."""

    X: Any = None
    past: Any = None
    vintages: Any = None
    origin: Any = None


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
    load = _place(y, calendar=as_calendar(calendar))
    step, per_day = load.axis.step, load.axis.per_day
    if not (load.axis.daily and load.axis.first % DAY == 0):  # those are dates, in any zone
        load.axis.calendar._check_zone(load.axis.zone)
    task = Task(Span.of(horizon, step, "horizon"), Span.of(gap, step, "gap", least=0))
    if task.reach > min(_MAX_STEPS, _MAX_DAYS * per_day):
        raise TooLarge(
            f"The horizon and the gap span {task.reach:,} steps, and the limit is {_MAX_STEPS:,} "
            f"steps or {_MAX_DAYS:,} days. Shorten them, or resample the load to a longer step."
        )
    history = _assemble(load, task, Inputs(X, past, vintages))
    if every is None:
        return history
    stride = Span.of(every, step, "every").steps
    times = np.unique((history.schedule.issue_time + stride * np.arange(per_day)) % per_day)
    return history.replace(task=replace(task, issue_times=tuple(times.tolist())))


def history_like(fitted: History, y: Any, inputs: Inputs) -> History:
    """A history of ``y`` alone, with a fitted model's step, zone, task and calendar."""
    history = _assemble(_place(y, like=fitted.grid), fitted.task, inputs, like=fitted)
    ahead, meters = _in_order(history.ahead, fitted.ahead), _in_order(history.meters, fitted.meters)
    return replace(history, ahead=ahead, meters=meters)


def _in_order(columns: Columns, order: Iterable[Any]) -> Columns:
    return {name: columns[name] for name in [*order, *columns] if name in columns}


def merge(stored: History, y: Any, inputs: Inputs) -> History:
    """A stored history with other rows merged in. Where both have a row, the new one holds."""
    if y is None and all(each is None for each in inputs):
        return stored
    load = _place(stored.y[:0] if y is None else y, like=stored.grid, merging=True)
    return _assemble(load, stored.task, inputs, like=stored, stored=stored)


class _Placed(NamedTuple):
    """A checked load, as positions on an ``axis``: a grid that has no size yet."""

    axis: Grid
    positions: np.ndarray
    values: np.ndarray
    name: Hashable


def _place(
    y: Any, *, like: Grid | None = None, merging: bool = False, calendar: Any = None
) -> _Placed:
    """Check and align ``y``. If ``merging``, positions count from the start of ``like``."""
    load = check_load(y)
    if like is None:
        axis = Grid(0, _own_step(load), 0, load.index.tz, load.index.unit, calendar)
    else:
        _check_like(load, like)
        axis = replace(like, size=0, unit=load.index.unit if len(load.times) else like.unit)
    index = load.index if axis.zone is None else load.index.tz_convert(axis.zone)
    if not merging:
        axis = replace(axis, first=_first(index, axis.step))
    positions = _positions(axis, index)
    if (np.diff(positions) > _MAX_ADDED_ROWS).any():
        row = int(np.diff(positions).argmax())
        raise InputError(f"y jumps from {index[row]} to {index[row + 1]}. Drop the stray rows.")
    off = nanoseconds(axis.index_at(positions)) != load.times
    if off.any():
        step = describe_step(axis.step)
        raise InputError(
            f"y is not regular: {index[off.argmax()]} is off its {step} grid. "
            f"Resample it, as in y.resample('{step}').mean()."
        )
    return _Placed(axis, positions, load.values, load.name)


def _own_step(load: Load) -> int:
    if len(load.times) < 2:
        raise TooLittleHistory(
            f"Too little history: y has {len(load.times)} row(s). Pass a longer y."
        )
    step = usual_step(load.times)
    if not MINUTE <= step <= DAY or DAY % step:
        raise InputError(
            f"y's step is {describe_step(step)}, but must divide a day and be from 1 minute to "
            "1 day. Resample it, as in y.resample('1h').mean()."
        )
    return step


def _check_like(load: Load, grid: Grid) -> None:
    """Insist on the step of a fitted model's grid, and on a zone if it has one."""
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


def _first(index: pd.DatetimeIndex, step: int) -> int:
    """Where a grid for these times begins. Daily rows may stray from their usual time of day."""
    if not len(index):
        raise InputError("y has no rows. Pass the load, or no y to go on from the last one.")
    if step != DAY:
        return int(nanoseconds(index[:1])[0])
    local = nanoseconds(index.tz_localize(None))
    return int(local[0] // DAY * DAY + np.sort(local % DAY)[(len(local) - 1) // 2])


def _positions(axis: Grid, index: pd.DatetimeIndex) -> np.ndarray:
    if axis.daily:
        return nanoseconds(index.tz_localize(None)) // DAY - axis.first // DAY
    return (nanoseconds(index) - axis.first) // axis.step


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
    load: _Placed,
    task: Task,
    inputs: Inputs,
    *,
    like: History | None = None,
    stored: History | None = None,
) -> History:
    """``like`` is the last history of the model, and ``stored`` is that if rows are merged in."""
    axis, shift = load.axis, int(-load.positions.min(initial=0))
    held = 0 if stored is None else shift + len(stored)
    positions = shift + load.positions
    end = size = max(held, int(positions.max(initial=-1)) + 1)
    if stored is not None and end - len(stored) - len(positions) > _MAX_ADDED_ROWS:
        raise InputError(
            f"y jumps far from the stored load, which ends at {stored.origin}. Drop the stray rows."
        )
    origin = None if inputs.origin is None else check_moment(inputs.origin, "origin", axis.zone)
    if origin is not None:
        size = shift + _origin_position(axis, origin, end - shift)

    X = check_table(as_flags(inputs.X, () if like is None else like.ahead), "X", axis.zone)
    first = axis.first - shift * axis.step
    has_X = X.columns or (stored is not None and stored.ahead)
    rows = max(size, end) + task.room(axis.per_day) + (_AHEAD_DAYS * axis.per_day if has_X else 0)
    grid = axis.spanning(first, rows)
    if origin is not None and grid.times[size] != origin.value:
        raise InputError(
            f"origin={origin} lies between two of y's {describe_step(grid.step)} steps. "
            f"Pass the start of one, such as '{grid.label(size)}'."
        )
    _warn_of_absent_rows(positions, grid, held)
    frame = _Frame(grid, size, shift)
    values = frame.moved(None if stored is None else stored.load, max(size, end))
    values[positions] = load.values
    if np.isnan(values[:size]).all():
        where = "every value is missing" if origin is None else f"there is none before {origin}"
        raise InputError(f"y has no readings: {where}. Pass a load with values.")

    known, vintages = checked_weather(X, inputs.vintages, stored, like, grid, int(grid.times[size]))
    history = History(
        read_only(values[:size]),
        _ahead(frame, task, stored, known),
        _meters(frame, stored, check_table(inputs.past, "past", axis.zone)),
        grid,
        task,
        name=stored.name if stored is not None and load.name is None else load.name,
        shared=() if stored is None else stored.shared,
        vintages=vintages,
        weather_gaps=_weather_gaps(known, stored),
    )
    return history if vintages is None else _with_forecasts(history, list(X.columns))


def _weather_gaps(X: Table, stored: History | None) -> tuple[tuple[int, int], ...]:
    """Those in X's temperature, those that it does not fill, and any between it and the stored."""
    held = () if stored is None else stored.weather_gaps
    times = X.times[np.isfinite(X.columns.get("temperature", X.times * np.nan))]
    if len(times) < 2:
        return held
    step, kept = usual_step(times), [each for each in held if not times[0] <= each[0] <= times[-1]]
    if stored is not None and "temperature" in stored.ahead:
        last = stored.grid.times[np.flatnonzero(np.isfinite(stored.ahead["temperature"]))[-1:]]
        times = np.append(last[last < times[0]], times)
    before = np.flatnonzero(np.diff(times) - step > LONG_HOLE)
    return (*kept, *zip((times[before] + step).tolist(), times[before + 1].tolist(), strict=True))


def _with_forecasts(history: History, order: list[Any]) -> History:
    """Add the columns of the vintages to X, as they are known at the origin."""
    assert history.vintages is not None
    known = history.vintages.until(history.schedule.instant)
    weather = align_ahead(*merged(known), history.grid, history.extent)
    # As in a backtest, which puts the last days together anew at each origin.
    ahead = {**history.ahead, **replace(history, ahead=weather).as_issued(only=True).ahead}
    return replace(history, ahead=_in_order(ahead, order))


def _origin_position(axis: Grid, moment: pd.Timestamp, end: int) -> int:
    position = int(_positions(axis, pd.DatetimeIndex([moment]))[0])
    if position < 1:
        raise InputError(f"origin={moment} is not after the start of y. Pass a later origin.")
    if position - end > _MAX_ADDED_ROWS:
        raise InputError(f"origin={moment} lies far beyond the end of y. Check the date.")
    return position


def _warn_of_absent_rows(positions: np.ndarray, grid: Grid, held: int) -> None:
    """Those beyond the ``held`` stored rows."""
    rows = np.append(held - 1, positions[positions >= held])
    if absent := int(rows[-1] - rows[0]) + 1 - len(rows):
        after = grid.index[rows[(np.diff(rows) > 1).argmax()]]
        warn(
            f"y has no row for {absent} of its {describe_step(grid.step)} steps, the first after "
            f"{after}. They count as missing."
        )


def _ahead(frame: _Frame, task: Task, stored: History | None, X: Table) -> Columns:
    """X through the window, and on as far as it goes, up to a limit, for a later origin."""
    grid, old = frame.grid, {} if stored is None else dict(stored.ahead)
    needed, given = task.extent(grid, frame.size), _end_of(X, grid)
    if stored is not None:
        # Beyond its own window, an old weather forecast does not outlast a fresh one.
        kept = max(stored.extent, given - frame.shift)
        old |= {name: old[name][:kept] for name in X.columns if name in old}
    covered = max([needed, given, *(frame.shift + len(column) for column in old.values())])
    size = min(covered, needed + _AHEAD_DAYS * grid.per_day, grid.size - 1)
    new = align_ahead(X.times, X.columns, grid, size)
    showing = [name for name in old if name not in new or np.isnan(new[name][[0, -1]]).any()]
    columns = merge_ahead({name: frame.moved(old[name], size) for name in showing}, new, grid)
    # Weather can be guessed from the hours round it. A plan that is missing in the window cannot.
    window = slice(frame.size, min(needed, size))
    for name in (name for name in X.columns if not is_weather(name)):
        if name in old:  # rows that mark a few times say nothing of those between them
            held = frame.moved(old[name], size)
            is_kept = between_repeats(X.times, X.columns[name], grid.times[:size]) & np.isfinite(
                held
            )
            columns[name] = np.where(is_kept, held, columns[name])
        if (missing := holes(X.times, X.columns[name], grid.times[window])).any():
            column = columns[name] = columns[name].copy()
            column[window][missing] = frame.moved(old.get(name), size)[window][missing]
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
