"""What a combiner does with its members: copy, fit, ask and update them."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from .books import books_of, fit_cache, is_fitted
from .component import Component
from .errors import InputError
from .forecaster import Forecaster
from .hindcasts import hindcast, validation_windows
from .history import History, actual
from .learning import fit
from .loop import Recorded, checked_answer, walk
from .memory import RowMemory
from .seeds import seed_of
from .shortcuts import is_written, refuse_public_overrides, takes_short_cut
from .windows import Windows

_LEAST_WINDOWS, _MAX_WINDOWS, _MAX_ROWS = 20, 2000, 200_000  # of a validation stretch
_SHARE = 0.4  # of the history, at most, for validation


class Trial(NamedTuple):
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


def seeded_copy(owner: Any, template: Any, role: object, kind: type = Forecaster) -> Any:
    """An unfitted copy of a component, with a seed of its own if ``owner`` has one."""
    if not isinstance(template, kind):
        raise InputError(
            f"{type(owner).__name__} needs a {kind.__name__} instance for {role!r}, not "
            f"{template!r}. A scikit-learn regressor goes inside Regression(...)."
        )
    if isinstance(template, Component):
        refuse_public_overrides(template)
    child, seed = clone(template), seed_of(getattr(owner, "random_state", None))
    if seed is not None and "random_state" in child.get_params(deep=False):
        entropy = [seed, zlib.crc32(str(role).encode())]
        child.set_params(random_state=int(np.random.default_rng(entropy).integers(2**31)))
    return child


def adopt_members(combiner: Any) -> dict[Any, Any]:
    """Make seeded copies of ``_members()`` a combiner's own. The dict may still be changed."""
    given = combiner._members()
    if isinstance(given, list | tuple):
        given = {f"{type(each).__name__}_{i}": each for i, each in enumerate(given, 1)}
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"{type(combiner).__name__} needs a dict or a list with at least one Forecaster, "
            f"not {given!r}."
        )
    members = {name: seeded_copy(combiner, model, name) for name, model in given.items()}
    books_of(combiner).members = members
    return members


def members_of(combiner: Any) -> dict[Any, Any]:
    """A combiner's ``members_``, even if its class uses that name for something else."""
    return books_of(combiner).members


def each_member(combiner: Any, history: History) -> list[tuple[Any, History]]:
    """Each member, with the history that it sees."""
    own = combiner._member_histories(history)
    return [(member, own.get(name, history)) for name, member in members_of(combiner).items()]


def fit_members(combiner: Any, history: History, *, trial: Windows | bool = False) -> Trial | None:
    """Fit the members that are not yet fitted, and then call ``_fit_combination``.

    With ``trial``, it gives their out-of-sample forecasts: of those windows, or for ``True`` of
    the combiner's ``validation`` stretch.
    """
    combines = is_written(combiner, "_fit_combination")
    trial = trial if isinstance(trial, Windows) else trial or combines
    if trial is False and all(map(is_fitted, members_of(combiner).values())):
        return None
    pairs = each_member(combiner, history)
    for member, own in pairs:
        if not is_fitted(member):
            fit(member, own, keep=trial is not False or is_written(combiner, "_stand_ins"))
    if trial is False:
        return None
    if trial is True:
        trial = _validation(combiner, history)

    forecasts = np.column_stack([hindcast(member, own, trial) for member, own in pairs])
    result = fit_cache(combiner)["trial"] = Trial(trial, forecasts, actual(history, trial))
    usable = np.isfinite(result.actual) & np.isfinite(forecasts).all(axis=1)
    if not usable.any():
        raise InputError("y has no readings in the validation stretch. Lengthen validation.")
    if combines:
        times = history.grid.index[trial.target[usable]]
        table = pd.DataFrame(forecasts[usable], times, _names(combiner))
        combiner._fit_combination(table, pd.Series(result.actual[usable], times, name="actual"))
    return result


