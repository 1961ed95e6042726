"""Fitting and updating a component, for each time of day at which it is asked.

A direct model is fitted for certain times of day. The other times that ``every`` names get
copies, which are fitted with it. Any other time gets a copy fitted on the stored history, which
is kept until the next update. So an answer never depends on what was asked before.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from ..clock.windows import Task, Windows
from ..data.history import History
from .fit_state import KEY, FitState, fit_state
from .parallel import count_fit
from .tags import as_read, get_tags

if TYPE_CHECKING:
    from ..base.component import Component


def fit(component: Component, history: History) -> Any:
    """Fit a forecaster or a decomposer in place, and return it."""
    history.schedule.require(1, component)
    serves, asked = get_tags(component).time_of_day, history.task
    if serves == "intraday":
        serves = "any" if asked.intraday and not asked.non_overlapping else "each"
    own = replace(history.replace(task=_own_task(history, serves)), seen=0, forecasting=False)
    state = component.__dict__[KEY] = FitState(own, own.schedule.instant, any_time=serves == "any")
    component._loadweave_fit(own.until(len(own)))
    state.fitted = True
    count_fit(component)
    if serves == "each":
        others = [time for time in asked.issue_times if time not in own.task.issue_times]
        state.by_time_of_day = {time: _copy_for(component, own, time) for time in others}
    return component


def _own_task(history: History, serves: str) -> Task:
    """The task with the times of day that a model is itself fitted for."""
    task, now, per_day = history.task, history.schedule.issue_time, history.grid.per_day
    times = task.issue_times or (now,)
    if task.non_overlapping:
        origins = history.schedule.non_overlapping(1).origin
        times = tuple(np.unique(history.grid.time_of_day[origins]).tolist())
        if serves == "each" and len(times) > 1:
            return replace(task, issue_times=(now,), non_overlapping=False)
    elif serves == "each":
        times = (now,) if now in times else times[:1]
    elif serves == "pooled" and task.width < per_day:
        # One short window a day would waste most of the data.
        times = tuple(sorted({*times, *range(times[0] % task.width, per_day, task.width)}))
    return replace(task, issue_times=times)


def _copy_for(model: Component, history: History, time: int | None) -> Any:
    """A copy that has seen all of a history, for one time of day or for every time."""
    grid, training = history.grid, history
    times = tuple(range(grid.per_day)) if time is None else (time,)
    if time is not None:
        ends = np.flatnonzero(grid.time_of_day[: len(history) + 1] == time)
        if not ends.size or not ends[-1]:
            history.schedule.require(grid.per_day + 1, model)
        training = history.until(int(ends[-1]))
    task = replace(history.task, issue_times=times, non_overlapping=False)
    copy = fit(clone(model), training.replace(task=task))
    update(copy, history)
    return copy


def update(component: Component, history: History) -> None:
    """Let a component learn from the rows of ``history`` that it has not seen.

    Readings that are missing at the end may yet come, so learning stops short of them.
    """
    state, grid, end = fit_state(component), history.grid, len(history)
    own, stored = history.replace(task=state.history.task), state.history.schedule.instant
    if np.isnan(own.load[-1]) and not own.task.intraday:
        end = own.last + 1 if own.first < end else 0
    if grid.times[end] > state.seen:
        if state.members or get_tags(component).online:
            component._update(replace(own, seen=grid.position(state.seen)).until(end))
        state.seen = int(grid.times[end])
    if own.schedule.instant > stored:
        passed = grid.time_of_day[grid.position(stored) + 1 : len(own) + 1]
        for time, copy in state.by_time_of_day.items():
            if time in passed:  # each copy learns as its own time comes round
                update(copy, own)
        remember(component, own)


def remember(component: Component, history: History) -> None:
    """Store the history that a component goes on from."""
    state = fit_state(component)
    state.history, state.until_update = replace(history, seen=0, forecasting=False), {}


def is_prepared(model: Component, windows: Windows) -> bool:
    """Whether ``fit`` has prepared a model, and its members, for the windows' times of day."""
    state, times = fit_state(model), windows.grid.time_of_day[windows.origin]
    prepared = [*state.history.task.issue_times, *state.by_time_of_day]
    own = state.any_time or bool(np.isin(times, prepared).all())
    return own and all(is_prepared(member, windows) for member in state.members.values())


def by_time_of_day(model: Component, windows: Windows) -> Iterator[tuple[Any, np.ndarray]]:
    """The model or the copy that answers at each time of day, with a mask of its windows."""
    state, times = fit_state(model), windows.grid.time_of_day[windows.origin].tolist()
    own = state.history.task.issue_times
    answering = [model if state.any_time or time in own else _other(model, time) for time in times]
    for each in {id(each): each for each in answering}.values():
        yield each, np.array([other is each for other in answering])


def _other(model: Component, time: int) -> Any:
    state = fit_state(model)
    if time in state.by_time_of_day:
        return state.by_time_of_day[time]
    has_one_copy = get_tags(model).time_of_day == "pooled"  # which serves all other times
    key, kept = None if has_one_copy else time, state.until_update
    if key not in kept:  # on no more than a file would hold, so that saving changes nothing
        kept[key] = _copy_for(model, as_read(state.history, model), key)
    return kept[key]
