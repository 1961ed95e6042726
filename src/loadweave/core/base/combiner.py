"""The base class of combiners, and what one does with its members: copy, fit and ask them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..arrays import Columns
from ..clock.grid import Duration
from ..clock.windows import Windows
from ..data.history import History
from ..engine.causality import has_causal_members, verified
from ..engine.fit_state import fit_state, is_fitted
from ..engine.fitting import fit, update
from ..engine.hindcast import hindcast
from ..engine.loop import checked_answer, effects_of, forecast, parts_of
from ..engine.tags import Tags, default, get_tags, overrides, prefers
from ..errors import InputError
from .component import clone_seeded, fitted_attribute, history_for
from .forecaster import Forecaster

_LEAST_WINDOWS, _MAX_WINDOWS, _MAX_ROWS = 20, 2000, 200_000  # of a validation stretch
_SHARE = 0.4  # of the history, at most, for validation


class Combiner(Forecaster):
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

    validation: Duration = "91D"
    random_state: int | None = None

    @fitted_attribute
    def members_(self) -> dict[Any, Any]:
        return fit_state(self).members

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
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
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

    @default
    def _combine(self, forecasts: pd.DataFrame, history: History) -> Any:
        """Merge a column for each member, on ``history.future``. Or write ``_combine_many``."""
        return self._combine_many(forecasts.to_numpy(), history, history.window)

    @default
    def _fit_combination(self, forecasts: pd.DataFrame, actual: pd.Series) -> None:
        """Learn from the members' out-of-sample forecasts, which have no NaN.

        Both are indexed by the time forecast, which repeats where windows overlap.
        """

    @default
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
        if not overrides(self, "_combine"):
            name = type(self).__name__
            raise NotImplementedError(f"{name} must define _combine(forecasts, history).")
        return combine_each(self, forecasts, history, windows)

    # A forecaster's hooks, written in terms of those above.

    def _fit(self, history: History) -> None:
        adopt_members(self)
        fit_members(self, history)

    @default
    def _update(self, history: History) -> None:
        for member, own in each_member(self, history):
            update(member, own)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        return combine(self, ask_members(self, history, windows), history, windows)

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> Any:
        """A lone member's quantiles are passed on through ``_combine``."""
        if len(fit_state(self).members) > 1:
            return super()._predict_quantiles(history, quantiles)
        ((member, own),) = each_member(self, history)
        columns = forecast(member, own, quantiles=quantiles).T
        point, *merged = (combine(self, each[:, None], history, history.window) for each in columns)
        return np.column_stack(merged) + (forecast(self, history) - point)[:, None]

    def _effects(self, history: History) -> np.ndarray:
        tables = [effects_of(member, own) for member, own in each_member(self, history)]
        forecasts = np.sum(tables, axis=2).T
        return np.einsum("sm,mse->se", _weights(self, forecasts, history), tables)

    def _predict_parts(self, history: History) -> Columns:
        found = [parts_of(member, own) for member, own in each_member(self, history)]
        if not any(found):
            return {}
        forecasts = ask_members(self, history, history.window)
        weights = _weights(self, forecasts, history)
        parts: Columns = {}
        for i, name in enumerate(fit_state(self).members):
            for part, values in (found[i] or {name: forecasts[:, i]}).items():
                parts[part] = parts.get(part, 0) + weights[:, i] * values
        return parts

    def _tags(self) -> Tags:
        members = list(map(get_tags, fit_state(self).members.values())) if is_fitted(self) else []
        return Tags(
            reads=tuple(name for each in members for name in each.reads),
            lookback=lambda history: max(each.lookback_steps(history) for each in members),
            daily=not overrides(self, "_update"),
            recursive=all(each.recursive for each in members),
            quantiles=len(members) == 1 and members[0].quantiles,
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


class Hindcast(NamedTuple):
    """The members' out-of-sample forecasts, beside what happened.

    Attributes
    ----------
    windows : Windows
    forecasts : numpy.ndarray
        Rows × members.
    actual : numpy.ndarray
        NaN where there is nothing to learn from.
    """

    windows: Windows
    forecasts: np.ndarray
    actual: np.ndarray


def adopt_members(combiner: Combiner) -> dict[Any, Any]:
    """Make seeded copies of ``_members()`` a combiner's own. The dict may still be changed."""
    given = combiner._members()
    if isinstance(given, list | tuple):
        given = {f"{type(each).__name__}_{i}": each for i, each in enumerate(given, 1)}
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"{type(combiner).__name__} needs a dict or a list with at least one Forecaster, "
            f"not {given!r}."
        )
    members = {
        name: clone_seeded(combiner, model, name, Forecaster) for name, model in given.items()
    }
    fit_state(combiner).members = members
    return members


def each_member(combiner: Combiner, history: History) -> list[tuple[Any, History]]:
    """Each member, with the history that it sees."""
    own = combiner._member_histories(history)
    return [
        (member, own.get(name, history)) for name, member in fit_state(combiner).members.items()
    ]


