"""A weighted mean of forecasters, with weights learned online."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadweave.toolkit import (
    DAY,
    Combiner,
    Duration,
    Forecaster,
    History,
    StandIns,
    State,
    Tags,
    Windows,
    adopt_members,
    catch_up,
    check_range,
    each_member,
    effects_of,
    fit_members,
    members_of,
    rehearsal,
)


class Ensemble(Combiner):
    """Average forecasters, with the weights that would have done best of late.

    The weights are not negative and sum to one. They minimise the members' combined squared
    error out of sample, with old days forgotten and days of large errors weighed down. That
    is the combination of Bates and Granger (1969, Operational Research Quarterly 20), kept to
    the simplex.

    Parameters
    ----------
    forecasters : dict or list of Forecaster
    forgetting : float
        The share of its weight that an error loses each day.
    shrinkage : float
        The pull towards equal weights, over the least of the members' squared errors.
    validation : int or duration
        The end of the training data from which the first weights come; at most 40% of it.
    random_state : int, optional
        If given, it seeds the members.

    Attributes
    ----------
    weights_ : pandas.Series
    forecasters_ : dict

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> members = {"last value": lw.SeasonalNaive(period=1), "linear": lw.DayTypeLinear()}
    >>> lw.Ensemble(members).fit(y).weights_.idxmax()
    'linear'
    """

    _saved = State(products="products_", faded_to="faded_to_", held="held_", held_day="held_day_")
    held_day_: int | None = None

    def __init__(
        self,
        forecasters: Mapping[str, Forecaster] | Sequence[Forecaster],
        *,
        forgetting: float = 0.01,
        shrinkage: float = 0.1,
        validation: Duration = "91D",
        random_state: int | None = None,
    ) -> None:
        self.forecasters = forecasters
        self.forgetting = forgetting
        self.shrinkage = shrinkage
        self.validation = validation
        self.random_state = random_state

    @property
    def forecasters_(self) -> dict[Any, Forecaster]:
        return members_of(self)

    @property
    def weights_(self) -> pd.Series:
        return pd.Series(self.held_, list(self.forecasters_), name="weight")

    def _tags(self) -> Tags:
        return replace(super()._tags(), online=True, daily=True)

    def _members(self) -> Mapping[str, Forecaster] | Sequence[Forecaster]:
        return self.forecasters

    def _fit(self, history: History) -> None:
        check_range("forgetting", self.forgetting, 0, 1)
        check_range("shrinkage", self.shrinkage, 0)
        adopt_members(self)
        self._start(int(history.grid.day[len(history)]))
        fit_members(self, history)

    def _fit_combination(self, forecasts: pd.DataFrame, actual: pd.Series) -> None:
        errors = forecasts.to_numpy() - actual.to_numpy()[:, None]
        times = pd.DatetimeIndex(actual.index)
        dates = times.tz_localize(None).to_numpy().astype("datetime64[D]")
        for date in np.unique(dates):
            self._add_errors(errors[dates == date], times[dates == date].max().value)
        self.held_ = best_weights(self.products_, self.shrinkage)

    def _update(self, history: History) -> None:
        windows, forecasts, actual = catch_up(self, history)
        errors = forecasts - actual[:, None]
        # Each error is learned at the first origin after its step.
        origins = np.append(windows.origin, len(history))
        learned_at = np.searchsorted(windows.origin, windows.target, side="right")
        known = np.isfinite(errors).all(axis=1)
        for i in np.unique(learned_at[known]):
            self._add_errors(errors[known & (learned_at == i)], int(history.grid.times[origins[i]]))
        super()._update(history)
        self._hold(history)

    def _hold(self, history: History) -> None:
        """Set the weights: for intraday forecasts, only at the first update of each day."""
        day = int(history.grid.day[len(history)])
        if not history.task.intraday or day != self.held_day_:
            self.held_, self.held_day_ = best_weights(self.products_, self.shrinkage), day

    def _combine(self, forecasts: pd.DataFrame, history: History) -> np.ndarray:
        return forecasts.to_numpy() @ self.held_

    def _start(self, day: int) -> None:
        """Begin with no errors, and equal weights."""
        count = len(self.forecasters_)
        self.products_, self.faded_to_ = np.zeros((count, count)), 0
        self.held_, self.held_day_ = np.full(count, 1 / count), day

    def _add_errors(self, errors: np.ndarray, now: int) -> None:
        """Add steps × members of errors, which became known at the instant ``now``."""
        if not self.products_.any():
            self.faded_to_ = now
        keep = (1 - self.forgetting) ** (max(now - self.faded_to_, 0) / DAY)
        self.faded_to_ = max(now, self.faded_to_)
        # Dividing by the error's size makes this absolute rather than squared error.
        self.products_ = keep * self.products_ + errors.T @ errors / (abs(errors).mean() or 1)

    def _stand_ins(self, history: History, windows: Windows, folds: int) -> StandIns:
        """The weights are learned anew, window by window, from the members' own hindcasts."""
        stand_in, answered = rehearsal(self, history, windows, folds, rewind=True)
        stand_in._start(int(history.grid.day[windows.origin[0]]))
        yield stand_in, answered

    def _effects(self, history: History) -> np.ndarray:
        """Members that cannot explain themselves count as a correction to those that can."""
        effects = [effects_of(member, own) for member, own in each_member(self, history)]
        explained = np.array([each[:, :-1].any() for each in effects])
        weights = self.held_ * explained + 1e-12 * explained
        return np.tensordot(weights / (weights.sum() or 1), effects, 1)


def best_weights(products: np.ndarray, shrinkage: float) -> np.ndarray:
    """The weights on the simplex with the least squared error, from the errors' products."""
    from scipy.optimize import nnls

    count, diagonal = len(products), np.diag(products)
    if not diagonal.any():
        return np.full(count, 1 / count)
    pull = (shrinkage * diagonal.min()) / diagonal.max() + 1e-10
    factor = np.linalg.cholesky(products / diagonal.max() + pull * np.eye(count))
    # Least variance on the simplex is this problem without the sum, rescaled.
    weights = nnls(factor.T, np.linalg.solve(factor, np.ones(count)))[0]
    return weights / weights.sum()