def _validation(combiner: Any, history: History) -> Windows:
    windows = validation_windows(history, combiner.validation, combiner, share=_SHARE)
    limit = int(np.clip(_MAX_ROWS // windows.width, _LEAST_WINDOWS, _MAX_WINDOWS))
    return windows.thinned(limit if history.task.bounded else _MAX_WINDOWS)


def catch_up(combiner: Any, history: History) -> Trial:
    """In ``_update``: have the members forecast the new rows, as they learn from them in turn.

    Call ``super()._update(history)`` afterwards, which brings them up to the origin.
    """
    windows = history.schedule.past(new=True)
    if not len(windows):
        return Trial(windows, np.empty((0, len(members_of(combiner)))), np.empty(0))
    books, ask = books_of(combiner), partial(ask_members, combiner, learn=True)
    asked_at, memory = books.scratch("asked").get("last", (None, None))
    reusable = len(windows) == 1 and asked_at == books.seen
    forecasts = memory.rows(history, windows, ask) if reusable else ask(history, windows)
    new = windows.target >= history.schedule.seen
    return Trial(windows, forecasts, np.where(new, actual(history, windows), np.nan))


def ask_members(
    combiner: Any, history: History, windows: Windows, *, learn: bool = False
) -> np.ndarray:
    """The members' forecasts, as rows × members."""
    pairs = each_member(combiner, history)
    forecasts = np.column_stack([walk(member, own, windows, learn=learn) for member, own in pairs])
    books = books_of(combiner)
    if len(windows) == 1 and history.forecasting and history.schedule.instant == books.seen:
        # The next update asks for this window again, and usually on the same data.
        memory = RowMemory.holding(history, windows, forecasts.copy())
        books.scratch("asked")["last"] = books.seen, memory
    return forecasts


def _names(combiner: Any) -> pd.Index:
    kept, names = books_of(combiner).scratch("names"), tuple(members_of(combiner))
    if names not in kept:
        kept[names] = pd.Index(list(names), tupleize_cols=False)
    return kept[names].view()


def combine(combiner: Any, forecasts: np.ndarray, history: History, windows: Windows) -> np.ndarray:
    """Merge rows × members by the combiner's ``_combine``, or its short cut where that holds."""
    if takes_short_cut(combiner, "_combine_many", "_combine", len(windows)):
        return combiner._combine_many(forecasts, history, windows)
    return combine_each(combiner, forecasts, history, windows)


def combine_each(
    combiner: Any, forecasts: np.ndarray, history: History, windows: Windows
) -> np.ndarray:
    answers, names = [], _names(combiner)
    for origin, block in zip(windows.origin.tolist(), windows.split(forecasts), strict=True):
        known = history.until(origin, forecasting=True)
        answer = combiner._combine(pd.DataFrame(block, known.future, names, copy=True), known)
        answers.append(checked_answer(combiner, answer, known.window))
    return np.concatenate(answers)


def rehearsal(
    combiner: Any,
    history: History,
    windows: Windows,
    folds: int,
    *,
    recorded: Mapping[Any, Any] | None = None,
    rewind: bool = False,
) -> tuple[Any, Windows]:
    """For ``_stand_ins``: a copy of a combiner whose members give their hindcasts.

    It comes with those of the windows that every member can answer. ``recorded`` gives, by name,
    what is to take each member's place instead. With ``rewind`` the copy is updated at each
    origin, as if it were new.
    """
    members = members_of(combiner)
    if recorded is None:
        trial = fit_cache(combiner).get("trial")
        if (
            trial is not None
            and folds == 1
            and np.array_equal(trial.windows.origin, windows.origin)
        ):
            columns = list(trial.forecasts.T)
        else:
            pairs = each_member(combiner, history)
            columns = [hindcast(member, own, windows, folds) for member, own in pairs]
        recorded = {
            name: Recorded(member, windows, column)
            for (name, member), column in zip(members.items(), columns, strict=True)
        }
    # deepcopy takes what its memo holds in the place of a copy.
    copy = deepcopy(combiner, {id(members[name]): each for name, each in recorded.items()})
    books = books_of(copy)
    books.scratch("cache").update(books_of(combiner).scratch("cache"))
    if rewind:
        books.seen = int(history.grid.times[windows.origin[0]])
    answers = [each.rows(windows) for each in recorded.values() if isinstance(each, Recorded)]
    unanswered = np.isnan(np.sum(answers, axis=0))
    return copy, windows[windows.count(unanswered) == 0]
