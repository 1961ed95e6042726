"""Forecasts of meters, groups and their total that add up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Columns, Combiner, Forecaster, History, InputError, Tags
from loadweave.features import Groups, as_groups, has_profile, live_meters
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    adopt_members,
    check_choice,
    each_member,
    fit_members,
    forecast,
    history_for,
    take,
)

TOTAL, REMAINDER = "total", "remainder"
_ADDS_UP = 1e-3  # of the total's size, the mean remainder that counts as rounding


class Reconciled(Combiner):
    """Forecast each meter of ``past``, each group of them and the total, so that they add up.

    ``predict`` gives the total, ``predict_parts`` the meters, and ``predict_levels`` all. If the
    meters do not sum to the load, what is left is one more of them, ``remainder``.

    Parameters
    ----------
    forecaster : Forecaster
        Each series gets its own copy, which does not see the other meters.
    groups : mapping, optional
        The meters of each group, or the group of each meter. Groups may overlap or nest.
    method : {"mint", "ols", "bottom_up"}
        ``"bottom_up"`` forecasts the meters alone. ``"ols"`` moves all forecasts as little as it
        can. ``"mint"`` moves most those that are least sure, by the covariance of their
        out-of-sample errors (Wickramasuriya et al. 2019, doi:10.1080/01621459.2018.1448825),
        shrunk as by Schäfer and Strimmer (2005, doi:10.2202/1544-6115.1175).
    validation : int or duration
        The end of the training data from which those errors come; at most 40% of it.
    random_state : int, optional
        If given, it seeds the copies.

    Attributes
    ----------
    forecasters_ : dict
    errors_ : pandas.DataFrame
        With ``"mint"``: the errors, a column for each series.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> groups = {"north": ["office_2", "office_1"]}
    >>> model = lw.Reconciled(lw.DayTypeMean(), groups=groups).fit(site.y, past=site.meters)
    >>> model.predict_levels().columns[:2].tolist()
    ['total', 'north']
    """

    _saved = State(sums="sums_", meters="meters_", mapping="mapping_", errors="errors_")

    def __init__(
        self,
        forecaster: Forecaster,
        *,
        groups: Mapping[Any, Any] | pd.Series | None = None,
        method: str = "mint",
        validation: Duration = "91D",
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.groups = groups
        self.method = method
        self.validation = validation
        self.random_state = random_state

    @property
    def forecasters_(self) -> dict[Any, Forecaster]:
        return self.members_

    def predict_levels(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        reconcile: bool = True,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Forecast the ``total``, each group and each meter, a column each.

        Parameters
        ----------
        y, X, past, origin, vintages
            As in ``predict``.
        reconcile : bool
            If false, give the copies' own forecasts, which need not add up.
        """
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            forecasts = self._own_forecasts(history)
            meters = self._reconciled(forecasts, history, history.window)
        if not reconcile:
            return pd.DataFrame(forecasts, history.future, list(self.forecasters_))
        levels = meters @ self._summing().T
        return pd.DataFrame(levels, history.future, [*self.sums_, *self.meters_])

    def _tags(self) -> Tags:
        tags = super()._tags()
        meters = (("past", name) for name in getattr(self, "meters_", ()))
        return replace(tags, reads=(*tags.reads, *meters), quantiles=False, recursive=False)

    def _members(self) -> dict[Any, Forecaster]:
        sums = [] if self.method == "bottom_up" else list(self.sums_)
        return dict.fromkeys([*sums, *self.meters_], self.forecaster)

    def _fit(self, history: History) -> None:
        check_choice("method", self.method, ("mint", "ols", "bottom_up"))
        self.meters_ = live_meters(history, self)
        if billed := [name for name in self.meters_ if not has_profile(history, name)]:
            raise InputError(f"{billed} have at most one reading a month. Leave them out of past.")
        groups = _checked_groups(self.groups, self.meters_)
        left = abs(self._remainder(history))
        if np.nansum(left) > _ADDS_UP * np.nansum(abs(history.load)):
            self.meters_.append(REMAINDER)
        self.sums_ = {TOTAL: list(self.meters_), **groups}

        adopt_members(self)
        tried = fit_members(self, history, validate=self.method == "mint")
        summing, self.errors_ = self._summing(), None
        covariance = np.eye(len(summing))
        if tried is not None:
            times, pairs = history.grid.index[tried.windows.target], each_member(self, history)
            actual = np.column_stack([take(own.load, tried.windows.target) for _, own in pairs])
            self.errors_ = pd.DataFrame(actual - tried.forecasts, times, list(self.forecasters_))
            covariance = _shrunk_covariance(self.errors_.to_numpy())
        self.mapping_ = np.eye(len(self.meters_))
        if self.method != "bottom_up":
            self.mapping_ = _projection(summing, covariance)

    def _summing(self) -> np.ndarray:
        """Series × meters: 1 where a series holds a meter."""
        sums = [[name in own for name in self.meters_] for own in self.sums_.values()]
        return np.vstack([sums, np.eye(len(self.meters_))])

    def _remainder(self, history: History) -> np.ndarray:
        """A meter counts as zero before its first reading, and its gaps are bridged."""
        names = [name for name in self.meters_ if name != REMAINDER]
        return history.load - sum(np.nan_to_num(history.meter(n, filled=True)) for n in names)

    def _member_histories(self, history: History) -> dict[Any, History]:
        def load(name: Any) -> np.ndarray:
            if name in (TOTAL, REMAINDER):
                return history.load if name == TOTAL else self._remainder(history)
            if name not in self.sums_:
                return history.meter(name)
            own = self.sums_[name]
            total = sum(np.nan_to_num(history.meter(each, filled=True)) for each in own)
            return np.where(np.isnan([history.meter(each) for each in own]).all(0), np.nan, total)

        alone = replace(history, meters={}, shared=())
        return {name: alone.replace(y=load(name), name=name) for name in self.members_}

    def _own_forecasts(self, history: History) -> np.ndarray:
        return np.column_stack(
            [forecast(member, own) for member, own in each_member(self, history)]
        )

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return self._reconciled(forecasts, history, windows).sum(axis=1)

    def _reconciled(self, forecasts: np.ndarray, history: History, windows: Windows) -> np.ndarray:
        """Rows × meters. One that is never negative is not moved below zero."""
        meters = forecasts @ self.mapping_.T
        below = np.flatnonzero((meters < 0).any(axis=0)).tolist()
        histories = self._member_histories(history) if below else {}
        for i in below:
            meters[:, i] = np.maximum(meters[:, i], histories[self.meters_[i]].floor(windows))
        return meters

    def _predict_parts(self, history: History) -> Columns:
        meters = self._reconciled(self._own_forecasts(history), history, history.window)
        return dict(zip(self.meters_, meters.T, strict=True))


