"""A regression for each lead that keeps learning."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.component import scratch
from ..core.errors import check_range
from ..core.forecaster import Batched
from ..core.grid import DAY
from ..core.history import History
from ..core.windows import Windows
from ..features import Feature, Known, Lags, Level, Recent
from ..features.design import Design
from ..features.flags import CalendarFlags
from ..features.hinges import WeatherHinges
from ..features.rises import UsualRise, YearlyRise
from ..kernels.lead_equations import LeadEquations

_BLOCK = (7, 91)  # windows between solutions in a hindcast: the least and the most
_MAX_ROWS = 120_000
_ERROR_DAYS = 60  # the half-life of the typical error, by which an error counts as large


class AdaptiveLinear(Batched):
    """A ridge regression for each lead, which forgets old days and distrusts large errors.

    ``update`` adds each new reading to the normal equations. Neighbouring leads are shrunk
    together, which makes the most of a short history.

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

    _other_times = "each"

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
        cache = scratch(self)
        if "coefficients" not in cache:
            cache["coefficients"] = self._solve(self.equations_)
        return cache["coefficients"]

    def _default_features(self, history: History) -> list[Feature]:
        others = [name for name in history.ahead if name not in ("temperature", "dew_point")]
        count = 7 if history.daily else 24 // max(1, 24 // history.grid.per_day)
        return [
            Recent(count, every="1h"),
            *[Recent(2)] * (history.grid.per_day > 24),
            Lags((1, 2, 7, 14), same_type=True),
            Recent(1, of="parts"),
            Lags((1,), of="parts"),
            UsualRise(),
            YearlyRise(),
            CalendarFlags(),
            WeatherHinges(),
            Known(others, lagged=True),
        ]

    def _solve(self, equations: LeadEquations) -> np.ndarray:
        steps_an_hour = self.training_.grid.per_day / 24
        return equations.solve(self.shrinkage, self.smoothing * steps_an_hour**2)

    def _arrange(self, history: History, windows: Windows, rows: np.ndarray) -> np.ndarray:
        """Rows as leads × windows × columns, with the intercept last."""
        table = np.zeros((history.task.width, len(windows), rows.shape[1] + 1))
        table[history.task.slots(history.grid, windows), windows.owner, :-1] = rows
        table[:, :, -1] = 1
        return table

    def _samples(self, history: History) -> tuple[Windows, np.ndarray, np.ndarray, np.ndarray]:
        """Fit the features. Gives the training windows, their inputs, targets and ages in days."""
        grid, task = history.grid, history.task
        check_range("forgetting", self.forgetting, 0, 0.5)
        check_range("shrinkage", self.shrinkage, 1e-9)
        check_range("smoothing", self.smoothing, 0)
        history.require_steps(task.room(grid.per_day) + grid.per_day, self)
        features = self._default_features(history) if self.features is None else self.features
        self.design_ = Design(features, Level(), common_units=True)
        warmup = min(7 * grid.per_day, (len(history) - history.first) // 4)
        windows = history.past_windows(warmup=max(warmup, 1))[-max(_MAX_ROWS // task.width, 400) :]
        rows, target = self.design_.fit(history, windows)
        ages = (history.end - grid.times[windows.origin]) / DAY
        targets = task.table(grid, windows, target).T
        return windows, self._arrange(history, windows, rows), targets, ages

    def _trust(self, errors: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """Huber's weights; none for a missing target."""
        if self.robustness is None:
            return 1.0 * np.isfinite(errors)
        limit = check_range("robustness", self.robustness, 1e-3) * typical[:, None] + 1e-9
        return np.nan_to_num(limit / np.maximum(abs(errors), limit))

    def _batch(
        self, inputs: np.ndarray, targets: np.ndarray, ages: np.ndarray
    ) -> tuple[LeadEquations, np.ndarray]:
        """Reweighted least squares. Gives the equations and each lead's typical error."""
        fading, known = (1 - self.forgetting) ** ages, np.isfinite(targets)
        trust = 1.0 * known
        for remaining in (2, 1, 0):
            equations = LeadEquations(inputs.shape[0], inputs.shape[2])
            equations.add(inputs, np.nan_to_num(targets), fading * trust, 1)
            if remaining:
                errors = targets - (inputs @ self._solve(equations)[:, :, None])[:, :, 0]
                typical = np.nansum(abs(errors) * fading, 1) / (
                    (fading * known).sum(axis=1) + 1e-300
                )
                trust = self._trust(errors, typical)
        return equations, typical

    def _fit(self, history: History) -> None:
        _, *samples = self._samples(history)
        self.equations_, self.typical_ = self._batch(*samples)

    def _fit_hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """An online run over the training rows, in blocks that grow longer further back."""
        own, inputs, targets, ages = self._samples(history)
        self.equations_, self.typical_ = self._batch(inputs, targets, ages)
        grid, task = history.grid, history.task
        positions = task.table(grid, own, own.target).T
        table, learned = np.full(targets.shape, np.nan), np.zeros(targets.shape, bool)
        equations, age = LeadEquations(inputs.shape[0], inputs.shape[2]), ages[0]
        start, typical = max(int(np.searchsorted(own.origin, windows.origin[0])), 2), None
        while start < len(own):
            stop = start + int(np.clip(min(start, len(own) - start) // 6, *_BLOCK))
            new = (positions[:, :start] < own.origin[start]) & ~learned[:, :start]
            first = int(new.any(axis=0).argmax())
            span, seen = slice(first, start), np.where(new, targets[:, :start], np.nan)[:, first:]
            if typical is None:
                equations, typical = self._batch(inputs[:, span], seen, ages[span] - ages[start])
            else:
                errors = seen - np.where(np.isnan(table[:, span]), seen, table[:, span])
                weights = self._trust(errors, typical) * (1 - self.forgetting) ** (
                    ages[span] - ages[start]
                )
                keep = (1 - self.forgetting) ** (age - ages[start])
                equations.add(inputs[:, span], np.nan_to_num(seen), weights, keep)
                typical = _drift(typical, errors)
            learned[:, :start] |= new
            table[:, start:stop] = (inputs[:, start:stop] @ self._solve(equations)[:, :, None])[
                :, :, 0
            ]
            age, start = ages[start], stop
        place = np.minimum(np.searchsorted(own.origin, windows.origin), len(own) - 1)
        found = np.where((own.origin[place] == windows.origin)[:, None], table.T[place], np.nan)
        level = Level()._columns(history, windows)["level"]
        return self.design_.restore(task.rows(grid, windows, found), level)

    def _update(self, history: History) -> None:
        grid, seen = history.grid, history.position(self.seen_)
        windows = history.past_windows(warmup=grid.per_day, after=self.seen_)
        keep = (1 - self.forgetting) ** ((history.end - self.seen_) / DAY)
        if not len(windows):
            return
        rows, level = self.design_.passed_inputs(history, windows)
        actual = np.where(windows.target >= seen, history.actual(windows), np.nan)
        targets = history.task.table(grid, windows, self.design_.scaled(actual - level)).T
        inputs = self._arrange(history, windows, rows)
        errors = targets - (inputs @ self.coefficients_[:, :, None])[:, :, 0]
        fading = (1 - self.forgetting) ** ((history.end - grid.times[windows.origin]) / DAY)
        self.equations_.add(
            inputs, np.nan_to_num(targets), fading * self._trust(errors, self.typical_), keep
        )
        self.typical_ = _drift(self.typical_, errors)
        del scratch(self)["coefficients"]

    def _reach(self, history: History) -> int:
        return history.grid.per_day

    def _terms(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Each row's scaled terms, with the intercept last; and its level."""
        history.require_steps(min(14 * history.grid.per_day, len(self.training_) // 4), self)
        rows, level = self.design_.inputs(history, windows)
        terms = self.coefficients_[history.task.slots(history.grid, windows)]
        terms[:, :-1] *= rows
        return terms, level

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        terms, level = self._terms(history, windows)
        return self.design_.restore(terms.sum(axis=1), level)

    def _effects(self, history: History) -> np.ndarray:
        return self.design_.effects(*self._terms(history, history.window))


def _drift(typical: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Move each lead's typical error towards its new ones."""
    count = np.isfinite(errors).sum(axis=1)
    keep = 0.5 ** (count / _ERROR_DAYS)
    return keep * typical + (1 - keep) * np.nansum(abs(errors), axis=1) / np.maximum(count, 1)
