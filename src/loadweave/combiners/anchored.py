"""Holding a forecast to what the meter has just done."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from loadweave.combiners import Wrapper
from loadweave.core import Forecaster, History, Tags
from loadweave.core.clock import DAY
from loadweave.features import (
    KnownEffects,
    days_unseen,
    flag_columns,
    lag_days,
    lag_positions,
    of_X,
    same_type_days,
)
from loadweave.preprocessing import without_faults
from loadweave.toolkit import (
    Duration,
    Hindcast,
    State,
    Windows,
    adopt_members,
    cache,
    catch_up,
    each_member,
    fit_members,
    forecast,
    hindcast,
    take,
)

_SHARES = np.linspace(0, 1, 5)
_KEPT = 0.97  # of an error's weight, each day


class Anchored(Wrapper):
    """Pull a forecast towards the last like day and last week, where it lies beyond them both.

    A model that has learned from months is slow to follow a new habit, such as a timer that has
    moved. Those two readings follow it at once, and one odd day cannot move both. The pull is
    the share, from none to all, that would have had the least absolute error of late. So it stays
    near zero where the forecaster knows better, as of a load that follows the weather. It is all
    after a day with a surge that has only just come a second time, as the forecaster has learned
    from nothing like it.

    Parameters
    ----------
    forecaster : Forecaster
    validation : int or duration
        The end of the training data from which the first share comes; at most 40% of it.
    random_state : int, optional
        If given, it seeds the forecaster.

    Attributes
    ----------
    share_ : float

    Examples
    --------
    >>> days = pd.date_range("2024-01-01", periods=70)
    >>> y = pd.Series(np.where(days < "2024-03-01", 10.0, 30.0), days)
    >>> lw.Anchored(lw.DayTypeMean(days=20, decay=1)).fit(y).predict().tolist()
    [30.0]
    """

    _saved = State(
        version=2,
        upgrade=lambda state, _: state | {"ranges": {}},
        losses="losses_",
        faded_to="faded_to_",
        share="share_",
        flags="flags_",
        ranges="ranges_",
    )

    def __init__(
        self,
        forecaster: Forecaster,
        *,
        validation: Duration = "112D",
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.validation = validation
        self.random_state = random_state

    def _tags(self) -> Tags:
        tags = super()._tags()
        reads = (*tags.reads, *of_X([*getattr(self, "flags_", ()), *getattr(self, "ranges_", ())]))
        return replace(tags, reads=reads, online=True, daily=True)

    def _choices(self) -> dict[str, Any]:
        return {"share": self.share_}

    def _fit(self, history: History) -> None:
        adopt_members(self)
        self.flags_ = flag_columns(history)
        self.ranges_: dict[Any, tuple[float, float]] = {}  # of the amounts that move the load
        amounts = [name for name in history.ahead if name not in self.flags_]
        if effects := KnownEffects.learn(history, amounts):
            self.ranges_ = {
                n: (effects.low[i], effects.high[i]) for i, n in enumerate(effects.names)
            }
        self.losses_, self.faded_to_ = np.zeros(len(_SHARES)), history.schedule.instant
        can_validate = len(history) - history.first >= 3 * history.task.room(history.grid.per_day)
        if tried := fit_members(self, history, validate=can_validate):
            self._add_losses(tried, history)
        self.share_ = float(_SHARES[self.losses_.argmin()])

    def _update(self, history: History) -> None:
        grid = history.grid
        is_new_day = grid.day[len(history)] > grid.day[grid.position(self.faded_to_)]
        self._add_losses(catch_up(self, history), history)
        super()._update(history)
        if is_new_day or not history.task.intraday:
            self.share_ = float(_SHARES[self.losses_.argmin()])

    def _add_losses(self, tried: Hindcast, history: History) -> None:
        now = history.schedule.instant
        kept = self.losses_ * _KEPT ** ((now - self.faded_to_) / DAY)
        self.losses_, self.faded_to_ = kept + self._losses(tried, history).sum(axis=0), now

    def _losses(self, tried: Hindcast, history: History) -> np.ndarray:
        """Rows × shares: the absolute errors, faded to the history's origin."""
        windows, forecasts = tried.windows, tried.forecasts[:, 0]
        if not len(windows):
            return np.empty((0, len(_SHARES)))
        pull = self._pull(forecasts, history, windows)
        errors = abs((forecasts - tried.actual)[:, None] + pull[:, None] * _SHARES)
        ages = (history.schedule.instant - history.grid.times[windows.target]) / DAY
        unit = without_faults(history, cache(self)).factor[windows.issued]
        return np.nan_to_num(errors) * (_KEPT**ages / unit)[:, None]

    def _pull(self, forecasts: np.ndarray, history: History, windows: Windows) -> np.ndarray:
        """From each forecast to the nearer of its two anchors, if it does not lie between them.

        Last week's reading counts even if it was set aside, as the later one has to bear it out.
        A day with other flags, or one that an extreme amount explains, is no anchor.
        """
        grid, units = history.grid, without_faults(history, cache(self))
        like_day = lag_positions(grid, windows, same_type_days(grid, windows))
        week = lag_positions(grid, windows, lag_days(days_unseen(grid, windows), 7))
        last_week = take(history.load, week) / take(units.factor, week)
        anchors = np.array([take(units.load, like_day), last_week]) * units.factor[windows.issued]
        # Beside a new surge, what has just been set aside gives way to last week.
        is_fresh = self._is_new_ground(history, windows) & (
            like_day >= windows.issued - grid.per_day
        )
        anchors[0] = np.where(is_fresh & np.isnan(anchors[0]), anchors[1], anchors[0])
        alike = grid.is_off(grid.day[week.clip(0)]) == grid.is_off(grid.day[windows.target])
        for column in map(history.column, self.flags_):
            earlier = take(column, np.array([like_day, week]))
            alike &= (earlier == take(column, windows.target)).all(axis=0)
        for name, (low, high) in self.ranges_.items():
            amounts = take(history.column(name), np.array([like_day, week, windows.target]))
            side = 1 * (amounts > high) - (amounts < low)
            alike &= (side == side[-1]).all(axis=0)
        pull = forecasts.clip(anchors.min(axis=0), anchors.max(axis=0)) - forecasts
        return np.where(alike, np.nan_to_num(pull), 0)

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return self._pulled(forecasts[:, 0], self.share_, history, windows)

    def _pulled(
        self, forecasts: np.ndarray, shares: Any, history: History, windows: Windows
    ) -> np.ndarray:
        shares = np.where(self._is_new_ground(history, windows), 1, shares)
        if not shares.any():
            return forecasts
        return forecasts + shares * self._pull(forecasts, history, windows)

    def _is_new_ground(self, history: History, windows: Windows) -> np.ndarray:
        """For each row: whether the day before its origin had a surge that is a new habit."""
        surges = np.flatnonzero(without_faults(history, cache(self)).is_new_habit)
        last_day = np.searchsorted(surges, [windows.issued - history.grid.per_day, windows.issued])
        return last_day[1] > last_day[0]

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        table = forecast(*each_member(self, history)[0], quantiles=quantiles)
        return table[:, 1:] + (forecast(self, history) - table[:, 0])[:, None]

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """Each window gets the share that had done best before its origin."""
        forecasts = hindcast(*each_member(self, history)[0], windows, folds)
        tried = Hindcast(windows, forecasts[:, None], history.actual(windows))
        order = np.argsort(windows.target, kind="stable")
        losses = np.vstack([np.zeros(len(_SHARES)), self._losses(tried, history)[order]])
        known = np.searchsorted(windows.target[order], windows.issued)
        shares = _SHARES[losses.cumsum(axis=0)[known].argmin(axis=1)]
        return self._pulled(forecasts, shares, history, windows)
