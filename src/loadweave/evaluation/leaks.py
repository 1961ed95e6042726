"""Ways in which the future reaches a model from outside the library's view."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import clone

from ..core.arrays import take
from ..core.base.decomposer import Decomposer, decompose
from ..core.data.history import History
from ..core.engine.fitting import fit
from ..core.errors import InputError, held_warnings
from ..preprocessing import quantity_of

_MOST_ROWS, _LEAST_ROWS = 4000, 30
_EXACT = 1e-3  # of the spread of a load's changes: a misfit that is only rounding
_MOST_LAGS, _NEGLIGIBLE = 48, 0.01  # either way, in a filter; and of its largest weight
_TELLING = 0.3  # a correlation with the load's changes from week to week


def leaking_columns(history: History) -> list[str]:
    """In words: each column that gives away the load or a meter before it is read."""
    rows = slice(max(len(history) - _MOST_ROWS, 0), len(history))
    columns = {n: np.diff(c[rows]) for n, c in history.ahead.items() if not quantity_of(n)}
    columns = {name: each for name, each in columns.items() if np.nansum(abs(each))}
    loads = {"the load": history.load} | {f"the meter {n!r}": m for n, m in history.meters.items()}
    reach, found = history.task.reach, []
    for what, load in loads.items():
        changes = np.diff(load[rows])
        if any(_is_copy(changes, changes, days * history.grid.per_day) for days in (1, 7)):
            continue  # it repeats itself, so there is nothing to give away
        for name, column in columns.items():
            lag = _best_lag(column, changes)
            if lag < reach and _is_copy(column, changes, lag):
                when = f", {abs(lag)} step(s) {'earlier' if lag > 0 else 'later'}" if lag else ""
                found.append(f"X[{name!r}] is {what}{when}")
        if (
            what == "the load"
            and columns
            and not found
            and (names := _summing_to(changes, columns))
        ):
            found.append(f"the columns {names} of X add up to the load")
        if what == "the load" and not found:
            found += _made_from_the_load(history, rows)
    return found


def _made_from_the_load(history: History, rows: slice) -> list[str]:
    """Columns that are a function or a filter of readings that are not known when they are used."""
    load, per_day = history.load[rows], history.grid.per_day
    columns = {f"X[{n!r}]": c[rows] for n, c in history.ahead.items() if not quantity_of(n)}
    found = [f"{n} is a function of the load" for n, c in columns.items() if _rises_with(c, load)]
    known_from = dict.fromkeys(columns, history.task.reach)
    columns |= {f"past[{name!r}]": each[rows] for name, each in history.meters.items()}
    near = min(per_day, _MOST_LAGS)
    lags = np.unique([*range(-near, near + 1), per_day, 7 * per_day])
    changes = np.diff(load)
    design = take(changes, np.arange(len(changes))[:, None] - lags)
    usable = np.isfinite(design).all(axis=1)
    if usable.sum() < 3 * len(lags) or np.linalg.cond(design[usable]) > 1 / _EXACT**2:
        return found
    basis = np.linalg.qr(design[usable])[0]
    for name, column in columns.items():
        own = np.diff(column)[usable]
        if np.isfinite(own).all() and (own - basis @ (basis.T @ own)).std() > _EXACT * own.std():
            continue  # a quick way, for the usual case
        if (weights := _explains(design[usable], own)) is not None:
            first = lags[abs(weights) > _NEGLIGIBLE * abs(weights).max()].min()
            if first < known_from.get(name, 0):
                found.append(f"{name} is a filter of readings that come too late for it")
    return found


def _rises_with(column: np.ndarray, load: np.ndarray) -> bool:
    """Whether a column of many values keeps, or reverses, the order of the load's."""
    known = np.isfinite(column + load)
    steps = np.diff(column[known][np.argsort(load[known])])
    has_many = np.count_nonzero(steps) > 10 * _LEAST_ROWS
    return bool(has_many and (steps.min() >= 0 or steps.max() <= 0))


def _best_lag(column: np.ndarray, changes: np.ndarray) -> int:
    from scipy.signal import correlate

    products = correlate(np.nan_to_num(column), np.nan_to_num(changes), method="fft")
    return int(abs(products).argmax()) - (len(changes) - 1)


def _is_copy(column: np.ndarray, changes: np.ndarray, lag: int) -> bool:
    """Whether a column is a multiple of the ``changes`` of so many steps before."""
    size = max(len(column) - abs(lag), 0)
    own, other = column[max(lag, 0) :][:size], changes[max(-lag, 0) :][:size]
    return _explains(own[:, None], other) is not None


def _explains(columns: np.ndarray, changes: np.ndarray) -> np.ndarray | None:
    """The weights with which some columns give the ``changes`` exactly, if there are any."""
    known = np.isfinite(changes) & np.isfinite(columns).all(axis=1)
    columns, changes = columns[known], changes[known]
    if np.count_nonzero(changes) < _LEAST_ROWS + 2 * columns.shape[1]:
        return None
    weights = np.linalg.lstsq(columns, changes, rcond=None)[0]
    return weights if (changes - columns @ weights).std() < _EXACT * changes.std() else None


def _summing_to(changes: np.ndarray, columns: dict[Any, np.ndarray]) -> list[Any]:
    weights = _explains(np.column_stack(list(columns.values())), changes)
    if weights is None:
        return []
    sizes = abs(weights) * [np.nanstd(each) for each in columns.values()]
    return [n for n, size in zip(columns, sizes, strict=True) if size > _EXACT * sizes.max()]


def refuse_looked_up_parts(model: Any, history: History) -> None:
    """Refuse a decomposer with parts that follow the load, and yet stay if it is another load."""
    random = np.random.default_rng(0)
    history = history.since(len(history) - 56 * history.grid.per_day)

    def changed(values: np.ndarray) -> np.ndarray:
        return values * random.uniform(1.1, 1.3, len(values))

    other = history.replace(
        y=changed(history.load),
        past={name: changed(each) for name, each in history.meters.items()},
        X={name: changed(each[: history.extent]) for name, each in history.ahead.items()},
    )
    for decomposer in _users_decomposers(model):
        try:
            with held_warnings():
                first, second = (
                    decompose(fit(deepcopy(clone(decomposer)), each), each).parts
                    for each in (history, other)
                )
        except InputError:  # it is meant for a part or a longer load, which the audit gives it
            continue
        fixed = [n for n in first if np.array_equal(first[n], second.get(n, []), equal_nan=True)]
        if any(_follows(first[name], history) for name in fixed):
            raise InputError(
                f"The parts {fixed} of {type(decomposer).__name__} stay the same when the load is "
                "another, so they were worked out beforehand, and may have seen the whole series. "
                "Work them out from the history, as in WindowDecomposer's _decompose."
            )


def _users_decomposers(model: Any) -> Iterator[Decomposer]:
    for each in model.get_params().values():
        if isinstance(each, Decomposer) and not type(each).__module__.startswith("loadweave."):
            yield each


def _follows(part: np.ndarray, history: History) -> bool:
    """A part that depends on the time alone, such as a clear sky's, does not."""
    week = 7 * history.grid.per_day
    changes = np.array([each[week:] - each[:-week] for each in (part, history.load)])
    changes = changes[:, np.isfinite(changes).all(axis=0)]
    sizes = changes.std(axis=1) if changes.size else np.zeros(2)
    return bool(sizes.min() > 1e-6 * sizes.max() and np.corrcoef(changes)[0, 1] > _TELLING)
