"""Replaying the past: fit, forecast, update, as one would have in use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..core import metrics
from ..core.assemble import make_history
from ..core.calendar import Calendar, month_of
from ..core.errors import InputError, warn_once
from ..core.forecaster import Forecaster
from ..core.grid import Grid, take
from ..core.history import History, actual, as_issued, changed, since
from ..core.inputs import check_moment
from ..core.learning import fit
from ..core.loop import has_quantiles, walk
from ..core.parallel import progress_bar, run_jobs
from ..core.quantiles import check_quantiles, quantile_name
from ..core.shortcuts import refuse_public_overrides
from ..core.solved import sharing
from ..core.windows import Duration, Span, Windows, months_in
from .result import Backtest


def backtest(
    models: Forecaster | Mapping[str, Forecaster],
    y: pd.Series,
    X: pd.DataFrame | None = None,
    past: pd.DataFrame | None = None,
    *,
    start: str | date,
    end: str | date | None = None,
    horizon: Duration = "1D",
    every: Duration | None = None,
    gap: Duration | None = None,
    refit: Duration | None = "28D",
    train_window: Duration | None = None,
    calendar: Calendar | str | None = None,
    quantiles: Iterable[float] | None = None,
    vintages: pd.DataFrame | None = None,
    n_jobs: int = 1,
    client: Any = None,
    progress: bool | str = "auto",
) -> Backtest:
    """Forecast a stretch of the past, window by window, from what was known at each origin.

    Parameters
    ----------
    models : Forecaster or dict of them
        They are copied, and stay as they are.
    y, X, past, horizon, gap, calendar
        As in ``fit``. Observed weather in ``X`` gives better scores than a forecast would.
    start, end : date
        The windows begin from ``start`` up to but not including ``end``, by default the end of
        ``y``. A date without a zone is local time.
    every : int or duration, optional
        From one window's start to the next. By default, the horizon.
    refit : int or duration or None
        How often a model is fitted anew; ``None`` for once, and ``"MS"`` for the start of each
        month. In between it gets ``update``.
    train_window : int or duration, optional
        How much history each fit gets. By default, all.
    quantiles : list of float, optional
        Quantiles to forecast as well, from those models that have them.
    vintages : pandas.DataFrame, optional
        Weather forecasts as they were issued, indexed by issue time and valid time, or with the
        columns ``issued`` and ``time``. Each origin gets the latest issued before it. ``X``'s
        weather is then what was observed, and is known only once it has passed.
    n_jobs : int
        Processes over which models and refits are spread. The result does not depend on it.
    client : dask.distributed.Client, optional
        Spread them over a cluster instead.
    progress : bool or "auto"

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> result = lw.backtest({"naive": lw.SeasonalNaive()}, y, start="2021-03-01")
    >>> result.scores().columns.tolist()
    ['mape', 'mae', 'rmse', 'cv', 'r2', 'mase']
    """
    with warn_once():
        if vintages is None and isinstance(getattr(X, "index", None), pd.MultiIndex):
            X, vintages = None, X
        history = make_history(
            y, X, past, horizon=horizon, gap=gap, calendar=calendar, vintages=vintages
        )
        plan = Plan.of(history, start, end, every, refit, train_window)
        levels = () if quantiles is None else check_quantiles(quantiles)
        return plan.run(named(models), levels, n_jobs=n_jobs, client=client, progress=progress)


def named(models: Any) -> dict[str, Forecaster]:
    found = dict(models) if isinstance(models, Mapping) else {type(models).__name__: models}
    if not found or not all(isinstance(model, Forecaster) for model in found.values()):
        raise InputError(f"models must be a Forecaster or a dict of them, not {models!r}.")
    for model in found.values():
        refuse_public_overrides(model)
    return found


def position_of(grid: Grid, time: Any, name: str) -> int:
    return grid.position(check_moment(time, name, grid.zone).value)


@dataclass(frozen=True)
class Plan:
    """The windows of a backtest, in stretches that each begin with a fit."""

    history: History
    stretches: list[Windows]
    train_window: Span | None

    @classmethod
    def of(
        cls,
        history: History,
        start: Any,
        end: Any,
        every: Duration | None,
        refit: Duration | None,
        train_window: Duration | None,
    ) -> Plan:
        grid, task = history.grid, history.task
        first = position_of(grid, start, "start")
        stop = len(history) if end is None else min(position_of(grid, end, "end"), len(history))
        if first >= stop:
            raise InputError(
                f"There is nothing to score from start={start} to end={end}: y runs from "
                f"{grid.label(0)} to {grid.label(len(history) - 1)}. Begin earlier."
            )
        if first - task.gap.steps <= history.first:
            raise InputError(
                f"Too little history: y begins at {grid.label(history.first)}, which leaves "
                f"nothing to fit on before start={start}. Begin later."
            )
        stride = task.horizon if every is None else Span.of(every, grid.step, "every")
        starts = stride.shift(
            grid, np.array([first]), np.arange((stop - first) // stride.steps + 2)
        )
        windows = task.starting(grid, np.unique(starts[starts < stop]))
        number = np.zeros(len(windows), int)
        if months := months_in(refit):
            number = month_of(grid.day[windows.start]) // months
        elif refit is not None:
            span = Span.of(refit, grid.step, "refit")
            elapsed = grid.anchor(windows.start) if span.by_clock else windows.start
            number = np.maximum.accumulate(elapsed - elapsed[0]) // span.steps
        return cls(
            history,
            [windows[number == each] for each in np.unique(number)],
            None if train_window is None else Span.of(train_window, grid.step, "train_window"),
        )

    def job(self, windows: Windows) -> tuple[History, Windows]:
        """A stretch's data. Nothing from its last origin on is in it."""
        history, skip = self.history, 0
        if self.train_window is not None:
            skip = max(0, int(self.train_window.shift(history.grid, windows.origin[:1], -1)[0]))
        own = since(history.until(windows.origin[-1]), skip)
        own = own.replace(task=replace(own.task, phases=_usual_phases(windows)))
        return own, own.task.at(own.grid, windows.origin - skip)

    def run(
        self,
        models: dict[str, Forecaster],
        quantiles: tuple[float, ...],
        *,
        n_jobs: int,
        client: Any,
        progress: bool | str,
    ) -> Backtest:
        work = [(name, windows) for name in models for windows in self.stretches]
        jobs = (
            (clone(models[name]), *self.job(windows), quantiles, self.history.schedule.instant)
            for name, windows in work
        )
        frames = {}
        total = sum(len(windows) for _, windows in work)
        with sharing(), progress_bar(total, progress, "backtest", "forecast") as bar:
            for number, table in run_jobs(_replay, jobs, n_jobs=n_jobs, client=client):
                frames[number] = self._frame(*work[number], table, quantiles)
                bar.update(len(work[number][1]))
        forecasts = pd.concat([frames[number] for number in sorted(frames)], ignore_index=True)
        if quantiles and quantile_name(quantiles[0]) not in forecasts:
            raise InputError("No model has quantiles. Wrap one, as in Conformal(model).")
        return Backtest(forecasts, self.history.calendar, self._naive_error(), self.history.y.name)

    def _frame(
        self, name: str, windows: Windows, table: np.ndarray, quantiles: tuple[float, ...]
    ) -> pd.DataFrame:
        index = self.history.grid.index
        frame = pd.DataFrame(
            {
                "model": name,
                "origin": index[windows.issued],
                "time": index[windows.target],
                "lead": windows.target - windows.issued + 1,
                "forecast": table[:, 0],
                "actual": actual(self.history, windows),
                **{quantile_name(q): c for q, c in zip(quantiles, table.T[1:], strict=False)},
            }
        )
        return frame[windows.target < len(self.history)]

    def _naive_error(self) -> float:
        """MASE's scale: the error of the load a week earlier, before the first origin."""
        history = self.history
        rows = np.arange(self.stretches[0].origin[0])
        return metrics.mae(
            history.load[rows], take(history.load, history.grid.days_before(rows, 7))
        )