def _checked_groups(given: Any, meters: list[Any]) -> Groups:
    if given is not None and not isinstance(given, Mapping | pd.Series):
        raise InputError(f"groups must map each group to its meters, not be {given!r}.")
    groups = as_groups({} if given is None else given)
    for name, own in groups.items():
        if unknown := [each for each in own if each not in meters]:
            raise InputError(f"groups names {unknown}, for which past has no readings.")
        if not own or len(set(own)) < len(own):
            raise InputError(f"The group {name!r} must name at least one meter, each once.")
    names = pd.Index([TOTAL, REMAINDER, *groups, *meters], dtype=object, tupleize_cols=False)
    if names.has_duplicates:
        raise InputError(
            f"The name {names[names.duplicated()][0]!r} is taken: groups, meters, {TOTAL!r} and "
            f"{REMAINDER!r} must all differ. Rename it."
        )
    return groups


def _shrunk_covariance(errors: np.ndarray) -> np.ndarray:
    """Of rows × series. The correlations shrink by their own variance, over their squares."""
    table = pd.DataFrame(errors)
    spread = table.std()
    # A series with no errors to go by is the least sure, and one that never errs the surest.
    spread = spread.fillna(spread.max()).clip(lower=1e-6 * spread.max() or 1).to_numpy()
    scores, count = (table - table.mean()).fillna(0).to_numpy() / spread, len(errors)
    correlation, apart = scores.T @ scores / (count - 1), ~np.eye(len(spread), dtype=bool)
    scatter = (scores**2).T @ scores**2 - (scores.T @ scores) ** 2 / count
    variance = scatter * count / (count - 1) ** 3
    shrinkage = np.clip(variance[apart].sum() / ((correlation[apart] ** 2).sum() or 1), 1e-6, 1)
    return np.where(apart, (1 - shrinkage) * correlation, 1) * np.outer(spread, spread)


def _projection(summing: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Meters × series: the generalised least-squares map from all forecasts to the meters'."""
    count = len(summing) - summing.shape[1]
    gaps = np.hstack([np.eye(count), -summing[:count]])  # each sum, less its meters
    moves = np.linalg.solve(gaps @ covariance @ gaps.T, gaps @ covariance).T @ gaps
    return (np.eye(len(summing)) - moves)[count:]
