"""A regression for each lead that keeps learning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np

from loadweave.features import (
    CalendarFlags,
    Design,
    Known,
    Lags,
    Level,
    Recent,
    UsualRise,
    WeatherHinges,
    YearlyRise,
)
from loadweave.toolkit import (
    DAY,
    Feature,
    Forecaster,
    History,
    LeadEquations,
    StandIns,
    State,
    Tags,
    Windows,
    actual,
    check_range,
    fit_cache,
)

_BLOCK = (7, 91)  # windows between solutions in a hindcast: the least and the most
_MAX_ROWS = 120_000
_WARMUP_DAYS, _LAG_DAYS = 7, 14  # of load before a training window, and before a forecast
_ERROR_DAYS = 60  # the half-life of the typical error, by which an error counts as large


class AdaptiveLinear(Forecaster):
    """A ridge regression for each lead, which forgets old days and distrusts large errors.

    ``update`` adds each new reading to the normal equations. Neighbouring leads are shrunk
    together, which makes the most of a short history. It is recursive least squares with
    forgetting, and with the weights of Huber (1964, Annals of Mathematical Statistics 35).

    Parameters
    ----------
    features : list of Feature, optional
        By default: the last day's profile, ``Lags``, ``UsualRise``, ``YearlyRise``,
        ``CalendarFlags``, ``WeatherHinges``, the other columns of ``X``, and any shared parts.
        All are taken relative to ``Level``.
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
        Leads × features, on the scaled features, and last the intercept.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.AdaptiveLinear().fit(site.y[:-24], site.X).update(site.y, site.X)
    >>> model.explain().columns.tolist()
    ['recent load', 'calendar', 'weather', 'correction']
    """

    _saved = State(
        design="design_", equations="equations_", typical="typical_", coefficients="coefficients_"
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

    def _tags(self) -> Tags:
        return Tags(
            reads=self.design_.reads if hasattr(self, "design_") else (),
            lookback=self._least_steps,
            online=True,
            time_of_day="each",
        )

    def _least_steps(self, history: History) -> int:
        return self.design_.least_steps(history, _LAG_DAYS * history.grid.per_day)

    def _default_features(self, history: History) -> list[Feature]:
        others = [name for name in history.ahead if name not in ("temperature", "dew_point")]
        count = 7 if history.grid.daily else 24 // max(1, 24 // history.grid.per_day)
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
            Known(others, lagged=True),
        ]

    def _fit(self, history: History) -> None:
        check_range("forgetting", self.forgetting, 0, 0.5)
        check_range("shrinkage", self.shrinkage, 1e-9)
        check_range("smoothing", self.smoothing, 0)
        per_day = history.grid.per_day
        history.schedule.require(history.task.room(per_day) + per_day, self)
        features = self._default_features(history) if self.features is None else self.features
        self.design_ = Design(features, Level(), common_units=True)
        windows = self._training_windows(history)
        rows = fit_cache(self)["rows"] = self.design_.fit(history, windows)
        inputs, targets = _arrange(windows, rows.inputs), windows.table(rows.target).T
        self.equations_, self.typical_ = self._batch(
            history, inputs, targets, _ages(history, windows)
        )
        self.coefficients_ = self._solve(history, self.equations_)

    def _update(self, history: History) -> None:
        grid, seen = history.grid, history.schedule.seen
        windows = history.schedule.past(warmup=grid.per_day, new=True)
        if not len(windows):
            return
        rows, level = self.design_.passed_inputs(history, windows)
        new = np.where(windows.target >= seen, actual(history, windows), np.nan)
        inputs, targets = _arrange(windows, rows), windows.table(self.design_.scaled(new - level)).T
        errors = targets - _apply(inputs, self.coefficients_)
        weights = self._fading(_ages(history, windows)) * self._trust(errors, self.typical_)
        keep = self._fading((history.schedule.instant - grid.times[seen]) / DAY)
        self.equations_.add(inputs, np.nan_to_num(targets), weights, keep)
        self.typical_ = _drift(self.typical_, errors)
        self.coefficients_ = self._solve(history, self.equations_)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        terms, level = self._terms(history, windows)
        return self.design_.restore(terms.sum(axis=1), level)

    def _effects(self, history: History) -> np.ndarray:
        return self.design_.effects(*self._terms(history, history.window))

    def _stand_ins(self, history: History, windows: Windows, folds: int) -> StandIns:
        """One online run over the training rows, which is far cheaper than fitting folds."""
        if not np.isin(history.grid.phase[windows.origin], self.history_.task.phases).all():
            yield from super()._stand_ins(history, windows, folds)
            return
        history = history.replace(task=self.history_.task)
        own = self._training_windows(history)
        rows = fit_cache(self).get("rows") or self.design_.training_rows(history, own)
        wanted = np.isin(own.origin, windows.origin) & (own.count(np.isnan(rows.level)) == 0)
        picked = type(rows)(*(each[wanted[own.owner]] for each in rows))
        stand_in = copy(self)
        stand_in.design_ = self.design_.recalling(history, own[wanted], picked)
        inputs, targets = _arrange(own, rows.inputs), own.table(rows.target).T
        start = max(int(np.searchsorted(own.origin, windows.origin[0])), 2)
        for block, coefficients in self._online_run(history, own, inputs, targets, start):
            stand_in.coefficients_ = coefficients
            yield stand_in, own[block][wanted[block]]

    def _online_run(
        self,
        history: History,
        windows: Windows,
        inputs: np.ndarray,
        targets: np.ndarray,
        start: int,
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Blocks of windows from ``start`` on, each with coefficients learned before it."""
        positions, ages = windows.table(windows.target).T, _ages(history, windows)
        forecasts, learned = np.full(targets.shape, np.nan), np.zeros(targets.shape, bool)
        equations, typical, age = None, np.empty(0), ages[0]
        while start < len(windows):
            stop = start + int(np.clip(min(start, len(windows) - start) // 6, *_BLOCK))
            new = (positions[:, :start] < windows.origin[start]) & ~learned[:, :start]
            span = slice(int(new.any(axis=0).argmax()), start)
            seen, since = (
                np.where(new, targets[:, :start], np.nan)[:, span],
                ages[span] - ages[start],
            )
            if equations is None:
                equations, typical = self._batch(history, inputs[:, span], seen, since)
            else:
                errors = seen - np.where(np.isnan(forecasts[:, span]), seen, forecasts[:, span])
                weights = self._trust(errors, typical) * self._fading(since)
                keep = self._fading(age - ages[start])
                equations.add(inputs[:, span], np.nan_to_num(seen), weights, keep)
                typical = _drift(typical, errors)
            learned[:, :start] |= new
            coefficients = self._solve(history, equations)
            forecasts[:, start:stop] = _apply(inputs[:, start:stop], coefficients)
            yield slice(start, stop), coefficients
            age, start = ages[start], stop

    def _training_windows(self, history: History) -> Windows:
        windows = self.design_.training_windows(history, warmup=_WARMUP_DAYS * history.grid.per_day)
        return windows[-max(_MAX_ROWS // history.task.width, 400) :]

    def _batch(
        self, history: History, inputs: np.ndarray, targets: np.ndarray, ages: np.ndarray
    ) -> tuple[LeadEquations, np.ndarray]:
        """Reweighted least squares. Gives the equations and each lead's typical error."""
        fading, known = self._fading(ages), np.isfinite(targets)
        trust = 1.0 * known
        for remaining in (2, 1, 0):
            equations = LeadEquations(inputs.shape[0], inputs.shape[2])
            equations.add(inputs, np.nan_to_num(targets), fading * trust, 1)
            if remaining:
                errors = targets - _apply(inputs, self._solve(history, equations))
                total = (fading * known).sum(axis=1)
                typical = np.nansum(abs(errors) * fading, axis=1) / (total + 1e-300)
                trust = self._trust(errors, typical)
        return equations, typical

    def _solve(self, history: History, equations: LeadEquations) -> np.ndarray:
        steps_an_hour = history.grid.per_day / 24
        return equations.solve(self.shrinkage, self.smoothing * steps_an_hour**2)

    def _fading(self, days: Any) -> Any:
        """The weight that a sample keeps after so many days."""
        return (1 - self.forgetting) ** days

    def _trust(self, errors: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """Huber's weights; none for a missing target."""
        if self.robustness is None:
            return 1.0 * np.isfinite(errors)
        limit = check_range("robustness", self.robustness, 1e-3) * typical[:, None] + 1e-9
        return np.nan_to_num(limit / np.maximum(abs(errors), limit))

    def _terms(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Each row's scaled terms, with the intercept last; and its level."""
        history.schedule.require(self._least_steps(history), self)
        rows, level = self.design_.inputs(history, windows)
        terms = self.coefficients_[windows.slot]
        terms[:, :-1] *= rows
        return terms, level


def _arrange(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """Rows as leads × windows × columns, with the intercept last."""
    table = np.zeros((windows.width, len(windows), rows.shape[1] + 1))
    table[windows.slot, windows.owner, :-1] = rows
    table[:, :, -1] = 1
    return table


def _apply(inputs: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Leads × windows."""
    return (inputs @ coefficients[:, :, None])[:, :, 0]


def _ages(history: History, windows: Windows) -> np.ndarray:
    """The days from each window's origin to the history's."""
    return (history.schedule.instant - history.grid.times[windows.origin]) / DAY


def _drift(typical: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Move each lead's typical error towards its new ones."""
    count = np.isfinite(errors).sum(axis=1)
    keep = 0.5 ** (count / _ERROR_DAYS)
    return keep * typical + (1 - keep) * np.nansum(abs(errors), axis=1) / np.maximum(count, 1)
