"""Fitting and updating a forecaster, and its twins for other times of day.

A direct model is fitted for certain times of day. At another, a twin answers: a copy fitted on
the same data. What a twin knows follows from the calls of fit and update alone, and never from
what has been asked, so that forecasts stay repeatable.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .books import books_of, fit_cache, open_books
from .history import History, changed
from .progress import count_fit
from .shortcuts import is_written, speaks_for
from .tags import tags_of
from .windows import Task, Windows

_POOLED = -1  # the key of the twin that serves every other time


def fit(model: Any, history: History, *, keep: bool = False) -> Any:
    """Fit a forecaster in place, and return it.

    Pass ``keep`` if ``hindcast`` is to follow, which can then reuse the fit's work.
    """
    history.schedule.require(1, model)
    serves = tags_of(model).time_of_day
    expected = history.task.phases
    if serves == "intraday":
        serves = "any" if history.task.intraday and not history.task.tiled else "each"
    history = changed(history, task=_own_task(history, serves), _seen=0, forecasting=False)
    training = None if serves == "any" else history
    books = open_books(model, history, training=training, expected=expected)
    model._fit(history.until(len(history)))
    count_fit(model)
    books.fitted = True
    if not keep:
        _empty_fit_caches(model)
    return model


def _own_task(history: History, serves: str) -> Task:
    """The task with the times of day that a model is to be fitted for."""
    task, now, per_day = history.task, history.schedule.phase, history.grid.per_day
    phases = task.phases or (now,)
    if task.tiled:
        phases = tuple(np.unique(history.grid.phase[history.schedule.tiles(1).origin]).tolist())
        if serves == "each" and len(phases) > 1:
            return replace(task, phases=(now,), tiled=False)
    elif serves == "each":
        phases = (now,) if now in phases else phases[:1]
    elif serves == "pooled" and task.width < per_day:
        # One short window a day would waste most of the data.
        phases = tuple(sorted({*phases, *range(phases[0] % task.width, per_day, task.width)}))
    return replace(task, phases=phases)


def _empty_fit_caches(model: Any) -> None:
    fit_cache(model).clear()
    for member in books_of(model).members.values():
        _empty_fit_caches(member)


def learns(model: Any) -> bool:
    """Whether an update can change a forecaster."""
    if is_written(model, "_update"):
        return True
    return any(map(learns, books_of(model).members.values())) or tags_of(model).online


def learns_daily(model: Any) -> bool:
    """Whether, of a day's updates, only the first can change a forecaster's forecasts."""
    books = books_of(model)
    return (
        books.task.intraday
        and speaks_for(model, "_tags", "_update")
        and tags_of(model).daily
        and all(learns_daily(member) for member in books.members.values() if learns(member))
    )


def update(model: Any, history: History) -> None:
    """Let a forecaster learn from the rows of ``history`` that it has not seen."""
    books, now = books_of(model), history.schedule.instant
    if now <= books.seen:
        return
    if learns(model):
        seen = history.grid.position(books.seen)
        model._update(changed(history, task=books.task, _seen=seen).until(len(history)))
        _update_twin(model, history)
    books.history, books.seen = changed(history, forecasting=False), now


def _update_twin(model: Any, history: History) -> None:
    """At a time of day that was expected, its twin learns as the model does at its own."""
    books, phase = books_of(model), history.schedule.phase
    if books.training is not None and phase in books.expected and phase not in books.task.phases:
        key = _key(model, phase)
        if key not in books.twins:
            books.twins[key] = _new_twin(model, key)
        update(books.twins[key], history)


def _key(model: Any, phase: int) -> int:
    return _POOLED if tags_of(model).time_of_day == "pooled" else phase


def _new_twin(model: Any, key: int) -> Any:
    training = books_of(model).training
    assert training is not None
    grid = training.grid
    if key == _POOLED:
        own, phases = training, tuple(range(grid.per_day))
    else:
        ends = np.flatnonzero(grid.phase[: len(training) + 1] == key)
        if not ends.size or not ends[-1]:
            training.schedule.require(grid.per_day + 1, model)
        own, phases = training.until(int(ends[-1])), (key,)
    twin = fit(clone(model), own.replace(task=replace(own.task, phases=phases, tiled=False)))
    update(twin, training)
    return twin


def _twin(model: Any, key: int) -> Any:
    """The twin for a time of day, which has seen all that the model has."""
    books = books_of(model)
    fresh, caught_up = books.scratch("fresh_twins"), books.scratch("caught_up_twins")
    twin = books.twins.get(key)
    if twin is None:
        if key not in fresh:
            fresh[key] = _new_twin(model, key)
        twin = fresh[key]
    if books_of(twin).seen >= books.seen or not learns(twin):
        return twin
    history, copy = caught_up.get(key, (None, None))
    if history is not books.history:
        copy = deepcopy(twin)
        update(copy, books.history)
        caught_up[key] = books.history, copy
    return copy


def specialists(model: Any, windows: Windows) -> Iterator[tuple[Any, np.ndarray]]:
    """The model or twin that answers at each time of day, with a mask of its windows."""
    books = books_of(model)
    phases = windows.grid.phase[windows.origin].tolist()
    own = np.array([books.training is None or phase in books.task.phases for phase in phases])
    if own.any():
        yield model, own
    if not own.all():
        pooled = _key(model, 0) == _POOLED
        keys = np.full(len(phases), _POOLED) if pooled else np.array(phases)
        for key in np.unique(keys[~own]).tolist():
            yield _twin(model, key), ~own & (keys == key)
