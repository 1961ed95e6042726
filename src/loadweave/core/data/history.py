"""The data that is known at one origin, checked and aligned."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Columns, common_start, read_only, take
from ..clock.calendar import Calendar
from ..clock.grid import Duration, Grid, describe_step
from ..clock.windows import Schedule, Task, Windows
from ..errors import InputError, TooLittleHistory
from ..state import State, StatedOnly
from .align import fill_gaps
from .samples import Samples
from .vintages import Vintages

# A load goes negative if this share of it is, or if so many days in four weeks of the last year
# had several negative readings, or any.
_NEGATIVE_SHARE, _LASTING_DAYS, _BRIEF_DAYS = 0.1, 4, 8
_SAVED = (
    *("load", "ahead", "meters", "grid", "task", "name", "shared", "targets", "focus"),
    *("vintages", "hindsight", "weather_gaps"),
)


@dataclass(frozen=True, eq=False, repr=False)
class History(StatedOnly):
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
        them. ``None`` means all. ``samples`` and ``actual`` heed it.
    vintages : toolkit.Vintages or None
        The weather forecasts issued before the origin, if any were given. ``X`` then holds what
        was observed up to the origin, and the latest of them after it.
    load, filled : numpy.ndarray
        ``y``; and ``y`` with its gaps bridged from the past, for inputs and never for targets.
    ahead, meters : dict of numpy.ndarray
        The columns of ``X`` and of ``past``.
    shared : tuple
        The names of those meters that are parts, handed on by a combiner.
    targets : tuple
        Those of them that sum to the load, if ``Joint`` wants a forecast of each.
    name : hashable
        The load's.
    first, last, extent : int
        The positions of the first and the last reading, and the number of rows in ``X``.
    seen : int
        In ``_update``: the position of the first row that is new.
    outlook : dict
        ``ahead``, as far past the window as ``X`` was given. In any hindcast it is ``ahead``.
    hindsight : bool
        Whether ``X`` past the origin is what was learned later, as in a backtest, and no forecast.
    forecasting : bool
        Whether the window is being forecast, so that ``X`` has to cover it, or this is training.
    weather_gaps : tuple
        The start and the end, in nanoseconds, of each gap of over two hours that was bridged in the
        temperature.
    grid : toolkit.Grid
        The time, day and kind of day at each position.
    task : clock.Task
        The horizon and the gap, in steps.
    window : toolkit.Windows
        ``future``, as positions.
    schedule : clock.Schedule
        Earlier windows, and which rows are new to ``_update``.
    """

    load: np.ndarray
    ahead: Columns
    meters: Columns
    grid: Grid
    task: Task
    name: Hashable = None
    shared: tuple[Any, ...] = ()
    targets: tuple[Any, ...] = ()
    focus: np.ndarray | None = None
    vintages: Vintages | None = None
    forecasting: bool = False
    hindsight: bool = False
    seen: int = 0
    weather_gaps: tuple[tuple[int, int], ...] = ()
    _source: History | None = None  # the history that this was cut from, which fills gaps for both

    _saved = State(
        version=2,
        upgrade=lambda state, _: state | {"weather_gaps": ()},
        check=None,
        **{name: name for name in _SAVED},
    )

    @cached_property
    def y(self) -> pd.Series:
        return pd.Series(self.load, self.grid.index[: len(self)], name=self.name, copy=True)

    @cached_property
    def X(self) -> pd.DataFrame:
        columns = {name: column[: self.extent] for name, column in self._covering().items()}
        return pd.DataFrame(columns, self.grid.index[: self.extent], copy=True)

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
        steps = self.grid.steps_in(lookback, "lookback")
        windows = self.schedule.past(warmup=steps, new=new)
        gaps = np.isnan(take(self.load, windows.target))
        wanted = np.isfinite(self.actual(windows))
        windows = windows[(windows.count(gaps) == 0) & (windows.count(wanted) > 0)]
        if not len(windows) and not new:
            raise TooLittleHistory(
                f"Too little history: y has no window without gaps that has {steps} steps before "
                "it. Pass a longer y, or use a shorter lookback."
            )
        return Samples(windows, steps, self.load, self.filled, lambda: self.ahead)

    def current(self, lookback: Duration) -> Samples:
        """The arrays of ``samples`` for this origin's own window."""
        steps = self.grid.steps_in(lookback, "lookback")
        self.schedule.require(steps, f"lookback={lookback!r}")
        return Samples(self.window, steps, self.load, self.filled, self._covering)

    @property
    def filled(self) -> np.ndarray:
        return self._filled(None, self.load)

    @cached_property
    def first(self) -> int:
        if not len(self) or np.isfinite(self.load[0]):
            return 0
        return int(np.append(np.isfinite(self.load), True).argmax())

    @property
    def last(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.load))[-1])

    @cached_property
    def extent(self) -> int:
        return self.grid.day_end(self.window.stop[0] - 1)

    @cached_property
    def window(self) -> Windows:
        return self.task.at(self.grid, np.array([len(self)]))

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.grid, self.task, self.first, len(self), self.seen)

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
        values = self.meters[name]
        return self._filled((name,), values) if filled else values

    def actual(self, windows: Windows) -> np.ndarray:
        """The reading at each row of the windows: NaN if it is missing, to come or out of focus."""
        readings = take(self.load, windows.target)
        if self.focus is not None:
            readings[~self.focus.take(windows.target, mode="clip")] = np.nan
        return readings

    @property
    def outlook(self) -> Columns:
        is_live = len(self._whole) == len(self) and not self.hindsight and self.vintages is None
        return self._whole.ahead if is_live else self.ahead

    def floor(self, windows: Windows) -> np.ndarray:
        """The least that the load may be at each row of the windows: zero, or minus infinity.

        A few negative readings before an origin are glitches. Only a habit lifts the floor.
        """
        below = np.flatnonzero(self.load < 0)
        lifted = [self._goes_negative(below[below < at], at) for at in windows.origin.tolist()]
        return np.where(lifted, -np.inf, 0.0)[windows.window_index]

    def _goes_negative(self, below: np.ndarray, origin: int) -> bool:
        if len(below) > _NEGATIVE_SHARE * np.isfinite(self.load[:origin]).sum():
            return True
        below = below[below >= origin - 365 * self.grid.per_day]
        days, counts = np.unique(self.grid.day[below], return_counts=True)
        lasting = days[counts >= min(2, self.grid.per_day)]
        return any(
            (each[least - 1 :] - each[: max(len(each) - least + 1, 0)] < 28).any()
            for each, least in ((lasting, _LASTING_DAYS), (days, _BRIEF_DAYS))
        )

    def validation_windows(self, span: Duration, who: object, *, share: float = 1 / 3) -> Windows:
        """The windows of the last ``span``, or of the last ``share`` of the load if that is less.

        If the load ends in an outage of over a day, they are counted back from its start.
        """
        task, per_day, end = self.task, self.grid.per_day, len(self)
        self.schedule.require(3 * (task.gap.steps + max(task.width, per_day)), who)
        if end - self.last - 1 > per_day and not task.non_overlapping:
            end = self.last + 1
        length = end - self.first
        steps = max(self.grid.steps_in(span, "validation"), task.room(0))
        schedule = replace(self.schedule, origin=end)
        return schedule.past(warmup=length - min(steps, int(share * length) + 1))

    def require_columns(
        self, names: Iterable[Hashable], *, back: int = 0, passed: bool = False
    ) -> None:
        """In a forecast, insist that columns of X cover the window and ``back`` steps before it.

        With ``passed``, insist only that they reach the origin, and do so in training too.
        """
        grid, window = self.grid, self.window
        if passed:
            start, stop = len(self) - 1, len(self)
        elif self.forecasting:
            start = max(len(self) - back, self.first) if back else int(window.start[0])
            stop = int(window.stop[0])
        else:
            return
        for name in names:
            column = self.column(name)
            if not (np.isnan(column[start]) or np.isnan(column[stop - 1])):
                self._refuse_hole(name, max(start, len(self)), stop)
                continue
            known = np.flatnonzero(np.isfinite(column[:stop]))
            remedy = "a weather forecast that covers the horizon"
            if self.vintages is not None and name in self.vintages.forecast:
                remedy = f"vintages that cover it and were issued before {grid.label(len(self))}"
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

    def _refuse_hole(self, name: Hashable, start: int, stop: int) -> None:
        missing = start + np.flatnonzero(np.isnan(self.ahead[name][start:stop]))
        if missing.size:
            raise InputError(
                f"X has no {name} from {self.grid.label(missing[0])} to "
                f"{self.grid.label(missing[-1])}, which is to be forecast. Fill it in, or fit "
                "without that column."
            )

    def until(self, origin: int, *, forecasting: bool = False) -> History:
        """What was known at the position ``origin``.

        With ``forecasting``, an ``X`` that stops short of the window is an error to read,
        and with ``vintages`` it is the weather as it had then been forecast.
        """
        if not 0 <= origin <= len(self):
            raise InputError(f"until takes a position from 0 to {len(self)}, not {origin}.")
        end = self.extent if origin == len(self) else self.task.extent(self.grid, origin)
        # An earlier window may run past both the load and X. Its end is never scored.
        ahead = self._held if origin < len(self) < end else self.ahead
        now = int(self.grid.times[origin])
        cut = self._rows(
            slice(origin),
            ahead={name: each[:end] for name, each in ahead.items()},
            forecasting=forecasting,
            weather_gaps=tuple(each for each in self.weather_gaps if each[0] < now),
            _source=self._whole,
        )
        if self.vintages is None:
            return cut
        vintages = self.vintages.until(now)
        cut = replace(cut, vintages=vintages, hindsight=self.hindsight or origin < len(self))
        return cut.as_issued() if cut.hindsight and forecasting else cut

    def since(self, start: int) -> History:
        """This history without the rows before the position ``start``."""
        if start <= 0:
            return self
        ahead = {name: column[start:] for name, column in self.ahead.items()}
        return self._rows(
            slice(start, None), ahead=ahead, grid=self.grid.since(start), _source=None
        )

    def as_issued(self, *, only: bool = False) -> History:
        """With ``vintages``: this history, with the latest forecast at the end of ``X``.

        Where there is none, ``X`` stays as it is, or with ``only`` becomes NaN.
        """
        assert self.vintages is not None
        ahead = {name: column[: self.extent].copy() for name, column in self.ahead.items()}
        self.vintages.write_into(ahead, self.grid, len(self), self.extent, only=only)
        ahead = {name: read_only(column) for name, column in ahead.items()}
        return replace(self, ahead=ahead, hindsight=False, _source=self._whole)

    def replace(
        self,
        *,
        y: Any = None,
        name: Hashable = None,
        X: Any = None,
        past: Any = None,
        shared: Iterable[Any] | None = None,
        targets: Iterable[Any] | None = None,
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
            added = {key: _checked(X[key], self.extent, f"X[{key!r}]") for key in X}
            changes["ahead"] = {**self.ahead, **added}
            if self.vintages is not None:
                changes["vintages"] = self.vintages.without(added)
        if past is not None:
            added = {key: _checked(past[key], len(self), f"past[{key!r}]") for key in past}
            changes["meters"] = {**self.meters, **added}
        if shared is not None:
            changes["shared"] = tuple(shared)
        if targets is not None:
            changes["targets"] = tuple(targets)
        if focus is not None:
            changes["focus"] = _checked(focus, len(self), "focus") > 0
        changes |= {"task": task or self.task, "name": self.name if name is None else name}
        if vintages is not None:
            changes["vintages"] = vintages
        copy = replace(self, **changes, _source=self._whole if y is None else None)
        return copy if vintages is None or self.hindsight else copy.as_issued()

    def __len__(self) -> int:
        return len(self.load)

    def __repr__(self) -> str:
        return (
            f"History({len(self)} steps of {describe_step(self.grid.step)} to "
            f"{self.grid.label(len(self))}, X={list(self.ahead)}, past={list(self.meters)})"
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> History:
        return replace(self)  # the arrays are read-only, so copies share them

    def _rows(self, rows: slice, **changes: Any) -> History:
        meters = {name: column[rows] for name, column in self.meters.items()}
        focus = None if self.focus is None else self.focus[rows]
        return replace(self, load=self.load[rows], meters=meters, focus=focus, **changes)

    @property
    def _whole(self) -> History:
        return self if self._source is None else self._source

    @cached_property
    def _fills(self) -> dict[Any, np.ndarray]:
        return {}

    def _filled(self, key: tuple[Hashable] | None, values: np.ndarray) -> np.ndarray:
        """The load (for the key ``None``) or a meter, filled once for all the cuts of a history."""
        whole = self._whole
        longer = whole.load if key is None else whole.meters.get(key[0], values[:0])
        if whole is not self and common_start(longer, values) < len(values):
            whole, longer = self, values
        if key not in whole._fills:
            whole._fills[key] = fill_gaps(longer, self.grid)
        return whole._fills[key][: len(values)]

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
            self.require_columns(self.ahead)
        return self.ahead


def _checked(values: Any, length: int, name: str) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape != (length,):
        raise InputError(f"History.replace needs {length} values for {name}, not {array.shape}.")
    return read_only(array)
