"""Replaying the past: fit, forecast, update, as one would have in use."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from .. import metrics
from ..core.arrays import take
from ..core.base.component import refuse_public_overrides
from ..core.base.forecaster import Forecaster
from ..core.checks import check_choice, check_count, check_quantiles, check_size, quantile_name
from ..core.clock.calendar import Calendar, month_of
from ..core.clock.grid import Duration, Grid
from ..core.clock.windows import Span, Windows
from ..core.data.build import make_history
from ..core.data.history import History
from ..core.data.validate import check_moment
from ..core.engine.parallel import progress_bar
from ..core.engine.window_cache import sharing
from ..core.errors import InputError, warn, warn_once
from ..jobs import run_jobs
from .folds import BacktestOptions, Fold, Outcome
from .leaks import leaking_columns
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
    seeds: int | Iterable[int] | None = None,
    errors: str = "raise",
    keep_parts: bool = False,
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
    seeds : int or list of int, optional
        Run each model that has a ``random_state``, at any depth, with so many seeds or with these.
    errors : {"raise", "record"}
        With ``"record"``, a fit or a forecast that fails goes to ``failures``, and the rest go on.
    keep_parts : bool
        Keep the forecast of each part of a ``Hybrid``, beside its actual.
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
        history = history_of(
            y, X, past, horizon=horizon, gap=gap, calendar=calendar, vintages=vintages
        )
        for leak in leaking_columns(history):
            warn(f"{leak}, so no forecast could have had it. Drop it, or the scores will flatter.")
        plan = BacktestPlan.of(history, start, end, every, refit, train_window)
        levels = () if quantiles is None else check_quantiles(quantiles)
        check_choice("errors", errors, ("raise", "record"))
        options = BacktestOptions(levels, errors == "record", keep_parts)
        models = named(models)
        if seeds is not None and not any(map(_is_random, models.values())):
            warn("No model has a random_state, so seeds changes nothing.")
        result = plan.run(
            models, options, _seeds(seeds), n_jobs=n_jobs, client=client, progress=progress
        )
        if levels and result.failures.empty and quantile_name(levels[0]) not in result.forecasts:
            raise InputError("No model has quantiles. Wrap one, as in Conformal(model).")
        return result


def history_of(*data: Any, **task: Any) -> History:
    """As ``make_history``, for a backtest. Without vintages, ``X`` is what was learned later."""
    history = make_history(*data, **task)
    return replace(history, hindsight=history.vintages is None)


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
class BacktestPlan:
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
    ) -> BacktestPlan:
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
        check_size(
            f"{len(windows):,} forecasts of {task.width:,} steps", 8 * len(windows) * task.width
        )
        number = np.zeros(len(windows), int)
        if months := _months_in(refit):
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
        own = history.until(windows.origin[-1]).since(skip)
        own = own.replace(task=replace(own.task, issue_times=_usual_times(windows)))
        return own, own.task.at(own.grid, windows.origin - skip)

    def run(
        self,
        models: dict[str, Forecaster],
        options: BacktestOptions,
        seeds: list[int | None],
        *,
        n_jobs: int,
        client: Any,
        progress: bool | str,
    ) -> Backtest:
        # A model with no seed is run once, and stands for them all.
        runs = {name: seeds if _is_random(model) else seeds[:1] for name, model in models.items()}
        stretches = range(len(self.stretches))
        work = [(name, seed, i) for name in models for seed in runs[name] for i in stretches]
        jobs = ((self._fold(_seeded(models[n], seed), i, options),) for n, seed, i in work)
        outcomes, total = {}, sum(len(self.stretches[i]) for *_, i in work)
        with sharing(), progress_bar(total, "backtest", "forecast", progress) as bar:
            for number, outcome in run_jobs(Fold.run, jobs, n_jobs=n_jobs, client=client):
                outcomes[work[number]] = outcome
                bar.update(len(self.stretches[work[number][2]]))

        tables: dict[str, list[pd.DataFrame]] = {}
        for name, seed, i in product(models, seeds, stretches):
            ran = seed in runs[name]
            outcome = outcomes[name, seed if ran else seeds[0], i]
            for key, table in self._tables(self.stretches[i], outcome, options).items():
                table.insert(0, "model", [name] * len(table))
                if seed is not None:
                    table.insert(1, "seed", seed)
                tables.setdefault(key, []).append(
                    table if ran or key not in ("timings", "fitted") else table[:0]
                )
        joined = {key: _joined(each) for key, each in tables.items()}
        forecasts, failures = joined.pop("forecasts"), joined["failures"]
        if len(failures):
            model, error = failures[["model", "error"]].iloc[0]
            warn(f"{len(failures)} forecasts failed; see failures. {model}: {error}")
        history, params = self.history, {n: _plain(m.get_params()) for n, m in models.items()}
        scale = self._naive_error()
        return Backtest(forecasts, history.calendar, scale, history.y.name, params=params, **joined)

    def _fold(self, model: Forecaster, stretch: int, options: BacktestOptions) -> Fold:
        windows = self.stretches[stretch]
        history, own = self.job(windows)
        later = None
        if options.keep_parts:
            later = self.history.until(min(int(windows.stop.max()), len(self.history)))
            later = later.since(int(windows.origin[0] - own.origin[0]))
        return Fold(model, history, own, self.history.schedule.instant, options, later)

    def _tables(
        self, windows: Windows, outcome: Outcome, options: BacktestOptions
    ) -> dict[str, pd.DataFrame]:
        """One job's rows of each of a ``Backtest``'s tables."""
        index, passed = self.history.grid.index, windows.target < len(self.history)
        steps = pd.DataFrame(
            {
                "origin": index[windows.issued],
                "time": index[windows.target],
                "lead": windows.target - windows.issued + 1,
            }
        )
        levels = zip(options.quantiles, outcome.table.T[1:], strict=False)
        forecasts = steps.assign(
            forecast=outcome.table[:, 0],
            actual=self.history.actual(windows),
            **{quantile_name(level): column for level, column in levels},
        )
        parts = [
            steps.assign(part=[name] * len(steps), forecast=each[:, 0], actual=each[:, 1])[passed]
            for name, each in outcome.parts.items()
        ]
        failures = pd.DataFrame(outcome.failures, columns=["origin", "stage", "error"])
        timings = {"fit": outcome.fit_seconds, "forecast": outcome.forecast_seconds}
        choices = [(component, name, _plain(value)) for component, name, value in outcome.choices]
        fitted = pd.DataFrame(choices, columns=["component", "name", "value"], dtype=object)
        fitted.insert(0, "origin", index[windows.origin[[0] * len(choices)]])
        return {
            "fitted": fitted,
            "forecasts": forecasts[passed],
            "parts": _joined([steps[:0].assign(part="", forecast=0.0, actual=0.0), *parts]),
            "failures": failures.assign(origin=index[windows.origin[list(failures["origin"])]]),
            "timings": pd.DataFrame({"origin": index[windows.origin[:1]], **timings}),
        }

    def _naive_error(self) -> float:
        """MASE's scale: the error of the load a week earlier, before the first origin."""
        history = self.history
        rows = np.arange(self.stretches[0].origin[0])
        return metrics.mae(
            history.load[rows], take(history.load, history.grid.days_before(rows, 7))
        )


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _usual_times(windows: Windows) -> tuple[int, ...]:
    """The times of day of the origins, less one that only a clock change brings about."""
    times, counts = np.unique(windows.grid.time_of_day[windows.origin], return_counts=True)
    return tuple(times[(counts > 2) | (3 * counts > counts.max())].tolist())


