"""The validated, aligned data that a component receives."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .bridge import bridge
from .calendar import Calendar
from .errors import InputError
from .grid import DAY, FieldsOnly, Grid, describe_step, take
from .windows import Task, Windows

Columns = Mapping[Any, np.ndarray]

# While check_component runs, each history that is cut for a component is added to this list.
watchers: ContextVar[list[History] | None] = ContextVar("watchers", default=None)


@dataclass(frozen=True, eq=False, repr=False)
class History(FieldsOnly):
    """All that is known at one origin. The base classes build it.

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
    step : pandas.Timedelta
    calendar : Calendar
    """

    # Built-in components work on these arrays, so that a cut at an origin costs microseconds.
    load: np.ndarray
    ahead: Columns
    meters: Columns
    grid: Grid
    task: Task
    name: Hashable = None
    shared: tuple[Any, ...] = ()  # the meters that are parts, handed on by a combiner
    focus: np.ndarray | None = None  # the rows that may be training targets, if not all
    forecasting: bool = False

    @cached_property
    def y(self) -> pd.Series:
        return pd.Series(self.load, self.grid.index[: len(self)], name=self.name, copy=True)

    @cached_property
    def X(self) -> pd.DataFrame:
        last = self.window.stop[0] - 1
        if self.forecasting and all(np.isnan(column[last]) for column in self.ahead.values()):
            self.require(self.ahead)
        return pd.DataFrame(dict(self.ahead), self.grid.index[: self.extent], copy=True)

    @cached_property
    def past(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.meters), self.grid.index[: len(self)], copy=True)

    @property
    def future(self) -> pd.DatetimeIndex:
        return self.grid.index[self.window.start[0] : self.window.stop[0]]

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(self.grid.step)

    @property
    def calendar(self) -> Calendar:
        return self.grid.calendar

    def __len__(self) -> int:
        return len(self.load)

    def __repr__(self) -> str:
        return (
            f"History({len(self)} steps of {describe_step(self.grid.step)} to "
            f"{self.grid.label(len(self))}, X={list(self.ahead)}, past={list(self.meters)})"
        )

    @cached_property
    def window(self) -> Windows:
        return self.task.at(self.grid, np.array([len(self)]))

    @cached_property
    def extent(self) -> int:
        """The length of the columns in ``ahead``."""
        return self.grid.day_end(self.window.stop[0] - 1)

    @property
    def end(self) -> int:
        """The origin as an instant, which compares across grids."""
        return int(self.grid.times[len(self)])

    def position(self, instant: int) -> int:
        """The first position at or after an instant."""
        return int(np.searchsorted(self.grid.times, instant))

    @property
    def phase(self) -> int:
        return int(self.grid.phase[len(self)])

    @cached_property
    def first(self) -> int:
        """The position of the first reading."""
        missing = np.isnan(self.load)
        return len(self) if missing.all() else int(missing.argmin())

    @cached_property
    def filled(self) -> np.ndarray:
        """The load with its gaps bridged from the past. For inputs, never for targets."""
        return bridge(self.load, self.grid)

    @cached_property
    def _memo(self) -> dict[Hashable, Any]:
        return {}

    def memo(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Compute something once for this history."""
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    def meter(self, name: Hashable) -> np.ndarray:
        if name not in self.meters:
            raise InputError(
                f"The model reads the meter {name!r}, but past has no such column. "
                "Pass past with the meters that the model was fitted on."
            )
        return self.meters[name]

    def filled_meter(self, name: Hashable) -> np.ndarray:
        return self.memo(("filled", name), lambda: bridge(self.meter(name), self.grid))

    def column(self, name: Hashable) -> np.ndarray:
        if name not in self.ahead:
            raise InputError(
                f"The model reads {name!r}, but X has no such column. "
                "Pass X with it, or fit without that column."
            )
        return self.ahead[name]

    def require(self, names: Iterable[Hashable], *, back: int = 0, stop: int | None = None) -> None:
        """Insist that columns of X cover the window and ``back`` steps before the origin."""
        stop = int(self.window.stop[0]) if stop is None else stop
        start = max(len(self) - back, self.first) if back else int(self.window.start[0])
        for name in names:
            column = self.column(name)
            if not np.isnan(column[[min(start, stop - 1), stop - 1]]).any():
                continue
            known = np.flatnonzero(np.isfinite(column[:stop]))
            if known.size and known[-1] < stop - 1:
                raise InputError(
                    f"X ends at {self.grid.label(known[-1])}, but the model needs {name} up to "
                    f"{self.grid.label(stop - 1)} ({stop - 1 - known[-1]} more steps). Pass a "
                    "weather forecast that covers the horizon, or fit without that column."
                )
            raise InputError(
                f"The model needs {name} from {self.grid.label(min(start, stop - 1))} to "
                f"{self.grid.label(stop - 1)}, and X does not cover that. "
                "Pass X for the recent past and the horizon, or fit without that column."
            )

    def require_steps(self, steps: int, who: object) -> None:
        have = len(self) - self.first
        if have < steps:
            raise InputError(
                f"Too little history: {type(who).__name__} needs {steps} steps "
                f"({steps / self.grid.per_day:.3g} days) of load, and has {have} before "
                f"{self.grid.label(len(self))}. Pass a longer y, or begin later."
            )

    def until(self, origin: int, *, forecasting: bool = False) -> History:
        """What was known at an earlier origin."""
        meters = {name: column[:origin] for name, column in self.meters.items()}
        cut = replace(self, load=self.load[:origin], meters=meters, forecasting=forecasting)
        # Layers of combiners cut at the same few origins over and over.
        cuts = self.grid.memo
        key = self.task.horizon, self.task.gap, origin
        if key not in cuts:
            if len(cuts) > 64:
                cuts.clear()
            cuts[key] = cut.window, cut.extent
        vars(cut)["window"], vars(cut)["extent"] = cuts.get(key) or (cut.window, cut.extent)
        vars(cut)["ahead"] = {name: column[: cut.extent] for name, column in self.ahead.items()}
        if origin < len(self) or "filled" in vars(self):  # bridged once for all origins
            vars(cut)["filled"] = self.filled[:origin]
        vars(cut)["first"] = min(self.first, origin)
        if (watcher := watchers.get()) is not None:
            watcher.append(cut)
        return cut

    def since(self, start: int) -> History:
        """This history without its first rows."""
        if start <= 0:
            return self
        grid = self.grid
        return replace(
            self,
            load=self.load[start:],
            ahead={name: column[start:] for name, column in self.ahead.items()},
            meters={name: column[start:] for name, column in self.meters.items()},
            grid=replace(grid, first=grid.first + start * grid.step, size=grid.size - start),
        )

    def with_task(self, **changes: Any) -> History:
        return replace(self, task=replace(self.task, **changes))

    def sharing(self, parts: Columns) -> History:
        """This history with parts of a load among its meters."""
        return replace(self, meters={**self.meters, **parts}, shared=tuple(parts))

    def padded(self) -> History:
        """Hold X's last values through the window, for windows whose end will not be scored."""
        ahead = dict(self.ahead)
        for name, column in ahead.items():
            unknown = np.isnan(column[len(self) - 1 :])
            if unknown[-1] and not unknown[0]:
                last = len(self) - 2 + int(unknown.argmax())
                ahead[name] = np.r_[column[:last], np.full(len(column) - last, column[last])]
        return self if not ahead else replace(self, ahead=ahead)

    def actual(self, windows: Windows) -> np.ndarray:
        """The reading at each row: NaN if it is missing, still to come or out of focus."""
        actual = take(self.load, windows.target)
        if self.focus is not None:
            actual[~self.focus.take(windows.target, mode="clip")] = np.nan
        return actual

    def recent(self, values: np.ndarray, origins: np.ndarray, length: int) -> np.ndarray:
        """The last ``length`` values before each origin, oldest first."""
        return take(values, origins[:, None] + np.arange(-length, 0))

    def past_windows(self, *, warmup: int = 1, after: int | None = None) -> Windows:
        """Earlier windows to learn from, at the times of day for which forecasts are asked.

        Each has ``warmup`` steps before its origin, and a passed row at or after the instant
        ``after``.
        """
        grid, task = self.grid, self.task
        seen = 0 if after is None else self.position(after)
        earliest = max(self.first + warmup, seen - task.room(grid.per_day), 1)
        if task.tiled:
            windows = self.tiles(earliest)
        else:
            origins = np.arange(earliest, max(len(self), earliest))
            origins = origins[np.isin(grid.phase[origins], task.phases or self.phase)]
            windows = task.at(grid, origins[grid.locate(grid.anchor(origins)) == origins])
        passed = np.minimum(windows.stop, len(self))
        return windows[(passed > windows.start) & (passed > seen)]

    def tiles(self, earliest: int) -> Windows:
        """Windows that lie end to end, from the origin ``earliest`` up to this history's own."""
        count = max(0, (len(self) - earliest) // self.task.width + 1)
        starts = self.task.horizon.shift(self.grid, self.window.start, -np.arange(count, 0, -1))
        origins = self.task.starting(self.grid, starts).origin
        return self.task.at(self.grid, np.r_[origins[origins >= earliest], len(self)])

    @property
    def daily(self) -> bool:
        return self.grid.step == DAY


def scale_of(values: np.ndarray) -> float:
    """A positive size in the values' own unit: their spread, or failing that their magnitude."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 1.0
    spread, size = float(known.std()), float(np.abs(known).max())
    return spread if spread > 1e-9 * size else size or 1.0
