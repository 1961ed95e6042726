"""Shutdowns and demand response: a baseline that they do not disturb, and their effect."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadweave.combiners import Wrapper
from loadweave.combiners.events import Baselines, past_baselines, savings_table, without_events
from loadweave.core import Columns, Forecaster, History, InputError, Tags, TooLittleHistory
from loadweave.kernels import mean_of_known, runs
from loadweave.toolkit import (
    State,
    Windows,
    adopt_members,
    catch_up,
    check_choice,
    check_range,
    each_member,
    effects_of,
    fit_members,
    forecast,
    hindcast,
    history_for,
)

_PRIOR_EVENTS = 0.03  # how many events ``scale`` counts for
_PRIOR_ERROR = 0.15  # how far off a first event's forecast may be, as a share of the usual load
_LEVEL_DAYS = 28
_WARM_UP_DAYS, _FOLD_DAYS = 14, 91
_SHOWN_DAYS = 3


class Events(Wrapper):
    """Forecast through events that are known ahead, such as shutdowns, and measure their savings.

    The forecaster gives the *baseline*: the load had there been no event. To it, the readings
    during events are missing, so it neither learns from them nor goes on from them. Where the same
    hours keep being in an event, it gets estimates of them from the weeks before.

    During an event the load is taken to be a share of the baseline, plus a standing load. These
    begin as ``scale`` and zero, and are learned by ridge regression as events pass.

    Parameters
    ----------
    forecaster : Forecaster
    column : str
        The column of ``X`` that is 1 during an event and 0 otherwise. A step that is partly in an
        event may have a share. For another kind of event, wrap this in another ``Events``.
    scale : float
        A first guess of the load during an event, over the baseline.
    random_state : int, optional
        If given, it seeds the forecaster.

    Attributes
    ----------
    scale_, standing_ : float
        The share of the baseline that goes on, and the standing load over the usual load.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=42).y
    >>> X = pd.DataFrame({"shutdown": y.index.day == 3}, y.index)
    >>> model = lw.Events(lw.SeasonalNaive(), "shutdown", scale=0.2).fit(y[:-24], X)
    >>> model.predict_parts().columns.tolist()
    ['baseline', 'event']
    """

    within_: Hashable = None  # the column of an Events round this one
    _saved = State(
        version=2,
        upgrade=lambda state, _: state | {"within": None},
        within="within_",
        scale="scale_",
        standing="standing_",
        level="level_",
        doubt="error_size_",
        record="record_",
        record_start="record_start_",
    )

    def __init__(
        self,
        forecaster: Forecaster,
        column: Hashable,
        *,
        scale: float = 1.0,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.column = column
        self.scale = scale
        self.random_state = random_state

    def savings(
        self, level: float = 0.9, *, by: Any = "event", column: Hashable = None
    ) -> pd.DataFrame:
        """Give what past events saved: the baseline less the load.

        These baselines are made in hindsight, from the load, the calendar and ``X`` alone, so they
        are the same for any forecaster. Loads are sums over steps, so for kW, multiply by a step's
        hours.

        Parameters
        ----------
        level : float
            The chance that the interval from ``low`` to ``high`` holds the true saving.
        by : {"event", "day", "month", "year", "total"} or list
            What a row adds up. A list has a label for each event, or None to leave it out. The
            interval of a sum allows for errors that go together.
        column : str, optional
            For the events of an ``Events`` inside this one. Where two kinds overlap, the shorter
            event is judged against the longer one's load, and is left out of that one's saving.

        Returns
        -------
        pandas.DataFrame
            The columns ``start``, ``end``, ``baseline``, ``actual``, ``saving``, ``low``, ``high``,
            the share of the steps that was ``read``, and the ``reason`` for any missing saving.
        """
        check_range("level", level, 0.01, 0.999)
        with history_for(self) as history:
            grid = history.grid
            return savings_table(
                self._in_hindsight(history, column), grid.index, grid.day, level, by
            )

    def baselines(self, column: Hashable = None) -> pd.DataFrame:
        """Give each past step's ``actual`` load and, in events, the ``baseline`` of ``savings``."""
        with history_for(self) as history:
            baseline = self._in_hindsight(history, column).baseline
            return history.y.to_frame("actual").assign(baseline=baseline)

    def _in_hindsight(self, history: History, column: Hashable) -> Baselines:
        if self.within_ is not None:
            raise InputError(
                f"The readings during {self.within_!r} are hidden from this model. Ask the "
                f"outermost one, as in savings(column={self.column!r})."
            )
        marks = {each.column: each._shares(history) > 0 for each in [self, *self._inner_events()]}
        if column is not None:
            check_choice("column", column, marks)
        return past_baselines(history, marks, self.column if column is None else column)

    def _inner_events(self) -> list[Events]:
        return [each for each in self.forecaster_.components().values() if isinstance(each, Events)]

    def _tags(self) -> Tags:
        tags = super()._tags()
        return replace(tags, reads=(*tags.reads, "X"), online=True, recursive=False)

    def _shares(self, history: History) -> np.ndarray:
        """The share of each step that is in an event. Where ``X`` does not say, there was none."""
        shares = np.nan_to_num(history.column(self.column))
        if (wrong := np.flatnonzero((shares < 0) | (shares > 1))).size:
            raise InputError(
                f"X[{self.column!r}] is {shares[wrong[0]]:g} at {history.grid.label(wrong[0])}. "
                "It must be 1 during an event, and 0 otherwise."
            )
        return shares

    def _member_histories(self, history: History) -> dict[str, History]:
        during = self._shares(history)[: len(history)] > 0
        hidden = history.replace(
            y=without_events(history.load, during, history),
            past={n: without_events(each, during, history) for n, each in history.meters.items()},
        )
        ahead = {name: each for name, each in history.ahead.items() if name != self.column}
        return {"forecaster": replace(hidden, ahead=ahead)}

    def _fit(self, history: History) -> None:
        check_range("scale", self.scale, 0)
        marks = history.column(self.column)[history.first : len(history)]
        if (marks > 0).any() and not (marks == 0).any():
            raise InputError(
                f"X[{self.column!r}] marks events, and no time without one. Give it a row for "
                "every time, with 0 where there is no event."
            )
        adopt_members(self)
        fit_members(self, history)
        for inner in self._inner_events():
            inner.within_ = self.column
        self.record_, self.record_start_ = np.empty(0), history.schedule.instant
        self._record_the_past(history)
        self._learn(history)

    def _record_the_past(self, history: History) -> None:
        """Forecasts from the first event on, or of the last day."""
        per_day, during = history.grid.per_day, self._shares(history)[: len(history)] > 0
        start = np.append(np.flatnonzero(during), len(history))[0] - per_day - history.task.reach
        ((member, own),) = each_member(self, history)
        warm_up = max(start - history.first, _WARM_UP_DAYS * per_day)
        windows = history.schedule.past(warmup=warm_up)
        windows = windows[windows.origin > own.first]
        if not len(windows):
            return
        folds = 1 + int(np.ptp(windows.origin)) // (_FOLD_DAYS * per_day)
        while len(windows):
            try:
                return self._record(hindcast(member, own, windows, folds), history, windows)
            except TooLittleHistory:
                windows = windows[windows.origin >= windows.origin[0] + 7 * per_day]

    def _update(self, history: History) -> None:
        if self._was_marked_late(history):
            return self._fit(history)
        tried = catch_up(self, history)
        self._record(tried.forecasts[:, 0], history, tried.windows)
        super()._update(history)
        self._learn(history)

    def _was_marked_late(self, history: History) -> bool:
        """Whether the forecaster has learned from readings that are now in an event."""
        seen = self.forecaster_.history_
        start = history.grid.position(int(seen.grid.times[0]))
        rows = slice(start, start + len(seen))
        learned = (self._shares(history)[rows] > 0) & (seen.load == history.load[rows])
        hidden = (
            self._member_histories(history)["forecaster"].load[rows] if learned.any() else seen.load
        )
        return bool((hidden != seen.load)[learned].any())

    def _record(self, baselines: np.ndarray, history: History, windows: Windows) -> None:
        """Keep the latest forecast of each step that has passed."""
        record = self._recorded(history)
        passed = (windows.target < len(history)) & np.isfinite(baselines)
        record[windows.target[passed]] = baselines[passed]
        start = int(np.append(np.isfinite(record), True).argmax())
        self.record_, self.record_start_ = record[start:], int(history.grid.times[start])

    def _recorded(self, history: History) -> np.ndarray:
        """The record, on a history's steps."""
        baselines = np.full(len(history), np.nan)
        start = history.grid.position(self.record_start_)
        kept = self.record_[: max(len(history) - start, 0)]
        baselines[start : start + len(kept)] = kept
        return baselines

    def _learn(self, history: History) -> None:
        """Each event counts once, however long it was."""
        shares, load = self._shares(history)[: len(history)], history.load
        usual = load[(shares == 0) & np.isfinite(load)][-_LEVEL_DAYS * history.grid.per_day :]
        self.level_ = float(np.nan_to_num(mean_of_known(abs(usual), 0))) or 1.0
        baselines, weights = self._recorded(history), np.zeros(len(history))
        known = np.isfinite(load + baselines)
        for start, stop in runs(shares > 0):
            weights[start:stop] = known[start:stop] / max(known[start:stop].sum(), 1)
        rows = weights > 0
        shares, weights, baselines = shares[rows], weights[rows], baselines[rows] / self.level_
        inputs = shares[:, None] * np.column_stack([baselines, np.ones(len(shares))])
        missed = load[rows] / self.level_ - baselines * (1 - shares * (1 - self.scale))
        products = inputs.T * weights @ inputs + _PRIOR_EVENTS * np.eye(2)
        change = np.linalg.solve(products, inputs.T * weights @ missed)
        self.scale_, self.standing_ = float(self.scale + change[0]), float(change[1])
        squares = weights @ (missed - inputs @ change) ** 2
        self.error_size_ = float(np.sqrt((_PRIOR_ERROR**2 + squares) / (1 + weights.sum())))
        # An event that has run for days has shown its own errors.
        since = np.append(-1, np.flatnonzero(self._shares(history)[: len(history)] == 0))[-1]
        per_day = history.grid.per_day
        latest = (missed - inputs @ change)[np.flatnonzero(rows) > since][-_LEVEL_DAYS * per_day :]
        if len(latest) >= _SHOWN_DAYS * per_day:
            self.error_size_ = float(np.sqrt(np.mean(latest**2)))

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        history.require_columns([self.column])
        baseline, shares = forecasts[:, 0], self._shares(history).take(windows.target, mode="clip")
        return baseline + shares * ((self.scale_ - 1) * baseline + self.standing_ * self.level_)

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """During an event they lie no closer than the errors of past events allow."""
        from scipy.special import ndtri

        point = forecast(self, history)[:, None]
        own = np.sort(super()._predict_quantiles(history, quantiles), axis=1) - point
        least = self.level_ * self.error_size_ * ndtri(quantiles)
        wider = np.sort(np.where(abs(least) > abs(own), least, own), axis=1)
        return point + own + self._shares(history)[history.window.target, None] * (wider - own)

    def _predict_parts(self, history: History) -> Columns:
        baseline = forecast(*each_member(self, history)[0])
        return {"baseline": baseline, "event": forecast(self, history) - baseline}

    def _effects(self, history: History) -> np.ndarray:
        """An event counts with the weather and the other columns of ``X``."""
        effects = effects_of(*each_member(self, history)[0])
        effects[:, Tags.EFFECTS.index("weather")] += forecast(self, history) - effects.sum(axis=1)
        return effects
