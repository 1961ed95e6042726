"""The base class of combiners."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .books import KEY, FromBooks
from .breakdown import Parts, effects_of, parts_of
from .component import Component, history_for
from .errors import InputError
from .forecaster import Forecaster
from .history import History
from .learning import learns, update
from .loop import step_by_step, walk
from .members import (
    adopt_members,
    ask_members,
    combine,
    combine_each,
    each_member,
    fit_members,
    members_of,
)
from .nested import NestedParams
from .parallel import public_call
from .shortcuts import is_written
from .tags import Tags, lookback_of, reads_of, tags_of
from .windows import Duration, Windows


class Combiner(NestedParams, Forecaster):
    """Base class of a forecaster that is made of others.

    A subclass names its unfitted ``_members()``, and merges their forecasts in
    ``_combine(forecasts, history)``. The base class copies, seeds, fits and updates them. To
    learn how to merge, add ``_fit_combination(forecasts, actual)``. To hand a member other
    data, add ``_member_histories(history)``.

    Attributes
    ----------
    members_ : dict
        The fitted members.
    validation : int or duration
        The end of the training data that ``_fit_combination`` gets, and at most 40% of it. A
        subclass may take it as an argument.
    random_state : int or None
        Likewise. If it is set, it seeds the members.

    Examples
    --------
    >>> class Median(lw.Combiner):
    ...     def _members(self):
    ...         return {days: lw.SeasonalNaive(period=days) for days in ("1D", "2D", "3D")}
    ...     def _combine(self, forecasts, history):
    ...         return forecasts.median(axis=1)
    >>> y = pd.Series([5.0, 9.0, 4.0], pd.date_range("2024-01-01", periods=3))
    >>> Median().fit(y).predict().tolist()
    [5.0]
    """

    members_ = FromBooks(members_of)
    validation: Duration = "91D"
    random_state: int | None = None

    def predict_parts(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Forecast each part of a ``Hybrid``, through whatever wraps it.

        The columns sum to ``predict``. What a wrapper adds is the column ``correction``, and a
        member with no parts counts as one part.
        """
        with public_call():
            history = history_for(self, y, X, past, origin=origin, vintages=vintages)
            parts = parts_of(self, history)
        if not parts:
            raise InputError(
                f"This {type(self).__name__} holds no Hybrid, so it has no parts. "
                "Use explain for the effects in its forecast."
            )
        return pd.DataFrame(parts, history.future)

    def _members(self) -> Mapping[Any, Forecaster] | Sequence[Forecaster]:
        """Give the unfitted members by name."""
        raise NotImplementedError(f"{type(self).__name__} must define _members().")

    def _combine(self, forecasts: pd.DataFrame, history: History) -> Any:
        """Merge a column for each member, on ``history.future``. Or write ``_combine_many``."""
        return self._combine_many(forecasts.to_numpy(), history, history.window)

    def _fit_combination(self, forecasts: pd.DataFrame, actual: pd.Series) -> None:
        """Learn from the members' out-of-sample forecasts, which have no NaN.

        Both are indexed by the time forecast, which repeats where windows overlap.
        """

    def _member_histories(self, history: History) -> Mapping[Any, History]:
        """Give, by name, what those members see that do not see ``history``."""
        return {}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        """Merge rows × members, for many windows.

        Written beside ``_member_histories``, it also vouches that row *t* of those depends on
        rows up to *t* only, so that they can be made once for all the windows.
        """
        if not is_written(self, "_combine"):
            name = type(self).__name__
            raise NotImplementedError(f"{name} must define _combine(forecasts, history).")
        return combine_each(self, forecasts, history, windows)

    # A forecaster's hooks, written in terms of those above.

    def _fit(self, history: History) -> None:
        adopt_members(self)
        fit_members(self, history)

    def _update(self, history: History) -> None:
        for member, own in each_member(self, history):
            update(member, own)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        return combine(self, ask_members(self, history, windows), history, windows)

    def _predict_online(self, history: History, windows: Windows) -> np.ndarray:
        """As ``_predict_many``, with an update at each origin."""
        if is_written(self, "_update"):
            return step_by_step(self, history, windows)
        return combine(self, ask_members(self, history, windows, learn=True), history, windows)

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> Any:
        """A lone member's quantiles are passed on through ``_combine``."""
        if len(members_of(self)) > 1:
            return super()._predict_quantiles(history, quantiles)
        ((member, own),) = each_member(self, history)
        columns = walk(member, own, quantiles=quantiles).T
        point, *merged = (combine(self, each[:, None], history, history.window) for each in columns)
        return np.column_stack(merged) + (walk(self, history) - point)[:, None]

    def _effects(self, history: History) -> np.ndarray:
        tables = [effects_of(member, own) for member, own in each_member(self, history)]
        forecasts = np.sum(tables, axis=2).T
        return np.einsum("sm,mse->se", _weights(self, forecasts, history), tables)

    def _predict_parts(self, history: History) -> Parts:
        found = [parts_of(member, own) for member, own in each_member(self, history)]
        if not any(found):
            return {}
        forecasts = ask_members(self, history, history.window)
        weights = _weights(self, forecasts, history)
        parts: Parts = {}
        for i, name in enumerate(members_of(self)):
            for part, values in (found[i] or {name: forecasts[:, i]}).items():
                parts[part] = parts.get(part, 0) + weights[:, i] * values
        return parts

    def _tags(self) -> Tags:
        members = list(members_of(self).values()) if KEY in vars(self) else []
        held = [value for name, value in vars(self).items() if name.endswith("_")]
        return Tags(
            reads=reads_of(*members, *(each for each in held if isinstance(each, Component))),
            lookback=lambda history: max(lookback_of(member, history) for member in members),
            daily=not is_written(self, "_update"),
            online=any(map(learns, members)),
            quantiles=len(members) == 1 and tags_of(members[0]).quantiles,
        )


def _weights(combiner: Combiner, forecasts: np.ndarray, history: History) -> np.ndarray:
    """Steps × members: how far the combination moves as each member's forecast does."""
    before = combine(combiner, forecasts, history, history.window)
    weights, nudge = np.empty(forecasts.shape), 1e-3 * (abs(forecasts).max() or 1)
    for i in range(forecasts.shape[1]):
        nudged = forecasts.copy()
        nudged[:, i] += nudge
        change = combine(combiner, nudged, history, history.window) - before
        weights[:, i] = change / (nudged[:, i] - forecasts[:, i])
    return weights.round(11)  # so that a sum's weights are exactly 1