def fit_members(
    combiner: Combiner, history: History, *, validate: Windows | bool = False
) -> Hindcast | None:
    """Fit the members that are not yet fitted, and then call ``_fit_combination``.

    With ``validate``, it gives their out-of-sample forecasts: of those windows, or for ``True`` of
    the combiner's ``validation`` stretch.
    """
    combines = overrides(combiner, "_fit_combination")
    validates = combines or validate is not False
    if not validates and all(map(is_fitted, fit_state(combiner).members.values())):
        return None
    pairs = each_member(combiner, history)
    for member, own in pairs:
        if not is_fitted(member):
            fit(member, own)
    if not validates:
        return None

    windows = validate if isinstance(validate, Windows) else _validation(combiner, history)
    if has_causal_members(combiner, history):
        forecasts = np.column_stack([hindcast(member, own, windows) for member, own in pairs])
    else:
        before = each_member(combiner, history.until(windows.origin[0]))
        forecasts = _in_turn(combiner, [fit(clone(m), own) for m, own in before], history, windows)
    actual = history.actual(windows)
    usable = np.isfinite(actual) & np.isfinite(forecasts).all(axis=1)
    if not usable.any():
        raise InputError("y has no readings in the validation stretch. Lengthen validation.")
    if combines:
        times = history.grid.index[windows.target[usable]]
        table = pd.DataFrame(forecasts[usable], times, _names(combiner))
        combiner._fit_combination(table, pd.Series(actual[usable], times, name="actual"))
    return Hindcast(windows, forecasts, actual)


def _validation(combiner: Combiner, history: History) -> Windows:
    windows = history.validation_windows(combiner.validation, combiner, share=_SHARE)
    return windows.thinned(int(np.clip(_MAX_ROWS // windows.width, _LEAST_WINDOWS, _MAX_WINDOWS)))


def catch_up(combiner: Combiner, history: History) -> Hindcast:
    """In ``_update``: have the members forecast the new rows, as they learn from them in turn.

    Call ``super()._update(history)`` afterwards, which brings them up to the origin.
    """
    windows = history.schedule.past(new=True)
    if overrides(combiner, "_member_histories") and len(windows):
        forecasts = _in_turn(combiner, fit_state(combiner).members.values(), history, windows)
    else:
        forecasts = ask_members(combiner, history, windows, learn=True)
    new = windows.target >= history.seen
    return Hindcast(windows, forecasts, np.where(new, history.actual(windows), np.nan))


def _in_turn(
    combiner: Combiner, models: Iterable[Any], history: History, windows: Windows
) -> np.ndarray:
    """Update and ask a model for each member, on what the combiner hands it at each origin."""
    blocks = []
    for i, origin in enumerate(windows.origin.tolist()):
        pairs = zip(
            models, each_member(combiner, history.until(origin, forecasting=True)), strict=True
        )
        blocks.append([forecast(m, own, windows[i : i + 1], learn=True) for m, (_, own) in pairs])
    return np.hstack(blocks).T


def ask_members(
    combiner: Combiner, history: History, windows: Windows, *, learn: bool = False
) -> np.ndarray:
    """The members' forecasts, as rows × members."""
    pairs = each_member(combiner, history)
    return np.column_stack([forecast(member, own, windows, learn=learn) for member, own in pairs])


def _names(combiner: Combiner) -> pd.Index:
    return pd.Index(list(fit_state(combiner).members), tupleize_cols=False)


def combine(
    combiner: Combiner, forecasts: np.ndarray, history: History, windows: Windows
) -> np.ndarray:
    """Merge rows × members by the combiner's hook. A window that any member lacks is NaN."""
    lacking = np.isnan(forecasts).any(axis=1)
    if lacking.any():
        whole = windows.count(lacking) == 0
        result, rows = np.full(len(forecasts), np.nan), whole[windows.window_index]
        if whole.any():
            result[rows] = combine(combiner, forecasts[rows], history, windows[whole])
        return result
    if not prefers(combiner, "_combine_many", "_combine"):
        return combine_each(combiner, forecasts, history, windows)

    def alone(window: Windows) -> np.ndarray:
        known = history.until(window.origin[0], forecasting=True)
        return combiner._combine_many(forecasts[windows.issued == len(known)], known, window)

    return verified(
        combiner,
        history,
        windows,
        np.asarray(combiner._combine_many(forecasts, history, windows)),
        alone,
    )


def combine_each(
    combiner: Combiner, forecasts: np.ndarray, history: History, windows: Windows
) -> np.ndarray:
    answers, names = [], _names(combiner)
    for origin, block in zip(windows.origin.tolist(), windows.split(forecasts), strict=True):
        known = history.until(origin, forecasting=True)
        answer = combiner._combine(pd.DataFrame(block, known.future, names, copy=True), known)
        answers.append(checked_answer(combiner, answer, known.window))
    return np.concatenate(answers)
