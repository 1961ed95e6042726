"""A second model that learns the first one's errors."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from loadweave.combiners import from_members
from loadweave.core import Columns, Combiner, Forecaster, History, InputError, Tags
from loadweave.toolkit import (
    State,
    Windows,
    adopt_members,
    cache,
    check_count,
    combine,
    effects_of,
    fit,
    fit_members,
    forecast,
    get_tags,
    hindcast,
    history_for,
    parts_of,
    update,
)

Forecasts = Callable[[History, Windows], np.ndarray]
_SHARES = np.linspace(0, 1, 11)


class Residual(Combiner):
    """Forecast with one model, and correct it with another that forecasts its errors.

    The second model is trained on out-of-sample errors, from windows laid end to end over the
    last three quarters of the training data. It finds the first model's forecast in the ``X``
    column ``base_forecast``, and the load in the ``past`` column ``base_load``. With
    ``vintages``, both the errors and its features come from the weather as it was forecast.
    In use it gets the whole series of errors. The recent ones, as far back as its declared
    ``lookback``, are worked out anew from the history passed.

    Parameters
    ----------
    first, second : Forecaster
    folds : int
        Forward folds, from 1 to 3. A first model that has an online run of its own needs none.
    always : bool
        If false, the first model forecasts alone where the second is seldom worth its cost: at
        more than three times of day, which need a pair of models each, and for a horizon of
        over a day, which leaves it few windows to learn from.
    damped : bool
        Add only the share of the correction that did best out of sample, over the last 16 weeks
        of training. On a short history the second model often does more harm than good.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    first_, second_ : Forecaster
        The fitted models. ``second_.history_.y`` is the series of errors. ``second_`` is
        ``None`` if the first forecasts alone.
    share_ : float
        Of the correction that is added.
    """

    _saved = State(
        quarter="quarter_", forecasts="forecasts_", load="load_", start="start_", share="share_"
    )
    validation = "112D"

    def __init__(
        self,
        first: Forecaster,
        second: Forecaster,
        *,
        folds: int = 3,
        always: bool = True,
        damped: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.first = first
        self.second = second
        self.folds = folds
        self.always = always
        self.damped = damped
        self.random_state = random_state

    @property
    def first_(self) -> Any:
        return self.members_["first"]

    @property
    def second_(self) -> Any:
        return self.members_.get("second")

    def _tags(self) -> Tags:
        tags = replace(super()._tags(), time_of_day="each" if self.always else "intraday")
        if getattr(self, "second_", None) is None:
            return replace(tags, daily=True)
        return replace(tags, lookback=self._lookback, online=True, batches=False)

    def _lookback(self, history: History) -> int:
        return self._warmup(history) + self._second_lookback(history) + history.task.room(0)

    def _second_lookback(self, history: History) -> int:
        kept = cache(self)
        if "lookback" not in kept:
            kept["lookback"] = get_tags(self.second_).lookback_steps(history)
        return kept["lookback"]

    def _warmup(self, history: History) -> int:
        """The load that the first model needs. One that does not say managed with a quarter."""
        tags = get_tags(self.first_)
        steps = tags.lookback_steps(history)
        return min(steps, self.quarter_) if tags.lookback is None else steps

    def _members(self) -> dict[str, Forecaster]:
        return {"first": self.first, "second": self.second}

    def _fit(self, history: History) -> None:
        if check_count("folds", self.folds) > 3:
            raise InputError(f"folds must be 1, 2 or 3, not {self.folds}.")
        members = adopt_members(self)
        self.share_, task = 1.0, history.task
        if not self.always and (task.intraday or task.width > history.grid.per_day):
            del members["second"]
        else:
            self._fit_both(history)
        fit_members(self, history)

    def _fit_both(self, history: History) -> None:
        task, schedule = history.task, history.schedule
        schedule.require(4 * task.width + 2 * task.gap.steps, self)
        self.quarter_ = max((len(history) - history.first) // 4, 1)
        windows = schedule.non_overlapping(history.first + self.quarter_)
        times = tuple(np.unique(history.grid.time_of_day[windows.origin]).tolist())
        asked = history.replace(task=replace(task, issue_times=times))

        fit(self.first_, asked)
        base, passed = np.full(history.extent, np.nan), windows[:-1]
        base[passed.target] = hindcast(self.first_, asked, passed, self.folds)
        errors = _errors(asked, base)
        fit(self.second_, errors.replace(task=replace(asked.task, non_overlapping=True)))
        self._keep(history, base)
        if self.damped:
            self.share_ = self._best_share()

    def _best_share(self) -> float:
        errors = _stored(self.second_)
        try:
            windows = errors.validation_windows(self.validation, self, share=0.4)
            corrections = hindcast(self.second_, errors, windows)
        except InputError:  # too few errors to tell
            return 0.0
        left = errors.actual(windows)[:, None] - corrections[:, None] * _SHARES
        return float(_SHARES[np.nansum(abs(left), axis=0).argmin()])

    def _update(self, history: History) -> None:
        if self.second_ is not None:
            self._update_errors(history)
        update(self.first_, history)

    def _update_errors(self, history: History) -> None:
        # The second model goes first, while the new rows are still out of sample for the first.
        times = np.isin(history.grid.time_of_day[: len(history) + 1], history.task.issue_times)
        history = history.until(int(np.flatnonzero(times)[-1]))  # whole windows only
        base, kept = self._kept(history)
        if kept >= len(history):
            return
        if get_tags(self.second_).online:
            update(self.second_, self._error_history(history, len(history) - kept))
        windows = self._end_to_end(history, kept - history.task.reach + 1)[:-1]
        new = windows.target >= kept
        base[windows.target[new]] = forecast(self.first_, history, windows)[new]
        self._keep(history, base)

    def _member_histories(self, history: History) -> dict[str, History]:
        return {} if self.second_ is None else {"second": self._error_history(history)}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts[:, 0] + self.share_ * forecasts[:, 1:].sum(axis=1)

    def _effects(self, history: History) -> np.ndarray:
        return effects_of(self.first_, history)

    def _predict_parts(self, history: History) -> Columns:
        parts = parts_of(self.first_, history)
        if not parts:
            return super()._predict_parts(history)
        return {**parts, "correction": parts.get("correction", np.zeros(len(history.future)))}

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """The first model's forecasts of the training data are out of sample already."""
        if self.second_ is None:
            return from_members(self, history, windows, folds)
        errors = _stored(self.second_)
        trained = errors.schedule.past()
        one_time = (history.grid.time_of_day[windows.origin] == history.schedule.issue_time).all()
        if one_time and np.isin(windows.origin, trained.origin).all():
            first = windows.look_up(trained, errors.column("base_forecast")[trained.target])
            second = hindcast(self.second_, errors, windows, folds)
            return combine(self, np.column_stack([first, second]), history, windows)
        if one_time and folds == 1:
            with suppress(InputError):  # too few errors before the windows
                return self._overlapping_hindcast(history, windows, trained)
        return super()._hindcast(history, windows, folds)

    def _overlapping_hindcast(
        self, history: History, windows: Windows, trained: Windows
    ) -> np.ndarray:
        """From the first model's hindcast, and a second model fitted on the errors before."""
        end = trained.origin[trained.origin <= windows.origin[0]].max(initial=0)
        second = fit(clone(self.second_), _stored(self.second_).until(end))
        span = self._second_lookback(history) + history.task.reach
        origins = [self._end_to_end(history.until(at), at - span).origin for at in windows.origin]
        needed = history.task.at(history.grid, np.unique(np.concatenate(origins)))
        first = hindcast(self.first_, history, needed)

        def hindcast_of(_: History, asked: Windows) -> np.ndarray:
            return asked.look_up(needed, first)

        table = np.column_stack(
            [hindcast_of(history, windows), np.zeros(len(windows.window_index))]
        )
        for origin in windows.origin[windows.count(np.isnan(table[:, 0])) == 0].tolist():
            errors = self._error_history(history.until(origin, forecasting=True), 0, hindcast_of)
            table[windows.issued == origin, 1] = forecast(second, errors)
        return combine(self, table, history, windows)

    def _keep(self, history: History, base: np.ndarray) -> None:
        """Keep the first model's out-of-sample forecasts, and the load that they are of."""
        self.forecasts_ = base[: len(history)]
        self.load_, self.start_ = history.load, int(history.grid.times[0])

    def _kept(self, history: History) -> tuple[np.ndarray, int]:
        """The kept forecasts on a history's rows, and the position at which they end.

        Those of a reading that has since changed, as in another load altogether, are NaN.
        """
        base, grid = np.full(history.extent, np.nan), history.grid
        shift = round((self.start_ - int(grid.times[0])) / grid.step)
        start, stop = max(shift, 0), min(shift + len(self.forecasts_), len(history))
        if start < stop:
            own = slice(start - shift, stop - shift)
            changed = abs(self.load_[own] - history.load[start:stop]) > 0
            base[start:stop] = np.where(changed, np.nan, self.forecasts_[own])
        return base, max(stop, 0)

    def _end_to_end(self, history: History, earliest: int) -> Windows:
        """Windows up to the present, from those that the first model can forecast."""
        return history.schedule.non_overlapping(
            max(earliest, history.first + self._warmup(history))
        )

    def _error_history(
        self, history: History, new_rows: int = 0, first: Forecasts | None = None
    ) -> History:
        """The second model's history. Errors are worked out anew for the rows that it rests on.

        They are those of the forecasts that ``first`` gives: by default, the first model's.
        """
        first = first or partial(forecast, self.first_)
        reach, lookback = (
            history.task.reach,
            self._second_lookback(history) + new_rows,
        )
        base, kept = self._kept(history)
        needed = len(history) - lookback
        earliest = min(needed, kept + 1) - reach
        windows = self._end_to_end(history, earliest)
        if needed > 0 and np.isnan(history.load[windows.start[0] : needed + 1]).all():
            # They begin in an outage, so go back to the errors before it.
            readings = np.flatnonzero(np.isfinite(history.load[:needed]))
            windows = self._end_to_end(history, readings.max(initial=0) - lookback - reach)
        if len(windows) < 2 and np.isnan(base).all():
            history.schedule.require(self._warmup(history) + reach + 2, self)
        if not history.forecasting:
            windows = windows[:-1]
        base[windows.target] = first(history, windows)
        return _errors(history, base)


def _stored(model: Forecaster) -> History:
    """A model's ``history_``, even if its class uses that name for something else."""
    with history_for(model) as history:
        return history


def _errors(history: History, base: np.ndarray) -> History:
    # The errors come from forecast weather, so observed weather would explain them too well.
    vintages = history.vintages and history.vintages.trained_on(True)
    return history.replace(
        vintages=vintages,
        y=history.load - base[: len(history)],
        X={"base_forecast": base},
        past={"base_load": history.load},
    )
