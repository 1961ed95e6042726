"""The data that is known at one origin, checked and aligned."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .bridge import Bridges
from .calendar import Calendar
from .errors import InputError
from .grid import FieldsOnly, Grid, describe_step, take
from .samples import Samples
from .schedule import Schedule, window_at
from .state import State
from .vintages import Vintages, stretch
from .windows import Duration, Task, Windows, steps_in

Columns = Mapping[Any, np.ndarray]
_MAX_SPARE = 2_000_000  # steps of a grid beyond its window

# While check_component runs, each history that is cut for a component is added to this list.
watchers: ContextVar[list[History] | None] = ContextVar("watchers", default=None)


def _check(history: History) -> None:
    """The grid is built at its stated size, so that must follow from the data."""
    size, grid = len(history.load), history.grid
    spare = grid.size - size - history.task.gap.steps - history.task.width
    columns = [history.load, *history.meters.values()]
    if any(each.shape != (size,) for each in columns) or not 0 <= spare <= _MAX_SPARE + 20 * size:
        raise ValueError("a history's load, meters and grid do not match")


@dataclass(frozen=True, eq=False, repr=False)
class History(FieldsOnly):
    """All that is known at one origin, read-only. The base classes build it.

    The attributes down to ``focus``, with ``samples`` and ``current``, serve most components.
    The rest are the same data as arrays, addressed by position, for code that must be fast.

    Attributes
    ----------
    y : pandas.Series
        The load up to the origin, with NaN where it is missing.
    X : pandas.DataFrame
        Inputs known ahead, on the load's step, from the start of ``y`` to the end of the
        window's last local day. It has no columns if none were given.
    past : pandas.DataFrame
        Other meters, on ``y``'s index.
    future : pandas.DatetimeIndex
        The steps to forecast.
    origin : pandas.Timestamp
        The moment at which ``y`` ends.
    step, horizon, gap : pandas.Timedelta
        A day counts as 24 hours here, whatever the clock does.
    calendar : Calendar
    focus : numpy.ndarray or None
        A flag for each row of ``y``: the steps that this model is meant for, as ``Switch`` sets
        them. ``None`` means all. ``samples`` and ``toolkit.actual`` heed it.
    vintages : toolkit.Vintages or None
        The weather forecasts issued before the origin, if any were given. ``X`` then holds what
        was observed up to the origin, and the latest of them after it.
    load, filled : numpy.ndarray
        ``y``; and ``y`` with its gaps bridged from the past, for inputs and never for targets.
    ahead, meters : dict of numpy.ndarray
        The columns of ``X`` and of ``past``.
    shared : tuple
        The names of those meters that are parts, handed on by a combiner.
    first : int
        The position of the first reading.
    forecasting : bool
        Whether the window is being forecast, so that ``X`` has to cover it, or this is training.
    grid : toolkit.Grid
        The time, day and kind of day at each position.
    task : toolkit.Task
        The horizon and the gap, in steps.
    window : toolkit.Windows
        ``future``, as positions.
    schedule : toolkit.Schedule
        Earlier windows, and which rows are new to ``_update``.
    """

    load: np.ndarray
    ahead: Columns
    meters: Columns
    grid: Grid
    task: Task
    shared: tuple[Any, ...] = ()
    focus: np.ndarray | None = None
    forecasting: bool = False
    _name: Hashable = None
    _seen: int = 0
    vintages: Vintages | None = None
    _hindsight: bool = False  # whether X past the origin is what was learned later

    _saved = State(
        load="load",
        ahead="ahead",
        meters="meters",
        grid="grid",
        task="task",
        shared="shared",
        focus="focus",
        name="_name",
        seen="_seen",
        forecasting="forecasting",
        vintages="vintages",
        hindsight="_hindsight",
        check=_check,
    )

    @cached_property
    def y(self) -> pd.Series:
        return pd.Series(self.load, self.grid.index[: len(self)], name=self._name, copy=True)

    @cached_property
    def X(self) -> pd.DataFrame:
        columns = {name: column[: extent(self)] for name, column in self._covering().items()}
        return pd.DataFrame(columns, self.grid.index[: extent(self)], copy=True)

    @cached_property
    def past(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.meters), self.grid.index[: len(self)], copy=True)

    @property
    def future(self) -> pd.DatetimeIndex:
        return self.grid.index[self.window.start[0] : self.window.stop[0]]

    @property
    def origin(self) -> pd.Timestamp:
        return self.grid.index[len(self)]

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(self.grid.step)

    @property
    def horizon(self) -> pd.Timedelta:
        return self.task.width * self.step

    @property
    def gap(self) -> pd.Timedelta:
        return self.task.gap.steps * self.step

    @property
    def calendar(self) -> Calendar:
        return self.grid.calendar

    def samples(self, lookback: Duration, *, new: bool = False) -> Samples:
        """Earlier windows like those that will be asked, with every reading there.

        Parameters
        ----------
        lookback : int or duration
            How much load before each origin.
        new : bool
            In ``_update``: only those completed since the last call. There may be none.
        """
        steps = steps_in(lookback, self.grid, "lookback")
        windows = self.schedule.past(warmup=steps, new=new)
        gaps = np.isnan(take(self.load, windows.target))
        wanted = np.isfinite(actual(self, windows))
        windows = windows[(windows.count(gaps) == 0) & (windows.count(wanted) > 0)]
        if not len(windows) and not new:
            raise InputError(
                f"Too little history: y has no window without gaps that has {steps} steps before "
                "it. Pass a longer y, or use a shorter lookback."
            )
        return Samples(windows, steps, self.load, self.filled, lambda: self.ahead)

    def current(self, lookback: Duration) -> Samples:
        """The arrays of ``samples`` for this origin's own window."""
        steps = steps_in(lookback, self.grid, "lookback")
        self.schedule.require(steps, f"lookback={lookback!r}")
        return Samples(self.window, steps, self.load, self.filled, self._covering)

    @property
    def filled(self) -> np.ndarray:
        return self._bridges.load[: len(self)]

    @property
    def first(self) -> int:
        return min(self._bridges.first, len(self))

    @cached_property
    def window(self) -> Windows:
        return window_at(self.grid, self.task, len(self))[0]

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.grid, self.task, self.first, len(self), self._seen)

    def column(self, name: Hashable) -> np.ndarray:
        """A column of ``X``, or an error that says that it is needed."""
        if name not in self.ahead:
            raise InputError(
                f"The model reads {name!r}, but X has no such column. "
                "Pass X with it, or fit without that column."
            )
        return self.ahead[name]

    def meter(self, name: Hashable, *, filled: bool = False) -> np.ndarray:
        """A column of ``past``, with its gaps bridged if ``filled``; or an error."""
        if name not in self.meters:
            raise InputError(
                f"The model reads the meter {name!r}, but past has no such column. "
                "Pass past with the meters that the model was fitted on."
            )
        return self._bridges.meter(name)[: len(self)] if filled else self.meters[name]

    def until(self, origin: int, *, forecasting: bool = False) -> History:
        """What was known at the position ``origin``.

        With ``forecasting``, an ``X`` that stops short of the window is an error to read,
        and with ``vintages`` it is the weather as it had then been forecast.
        """
        if not 0 <= origin <= len(self):
            raise InputError(f"until takes a position from 0 to {len(self)}, not {origin}.")
        origin = int(origin)
        window, end = window_at(self.grid, self.task, origin)
        # An earlier window may run past both the load and X. Its end is never scored.
        ahead = self._held if origin < len(self) < end else self.ahead
        cut = changed(
            self,
            load=self.load[:origin],
            ahead={name: column[:end] for name, column in ahead.items()},
            meters={name: column[:origin] for name, column in self.meters.items()},
            focus=None if self.focus is None else self.focus[:origin],
            forecasting=forecasting,
        )
        vars(cut).update(window=window, _bridges=self._bridges, _columns=self._columns)
        if self.vintages is not None:
            hindsight = self._hindsight or origin < len(self)
            vintages = self.vintages.until(int(self.grid.times[origin]))
            vars(cut).update(vintages=vintages, _hindsight=hindsight, _columns={})
            cut = as_issued(cut) if hindsight and forecasting else cut
        if (watcher := watchers.get()) is not None:
            watcher.append(cut)
        return cut

    def replace(
        self,
        *,
        y: Any = None,
        name: Hashable = None,
        X: Any = None,
        past: Any = None,
        shared: Iterable[Any] | None = None,
        focus: Any = None,
        task: Task | None = None,
        vintages: Vintages | None = None,
    ) -> History:
        """A copy for a member, with another load, or more columns in ``X`` or ``past``.

        ``y`` and ``focus`` have a value for each row. ``X`` and ``past`` map names to columns as
        long as this history's own. ``name`` is the load's. With other ``vintages``, the end of
        ``X`` follows them.
        """
        changes: dict[str, Any] = {}
        if y is not None:
            changes["load"] = _checked(y, len(self), "y")
        if X is not None:
            added = {key: _checked(X[key], extent(self), f"X[{key!r}]") for key in X}
            changes["ahead"] = {**self.ahead, **added}
            if self.vintages is not None:
                changes["vintages"] = self.vintages.without(added)
        if past is not None:
            added = {key: _checked(past[key], len(self), f"past[{key!r}]") for key in past}
            changes["meters"] = {**self.meters, **added}
        if shared is not None:
            changes["shared"] = tuple(shared)
        if focus is not None:
            changes["focus"] = _checked(focus, len(self), "focus") > 0
        name = self._name if name is None else name
        copy = changed(self, task=task or self.task, _name=name, **changes)
        if vintages is None:
            return copy
        copy = changed(copy, vintages=vintages)
        return copy if self._hindsight else as_issued(copy)

    def __len__(self) -> int:
        return len(self.load)

    def __repr__(self) -> str:
        return (
            f"History({len(self)} steps of {describe_step(self.grid.step)} to "
            f"{self.grid.label(len(self))}, X={list(self.ahead)}, past={list(self.meters)})"
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> History:
        return changed(self)  # the arrays are read-only, so copies share them

    @cached_property
    def _bridges(self) -> Bridges:
        return Bridges(self.load, self.meters, self.grid)

    @cached_property
    def _columns(self) -> dict[Any, Any]:
        """Features' columns for a few sets of windows, shared by this history's cuts."""
        return {}

    @cached_property
    def _held(self) -> Columns:
        """``ahead``, with a column that ends after the origin held at its last value."""
        held = dict(self.ahead)
        for name, column in self.ahead.items():
            unknown = np.isnan(column[len(self) - 1 :])
            if unknown[-1] and not unknown[0]:
                last = len(self) - 2 + int(unknown.argmax())
                tail = np.full(len(column) - last, column[last])
                held[name] = read_only(np.concatenate([column[:last], tail]))
        return held

    def _covering(self) -> Columns:
        """``ahead``, for a reader who may want any column: some column must cover the window."""
        last = self.window.stop[0] - 1
        if all(np.isnan(column[last]) for column in self.ahead.values()):
            require_columns(self, self.ahead)
        return self.ahead


_FIELDS = tuple(field.name for field in fields(History))


def changed(history: History, **changes: Any) -> History:
    """As ``dataclasses.replace``, but faster, and keeping the caches that still hold."""
    copy, own = object.__new__(History), vars(history)
    # One from an older file lacks the newer fields, whose defaults the class holds.
    vars(copy).update({name: own[name] for name in _FIELDS if name in own}, **changes)
    if changes.keys().isdisjoint(("load", "meters", "grid")):
        vars(copy)["_bridges"] = history._bridges
        if changes.keys().isdisjoint(("ahead", "focus", "shared")):
            vars(copy)["_columns"] = history._columns
    return copy


def write_forecast(
    ahead: dict[Any, np.ndarray], history: History, origin: int, end: int, *, only: bool = False
) -> None:
    """Write the weather as it was known at an origin into columns of X.

    Where it was not known they stay as they are, or with ``only`` become NaN.
    """
    assert history.vintages is not None
    start, columns = stretch(history.vintages, history.grid, origin, end)
    for name in ahead.keys() & {*columns, *history.vintages.forecast}:
        own = ahead[name][start:end]
        known = columns.get(name, np.full(end - start, np.nan))[: len(own)]
        np.copyto(own, known, where=only or np.isfinite(known))


def as_issued(history: History, *, only: bool = False) -> History:
    """A history whose X ends with the forecast that was the latest at its origin."""
    end = extent(history)
    ahead = {name: column[:end].copy() for name, column in history.ahead.items()}
    write_forecast(ahead, history, len(history), end, only=only)
    columns = {name: read_only(column) for name, column in ahead.items()}
    return changed(history, ahead=columns, _hindsight=False)


def read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view


def _checked(values: Any, length: int, name: str) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape != (length,):
        raise InputError(f"History.replace needs {length} values for {name}, not {array.shape}.")
    return read_only(array)


def extent(history: History) -> int:
    """How many rows ``history.X`` has."""
    return window_at(history.grid, history.task, len(history))[1]


def last_reading(history: History) -> int:
    """The position of the last reading."""
    return int(np.flatnonzero(np.isfinite(history.load))[-1])


def since(history: History, start: int) -> History:
    """A history without its first rows."""
    if start <= 0:
        return history
    grid = history.grid
    return changed(
        history,
        load=history.load[start:],
        ahead={name: column[start:] for name, column in history.ahead.items()},
        meters={name: column[start:] for name, column in history.meters.items()},
        focus=None if history.focus is None else history.focus[start:],
        grid=grid.since(start),
    )


def actual(history: History, windows: Windows) -> np.ndarray:
    """The reading at each row of the windows: NaN if it is missing, to come or out of focus."""
    readings = take(history.load, windows.target)
    if history.focus is not None:
        readings[~history.focus.take(windows.target, mode="clip")] = np.nan
    return readings


def require_columns(
    history: History, names: Iterable[Hashable], *, back: int = 0, passed: bool = False
) -> None:
    """In a forecast, insist that columns of X cover the window and ``back`` steps before it.

    With ``passed``, insist only that they reach the origin, and do so in training too.
    """
    grid, window = history.grid, history.window
    if passed:
        start, stop = len(history) - 1, len(history)
    elif history.forecasting:
        start = max(len(history) - back, history.first) if back else int(window.start[0])
        stop = int(window.stop[0])
    else:
        return
    for name in names:
        column = history.column(name)
        if not (np.isnan(column[start]) or np.isnan(column[stop - 1])):
            continue
        known = np.flatnonzero(np.isfinite(column[:stop]))
        remedy = "a weather forecast that covers the horizon"
        if history.vintages is not None and name in history.vintages.forecast:
            remedy = f"vintages that cover it and were issued before {grid.label(len(history))}"
        if known.size and known[-1] < stop - 1:
            raise InputError(
                f"X ends at {grid.label(known[-1])}, but the model needs {name} up to "
                f"{grid.label(stop - 1)} ({stop - 1 - known[-1]} more steps). Pass "
                f"{remedy}, or fit without that column."
            )
        raise InputError(
            f"The model needs {name} from {grid.label(start)} to {grid.label(stop - 1)}, and X "
            "does not cover that. Pass X for the recent past and the horizon, or fit without "
            "that column."
        )
