"""A second model that learns the first one's errors."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from loadweave.toolkit import (
    Combiner,
    Forecaster,
    History,
    InputError,
    Parts,
    Recorded,
    StandIns,
    State,
    Tags,
    Windows,
    actual,
    adopt_members,
    check_count,
    effects_of,
    extent,
    fit,
    fit_cache,
    fit_members,
    hindcast,
    history_for,
    learns,
    lookback_of,
    members_of,
    parts_of,
    rehearsal,
    tags_of,
    update,
    validation_windows,
    walk,
)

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
    keep_errors : bool
        If false, the second model gets only the recent errors. Models from files of format 1
        have it so.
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
        warmup="warmup_",
        lookback="lookback_",
        forecasts="forecasts_",
        load="load_",
        start="start_",
        share="share_",
    )
    damped, share_ = False, 1.0
    validation = "112D"

    def __init__(
        self,
        first: Forecaster,
        second: Forecaster,
        *,
        folds: int = 3,
        keep_errors: bool = True,
        always: bool = True,
        damped: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.first = first
        self.second = second
        self.folds = folds
        self.keep_errors = keep_errors
        self.always = always
        self.damped = damped
        self.random_state = random_state

    @property
    def first_(self) -> Any:
        return members_of(self)["first"]

    @property
    def second_(self) -> Any:
        return members_of(self).get("second")

    def _tags(self) -> Tags:
        tags = replace(super()._tags(), time_of_day="each" if self.always else "intraday")
        if getattr(self, "lookback_", None) is None:
            return replace(tags, daily=True)
        steps = self.warmup_ + self.lookback_
        return replace(
            tags, lookback=lambda history: steps + history.task.room(0), online=True, batches=False
        )

    def _members(self) -> dict[str, Forecaster]:
        return {"first": self.first, "second": self.second}

    def _fit(self, history: History) -> None:
        if check_count("folds", self.folds) > 3:
            raise InputError(f"folds must be 1, 2 or 3, not {self.folds}.")
        members = adopt_members(self)
        self.lookback_: Any = None
        task = history.task
        if not self.always and (task.intraday or task.width > history.grid.per_day):
            del members["second"]
        else:
            self._fit_both(history)
        fit_members(self, history)

    def _fit_both(self, history: History) -> None:
        task, schedule = history.task, history.schedule
        schedule.require(4 * task.width + 2 * task.gap.steps, self)
        quarter = max((len(history) - history.first) // 4, 1)
        tiles = schedule.tiles(history.first + quarter)
        phases = tuple(np.unique(history.grid.phase[tiles.origin]).tolist())
        asked = history.replace(task=replace(task, phases=phases))

        fit(self.first_, asked, keep=True)
        base, passed = np.full(extent(history), np.nan), tiles[:-1]
        base[passed.target] = hindcast(self.first_, asked, passed, self.folds)
        errors = _errors(asked, base)
        fit(self.second_, errors.replace(task=replace(asked.task, tiled=True)), keep=True)
        self.lookback_ = lookback_of(self.second_, history)
        self.warmup_ = lookback_of(self.first_, history)
        if self.keep_errors and tags_of(self.first_).lookback is None:
            self.warmup_ = min(self.warmup_, quarter)  # it has managed with that
        self._keep(history, base)
        self.share_ = self._best_share() if self.damped else 1.0

    def _best_share(self) -> float:
        errors = history_for(self.second_)
        try:
            windows = validation_windows(errors, self.validation, self, share=0.4)
            corrections = hindcast(self.second_, errors, windows)
        except InputError:  # too few errors to tell
            return 0.0
        fit_cache(self)["corrections"] = Recorded(self.second_, windows, corrections)
        left = actual(errors, windows)[:, None] - corrections[:, None] * _SHARES
        return float(_SHARES[np.nansum(abs(left), axis=0).argmin()])

    def _second_hindcast(self, errors: History, windows: Windows, folds: int) -> np.ndarray:
        """The one from which ``share_`` came, if it serves. That one number is then in sample."""
        kept = fit_cache(self).get("corrections")
        if kept is not None and folds == 1 and np.isfinite(found := kept.rows(windows)).all():
            return found
        return hindcast(self.second_, errors, windows, folds)

    def _update(self, history: History) -> None:
        if self.second_ is not None:
            self._update_errors(history)
        update(self.first_, history)

    def _update_errors(self, history: History) -> None:
        # The second model goes first, while the new rows are still out of sample for the first.
        schedule = history.schedule
        if learns(self.second_):
            update(self.second_, self._error_history(history, len(history) - schedule.seen))
        if self.keep_errors and schedule.phase in history.task.phases:
            base, kept = self._kept(history)
            tiles = self._tiles(history, kept - history.task.reach + 1)[:-1]
            forecast, new = walk(self.first_, history, tiles), tiles.target >= kept
            base[tiles.target[new]] = forecast[new]
            self._keep(history, base)

    def _member_histories(self, history: History) -> dict[str, History]:
        return {} if self.second_ is None else {"second": self._error_history(history)}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts[:, 0] + self.share_ * forecasts[:, 1:].sum(axis=1)

    def _effects(self, history: History) -> np.ndarray:
        return effects_of(self.first_, history)

    def _predict_parts(self, history: History) -> Parts:
        parts = parts_of(self.first_, history)
        if not parts:
            return super()._predict_parts(history)
        return {**parts, "correction": parts.get("correction", np.zeros(len(history.future)))}

    def _stand_ins(self, history: History, windows: Windows, folds: int) -> StandIns:
        """The first model's forecasts of the training data are out of sample already."""
        if self.second_ is None:
            return [rehearsal(self, history, windows, folds)]
        errors, recorded = history_for(self.second_), None
        tiles = errors.schedule.past()
        one_time = (history.grid.phase[windows.origin] == history.schedule.phase).all()
        if one_time and np.isin(windows.origin, tiles.origin).all():
            first = Recorded(self.first_, tiles, errors.column("base_forecast")[tiles.target])
            second = Recorded(self.second_, windows, self._second_hindcast(errors, windows, folds))
            recorded = {"first": first, "second": second}
        elif one_time and history.task.bounded and folds == 1:
            with suppress(InputError):  # too few errors before the windows
                recorded = self._before(history, windows, tiles)
        if recorded is None:
            return super()._stand_ins(history, windows, folds)
        return [rehearsal(self, history, windows, folds, recorded=recorded)]

    def _before(self, history: History, windows: Windows, tiles: Windows) -> dict[str, Any]:
        """For windows that overlap: the first model's hindcast, and an earlier second model."""
        end = tiles.origin[tiles.origin <= windows.origin[0]].max(initial=0)
        second = fit(clone(self.second_), history_for(self.second_).until(end))
        span = self.lookback_ + history.task.reach
        origins = [self._tiles(history.until(at), at - span).origin for at in windows.origin]
        asked = history.task.at(history.grid, np.unique(np.concatenate(origins)))
        first = Recorded(self.first_, asked, hindcast(self.first_, history, asked))
        return {"first": first, "second": second}

    def _keep(self, history: History, base: np.ndarray) -> None:
        """Keep the first model's out-of-sample forecasts, and the load that they are of."""
        self.forecasts_ = base[: len(history)]
        self.load_, self.start_ = history.load, int(history.grid.times[0])

    def _kept(self, history: History) -> tuple[np.ndarray, int]:
        """The kept forecasts on a history's rows, and the position at which they end.

        Those of a reading that has since changed, as in another load altogether, are NaN.
        """
        base, grid = np.full(extent(history), np.nan), history.grid
        if not self.keep_errors or not hasattr(self, "forecasts_"):
            return base, len(history)
        shift = round((self.start_ - int(grid.times[0])) / grid.step)
        start, stop = max(shift, 0), min(shift + len(self.forecasts_), len(history))
        if start < stop:
            own = slice(start - shift, stop - shift)
            changed = abs(self.load_[own] - history.load[start:stop]) > 0
            base[start:stop] = np.where(changed, np.nan, self.forecasts_[own])
        return base, max(stop, 0)

    def _tiles(self, history: History, earliest: int) -> Windows:
        """Windows up to the present, from those that the first model can forecast."""
        return history.schedule.tiles(max(earliest, history.first + self.warmup_))

    def _error_history(self, history: History, new_rows: int = 0) -> History:
        """The second model's history. Errors are worked out anew for the rows that it rests on."""
        reach, lookback = history.task.reach, self.lookback_ + new_rows
        base, kept = self._kept(history)
        needed = len(history) - lookback
        earliest = min(needed, kept + 1) - reach
        tiles = self._tiles(history, earliest)
        if needed > 0 and np.isnan(history.load[tiles.start[0] : needed + 1]).all():
            # They begin in an outage, so go back to the errors before it.
            readings = np.flatnonzero(np.isfinite(history.load[:needed]))
            tiles = self._tiles(history, readings.max(initial=0) - lookback - reach)
        if len(tiles) < 2 and np.isnan(base).all():
            history.schedule.require(self.warmup_ + reach + 2, self)
        if not history.forecasting:
            tiles = tiles[:-1]
        base[tiles.target] = walk(self.first_, history, tiles)
        return _errors(history, base)


def _errors(history: History, base: np.ndarray) -> History:
    # The errors come from forecast weather, so observed weather would explain them too well.
    vintages = history.vintages and history.vintages.trained_on(True)
    return history.replace(
        vintages=vintages,
        y=history.load - base[: len(history)],
        X={"base_forecast": base},
        past={"base_load": history.load},
    )