def _usual_phases(windows: Windows) -> tuple[int, ...]:
    """The times of day of the origins, less one that only a clock change brings about."""
    phases, counts = np.unique(windows.grid.phase[windows.origin], return_counts=True)
    return tuple(phases[3 * counts > counts.max()].tolist())


def _as_known(history: History, end: int) -> History:
    """With no observation in the place of a forecast. Steps from ``end`` on will not be scored."""
    known, last = as_issued(history, only=True), history.grid.position(end) - 1
    ahead = dict(known.ahead)
    for name, column in known.ahead.items():
        if last < len(column) - 1:
            ahead[name] = np.where(
                np.isnan(column) & (np.arange(len(column)) > last), column[last], column
            )
    return changed(known, ahead=ahead)


def _replay(
    model: Forecaster,
    history: History,
    windows: Windows,
    quantiles: tuple[float, ...],
    end: int,
) -> np.ndarray:
    def known(number: int) -> History:
        cut = history.until(int(windows.origin[number]))
        return cut if cut.vintages is None else _as_known(cut, end)

    fit(model, known(0))
    if quantiles and not has_quantiles(model, known(0)):
        quantiles = ()
    replay = partial(walk, model, learn=True, quantiles=quantiles)
    if history.vintages is None:
        forecasts = replay(history, windows)
    else:  # X differs from origin to origin, so there is no short cut
        forecasts = np.concatenate(
            [replay(known(i), windows[i : i + 1]) for i in range(len(windows))]
        )
    return forecasts.reshape(len(windows.owner), -1)
