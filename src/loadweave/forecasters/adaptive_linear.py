"""A regression for each lead that keeps learning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.core.clock import DAY, Task
from loadweave.features import (
    CalendarFlags,
    DesignMatrix,
    Feature,
    Known,
    Lags,
    Level,
    LongRun,
    OtherForecasts,
    Recent,
    Sunshine,
    UsualRise,
    WeatherHinges,
    YearlyRise,
)
from loadweave.kernels import LeadEquations, LeadGroups
from loadweave.toolkit import State, Windows, check_range, forecast, history_for

_BLOCK_DAYS = (7, 91)  # between solutions in a hindcast: the least and the most
_MAX_ROWS, _LEAST_WINDOWS = 150_000, 400  # of training
_MAX_DAYS, _MAX_STEPS = 92, 20_000  # of the horizon, unless it is within a year of steps
_WARMUP_DAYS, _LAG_DAYS = 7, 14  # of load before a training window, and before a forecast
_ERROR_DAYS = 60  # the half-life of the typical error, by which an error counts as large


class _Rows(NamedTuple):
    """Rows to learn from. A target is NaN where there is none."""

    inputs: np.ndarray
    target: np.ndarray
    group: np.ndarray
    weight: np.ndarray
    issued: np.ndarray  # in days

    def where(self, which: np.ndarray | slice) -> _Rows:
        return _Rows(*(column[which] for column in self))


class AdaptiveLinear(Forecaster):
    """A ridge regression for each lead, which forgets old days and distrusts large errors.

    ``update`` adds each new reading to the normal equations. Neighbouring leads are shrunk
    together, which makes the most of a short history. It is recursive least squares with
    forgetting, and with the weights of Huber (1964, Annals of Mathematical Statistics 35).

    Far leads share their regressions, as ``kernels.LeadGroups`` describes, so a horizon may be
    up to 92 days and 20,000 steps, or any 366 steps. Fitted with ``every`` under 8 hours, one
    model serves all times of day, and learns at the first update of each day.

    Parameters
    ----------
    features : list of Feature, optional
        By default: the last day's profile, ``Lags``, ``UsualRise``, ``YearlyRise``,
        ``CalendarFlags``, ``WeatherHinges``, ``Sunshine``, the other columns of ``X``,
        ``OtherForecasts``, ``LongRun`` and any shared parts. All are taken relative to ``Level``.
    forgetting : float
        The share of its weight that a sample loses each day.
    robustness : float or None
        An error over so many times the lead's typical error is weighed down, as in Huber's
        loss. ``None`` gives least squares.
    shrinkage : float
        The ridge penalty.
    smoothing : float
        The penalty on differences between the coefficients of neighbouring hours.

    Attributes
    ----------
    feature_names_ : list of str
    coefficients_ : numpy.ndarray
        Leads × features, on the scaled features, and last the intercept. They are those of
        the next forecast.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.AdaptiveLinear().fit(site.y[:-24], site.X).update(site.y, site.X)
    >>> model.explain().columns.tolist()
    ['recent load', 'calendar', 'weather', 'correction']
    """

    _saved = State(
        design="design_",
        groups="groups_",
        equations="equations_",
        typical="typical_",
        solution="solution_",
        learned_to="learned_to_",
    )

    def __init__(
        self,
        features: Sequence[Feature] | None = None,
        *,
        forgetting: float = 0.0015,
        robustness: float | None = 1.0,
        shrinkage: float = 0.3,
        smoothing: float = 4.0,
    ) -> None:
        self.features = features
        self.forgetting = forgetting
        self.robustness = robustness
        self.shrinkage = shrinkage
        self.smoothing = smoothing

    @property
    def feature_names_(self) -> list[str]:
        return self.design_.names

    @property
    def coefficients_(self) -> np.ndarray:
        window, groups = self.history_.window, self.groups_
        rows = groups.band * groups.hours
        rows[window.slot] = groups.of_rows(window)
        return self.solution_[rows]

    def _tags(self) -> Tags:
        return Tags(
            reads=self.design_.reads if hasattr(self, "design_") else (),
            lookback=self._least_steps,
            online=True,
            daily=True,
            time_of_day="intraday",
            recursive=True,
        )

    def _least_steps(self, history: History) -> int:
        return self.design_.least_steps(history, _LAG_DAYS * history.grid.per_day)

    def _default_features(self, history: History) -> list[Feature]:
        others = [name for name in history.ahead if name not in ("temperature", "dew_point")]
        count = 7 if history.grid.daily else 24 // max(1, 24 // history.grid.per_day)
        sunny = {"radiation", "cloud_cover"} & history.ahead.keys()
        return [
            Recent(count, every="1h"),
            *([Recent(2)] if history.grid.per_day > 24 else []),
            Lags((1, 2, 7, 14), same_type=True),
            Recent(1, of="parts"),
            Lags((1,), of="parts"),
            UsualRise(),
            YearlyRise(),
            CalendarFlags(),
            WeatherHinges(),
            *([Sunshine()] if sunny else []),
            Known(others, lagged=True),
            OtherForecasts(),
            LongRun(),
        ]

    def _fit(self, history: History) -> None:
        self._check(history)
        features = self._default_features(history) if self.features is None else self.features
        self.design_ = DesignMatrix(features, Level(), common_units=True)
        self.groups_ = LeadGroups.of(history.task, history.grid)
        windows, weights = self._training_windows(history)
        found = self.design_.fit(history, windows)
        self.learned_to_ = history.schedule.instant
        rows = self._rows(windows, found.inputs, found.target, weights)
        self.equations_, self.typical_ = self._batch(rows, self.learned_to_ / DAY)
        self.solution_ = self._solve(self.equations_)

    def _check(self, history: History) -> None:
        check_range("forgetting", self.forgetting, 0, 0.5)
        check_range("shrinkage", self.shrinkage, 1e-9)
        check_range("smoothing", self.smoothing, 0)
        task, per_day = history.task, history.grid.per_day
        most = max(min(_MAX_DAYS * per_day, _MAX_STEPS), 366)
        if task.width > most:
            raise InputError(
                f"The horizon has {task.width:,} steps, and at this step {type(self).__name__} "
                f"forecasts at most {most:,} ({most / per_day:.3g} days). Shorten it, or resample "
                "the load to a longer step, as in y.resample('1D').mean()."
            )
        history.schedule.require(task.room(per_day) + per_day, self)

    def _update(self, history: History) -> None:
        grid, now = history.grid, history.schedule.instant
        seen = grid.position(self.learned_to_)
        if history.task.intraday and grid.day[len(history)] == grid.day[seen]:
            return
        schedule = replace(history.schedule, task=_at_every_time(history), seen=seen)
        windows = _hourly(schedule.past(warmup=grid.per_day, new=True), history.task)
        if len(windows):
            inputs, level = self.design_.passed_inputs(history, windows)
            new = np.where(windows.target >= seen, history.actual(windows), np.nan)
            weights = self.groups_.share[windows.slot]
            rows = self._rows(windows, inputs, self.design_.scaled(new - level), weights)
            errors = rows.target - _apply(rows, self.solution_)
            days = now / DAY, (now - self.learned_to_) / DAY
            self.typical_ = self._add_rows(self.equations_, self.typical_, rows, errors, *days)
            self.solution_ = self._solve(self.equations_)
        self.learned_to_ = now

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        terms, level = self._terms(history, windows)
        return self.design_.restore(terms.sum(axis=1), level)

    def _effects(self, history: History) -> np.ndarray:
        return self.design_.effects(*self._terms(history, history.window), history)

    def _terms(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Each row's scaled terms, with the intercept last; and its level."""
        history.schedule.require(self._least_steps(history), self)
        inputs, level = self.design_.inputs(history, windows)
        terms = self.solution_[self.groups_.of_rows(windows)]
        terms[:, :-1] *= inputs
        return terms, level

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """One online run over the training rows, which is far cheaper than fitting folds."""
        with history_for(self) as fitted:
            task, times = fitted.task, history.grid.time_of_day[windows.origin]
        if not (task.intraday or np.isin(times, task.issue_times).all()):
            return super()._hindcast(history, windows, folds)
        history, result = history.replace(task=task), np.full(len(windows.window_index), np.nan)
        own, weights = self._training_windows(history)
        late = windows[windows.origin >= own.origin[min(2, len(own) - 1)]]
        if not len(late):
            return result
        found = self.design_.training_rows(history, own)
        earlier = copy(self)  # which forecasts as this model does, with the solutions of the run
        earlier.design_, late = self.design_.recalling(history, late, own, found)
        rows = self._rows(own, found.inputs, found.target, weights)
        for start, stop, solution in self._online_run(
            own, rows, late.origin.min(initial=len(history))
        ):
            earlier.solution_ = solution
            block = late[(start <= late.origin) & (late.origin < stop)]
            result[np.isin(windows.issued, block.origin)] = forecast(earlier, history, block)
        return result

    def _online_run(
        self, windows: Windows, rows: _Rows, origin: int
    ) -> Iterator[tuple[int, float, np.ndarray]]:
        """Stretches of origins from ``origin`` on, each with a solution learned before it."""
        count, per_day = len(windows), self.groups_.hours
        forecasts, learned = np.full(len(rows.target), np.nan), np.zeros(len(rows.target), bool)
        start = max(int(np.searchsorted(windows.origin, origin, side="right")) - 1, 2)
        equations, typical, before = None, np.empty(0), 0.0
        while start < count:
            days = np.clip(min(start, count - start) // 6 // per_day, *_BLOCK_DAYS)
            stop, origin = start + int(days) * per_day, int(windows.origin[start])
            now, new = windows.grid.times[origin] / DAY, (windows.target < origin) & ~learned
            if equations is None:
                equations, typical = self._batch(rows.where(new), now)
            else:
                # A row that was not forecast, as it came before the run, is trusted in full.
                own = rows.where(new)
                errors = own.target - np.where(np.isnan(forecasts[new]), own.target, forecasts[new])
                typical = self._add_rows(equations, typical, own, errors, now, now - before)
            solution = self._solve(equations)
            block = slice(*np.searchsorted(windows.window_index, [start, stop]))
            forecasts[block] = _apply(rows.where(block), solution)
            yield origin, windows.origin[stop] if stop < count else np.inf, solution
            learned, before, start = learned | new, now, stop

    def _training_windows(self, history: History) -> tuple[Windows, np.ndarray]:
        task, warmup = history.task, _WARMUP_DAYS * history.grid.per_day
        history = history.replace(task=_at_every_time(history))
        windows = _hourly(self.design_.training_windows(history, warmup=warmup), task)
        return self.groups_.sample(windows, _MAX_ROWS, _LEAST_WINDOWS)

    def _rows(
        self, windows: Windows, inputs: np.ndarray, target: np.ndarray, weights: np.ndarray
    ) -> _Rows:
        numbers = np.arange(len(target))
        once = windows.rows(windows.table(numbers)) == numbers  # a repeated hour counts once
        issued = windows.grid.times[windows.issued] / DAY
        target = np.where(once, target, np.nan)
        return _Rows(inputs, target, self.groups_.of_rows(windows), weights, issued)

    def _batch(self, rows: _Rows, now: float) -> tuple[LeadEquations, np.ndarray]:
        """Reweighted least squares. Gives the equations and each group's typical error."""
        weights = rows.weight * self._fading(now - rows.issued) * np.isfinite(rows.target)
        trust, count = np.ones(len(weights)), len(self.groups_)
        for remaining in (2, 1, 0):
            equations = LeadEquations(count, rows.inputs.shape[1])
            equations.add(rows.inputs, rows.target, weights * trust, rows.group)
            if remaining:
                errors = rows.target - _apply(rows, self._solve(equations))
                total = np.bincount(rows.group, weights * np.nan_to_num(abs(errors)), count)
                typical = total / (np.bincount(rows.group, weights, count) + 1e-300)
                trust = self._trust(errors, typical[rows.group])
        return equations, typical

    def _add_rows(
        self,
        equations: LeadEquations,
        typical: np.ndarray,
        rows: _Rows,
        errors: np.ndarray,
        now: float,
        elapsed: float,
    ) -> np.ndarray:
        """Add rows to the equations. Gives each group's typical error, moved towards theirs."""
        trust = self._trust(errors, typical[rows.group])
        weights = rows.weight * self._fading(now - rows.issued) * trust
        equations.add(rows.inputs, rows.target, weights, rows.group, self._fading(elapsed))
        known = rows.weight * np.isfinite(errors)
        count = np.bincount(rows.group, known, len(typical))
        total = np.bincount(rows.group, known * np.nan_to_num(abs(errors)), len(typical))
        keep = 0.5 ** (count / _ERROR_DAYS)
        return keep * typical + (1 - keep) * total / np.where(count > 0, count, 1)

    def _solve(self, equations: LeadEquations) -> np.ndarray:
        return equations.solve(self.shrinkage, self.smoothing * self.groups_.links)

    def _fading(self, days: Any) -> Any:
        """The weight that a sample keeps after so many days."""
        return (1 - self.forgetting) ** days

    def _trust(self, errors: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """Huber's weights; none for a missing target."""
        if self.robustness is None:
            return 1.0 * np.isfinite(errors)
        limit = check_range("robustness", self.robustness, 1e-3) * typical + 1e-9
        return np.nan_to_num(limit / np.maximum(abs(errors), limit))


def _apply(rows: _Rows, solution: np.ndarray) -> np.ndarray:
    """Each row's scaled forecast. In blocks, so that no copy of all the rows is made."""
    blocks = [rows.where(slice(i, i + 2048)) for i in range(0, len(rows.group), 2048)]
    sums = [np.einsum("ij,ij->i", each.inputs, solution[each.group, :-1]) for each in blocks]
    return np.concatenate([[], *sums]) + solution[rows.group, -1]


def _at_every_time(history: History) -> Task:
    """An intraday model learns at every time of day, whichever are expected."""
    task = history.task
    return replace(task, issue_times=tuple(range(history.grid.per_day))) if task.intraday else task


def _hourly(windows: Windows, task: Task) -> Windows:
    """Of an intraday task's windows, one an hour, at a minute that moves on each hour and day."""
    steps = windows.grid.per_day // 24
    if not task.intraday or steps < 2:
        return windows
    clock = windows.grid.clock[windows.origin]
    return windows[clock % steps == (clock // steps + windows.grid.day[windows.origin]) % steps]