def _months_in(value: object) -> int:
    """How many months a frequency such as ``"MS"`` or ``"QS"`` spans; 0 for any other."""
    text = value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value
    found = isinstance(text, str) and re.fullmatch(r"(\d*)([MQY])[SE]?(-JAN|-DEC)?", text)
    return int(found[1] or 1) * {"M": 1, "Q": 3, "Y": 12}[found[2]] if found else 0


def _seeds(seeds: Any) -> list[int | None]:
    if seeds is None:
        return [None]
    if not isinstance(seeds, Iterable):
        return list(range(check_count("seeds", seeds)))
    listed: list[int | None] = [check_count("each of seeds", seed, 0) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise InputError(f"seeds must be a count, or a list of different seeds, not {listed}.")
    return listed


def _with_seeds(held: Any) -> Iterator[BaseEstimator]:
    """All that has a ``random_state`` in a model, down to a network within a list of features."""
    if isinstance(held, BaseEstimator):
        params = held.get_params(deep=False)
        if "random_state" in params:
            yield held
        held = params
    if isinstance(held, Mapping | list | tuple):
        for each in held.values() if isinstance(held, Mapping) else held:
            yield from _with_seeds(each)


def _is_random(model: Forecaster) -> bool:
    return next(_with_seeds(model), None) is not None


def _seeded(model: Forecaster, seed: int | None) -> Forecaster:
    """A combiner goes on to give each of its members a seed of their own, made from this one."""
    model = clone(model)
    for each in [] if seed is None else list(_with_seeds(model)):
        each.set_params(random_state=seed)
    return model


def _plain(value: Any) -> Any:
    """A setting as JSON could hold it."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [repr(item) if isinstance(item, Forecaster) else _plain(item) for item in value]
    if isinstance(value, Forecaster):  # its own settings are listed beside it, and repr is slow
        return type(value).__name__
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return getattr(value, "__qualname__", None) or " ".join(repr(value).split())
