"""The one loop over origins. Every forecast in the library comes through ``walk``.

A forecaster may offer short cuts, which must equal the one-by-one answer:

``_predict_many(history, windows)``
    Forecasts for many windows with the state held still.
``_quantiles_many(history, windows, quantiles)``
    The same, with the forecast and then a column for each quantile.
``_run_online(history, windows)``
    Forecasts for many windows, with an update at each origin.
``_fit_hindcast(history, windows, folds)``
    A fit that yields out-of-sample forecasts on its way.
``_effects(history)``
    The forecast as a sum of effects.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .component import overrides, scratch
from .errors import InputError, held_warnings
from .history import History
from .windows import Windows

EFFECTS = ("recent load", "calendar", "weather", "correction")
_BATCH_ROWS = 100_000


def _fit_with(model: Any, history: History, learn: Callable[[History], Any]) -> Any:
    history.require_steps(1, model)
    scratch(model).clear()
    per_day, task = history.grid.per_day, history.task
    phases = task.phases or (history.phase,)
    if model._other_times == "each" and not task.tiled:
        phases = (history.phase,) if history.phase in phases else phases[:1]
    elif task.tiled:
        phases = tuple(np.unique(history.grid.phase[history.tiles(1).origin]).tolist())
    elif model._other_times == "pooled" and task.width < per_day:
        # One short window a day would waste most of the data.
        phases = tuple(sorted({*phases, *range(phases[0] % task.width, per_day, task.width)}))
    if model._other_times == "each" and len(phases) > 1:
        phases, history = (history.phase,), history.with_task(tiled=False)
    model.phases_ = phases
    model.training_ = history = history.with_task(phases=phases)
    result = learn(history.until(len(history)))
    model.history_, model.seen_ = model.training_, history.end
    return result


def fit(model: Any, history: History) -> Any:
    """Fit a forecaster in place, and return it."""
    _fit_with(model, history, model._fit)
    return model


def update(model: Any, history: History) -> None:
    """Let a forecaster learn from the rows that it has not seen."""
    if history.end <= model.seen_:
        return
    if model._online:
        model._update(replace(history.until(len(history)), task=model.training_.task))
    model.history_, model.seen_ = history, history.end


def _twin(model: Any, history: History, phase: int) -> tuple[Any, History]:
    """An unfitted copy of a model for another time of day, and the history to fit it on."""
    if model._other_times == "pooled":
        everything = tuple(range(history.grid.per_day))
        return clone(model), history.with_task(phases=everything, tiled=False)
    ends = np.flatnonzero(history.grid.phase[: len(history) + 1] == phase)
    if not ends.size or not ends[-1]:
        history.require_steps(history.grid.per_day + 1, model)
    return clone(model), history.until(int(ends[-1])).with_task(phases=(phase,), tiled=False)


def specialists(model: Any, history: History, windows: Windows) -> Iterator[tuple[Any, np.ndarray]]:
    """The model that answers for each time of day, with a mask of its windows.

    A direct model is fitted for certain times. When it is asked at another, a twin is fitted
    on the same data, once: one for ``"each"`` such time, or one ``"pooled"`` over all times.
    """
    phase = history.grid.phase[windows.origin]
    own = np.isin(phase, model.phases_) | (model._other_times == "same")
    if own.any():
        yield model, own
    keys = np.full_like(phase, -1) if model._other_times == "pooled" else phase
    twins = scratch(model).setdefault("twins", {})
    for key in np.unique(keys[~own]).tolist():
        if key not in twins:
            twins[key] = fit(*_twin(model, model.training_, key))
        update(twins[key], model.training_)
        update(twins[key], model.history_)
        yield twins[key], ~own & (keys == key)


def walk(
    model: Any,
    history: History,
    windows: Windows,
    *,
    learn: bool = False,
    quantiles: tuple[float, ...] = (),
) -> np.ndarray:
    """Forecast each window from what was known at its origin.

    With ``learn``, the model is updated at each origin first. The result has a value for each
    row of ``windows``; with ``quantiles``, a column for the forecast and then one for each.
    """
    if not len(windows):
        return np.empty((0, 1 + len(quantiles)) if quantiles else 0)
    if not (learn and model._online):
        return _held_still(model, history, windows, quantiles)
    if not quantiles and overrides(model, "_run_online", "_predict", "_update"):
        last = history.until(int(windows.origin[-1]))
        result = model._run_online(last, windows)
        if last.end > model.seen_:
            model.history_, model.seen_ = last, last.end
        return result
    answers = []
    for i, origin in enumerate(windows.origin.tolist()):
        known = history.until(origin)
        update(model, known)
        answers.append(_held_still(model, known, windows[i : i + 1], quantiles))
    return np.concatenate(answers)


def _held_still(
    model: Any, history: History, windows: Windows, quantiles: tuple[float, ...]
) -> np.ndarray:
    result = np.empty((len(windows.owner), 1 + len(quantiles)))
    hook = "_quantiles_many" if quantiles else "_predict_many"
    batched = overrides(model, hook, "_predict", *["_predict_quantiles"] * bool(quantiles))
    size = max(1, _BATCH_ROWS // history.task.width) if batched else 1
    for specialist, mask in specialists(model, history, windows):
        own, answers = windows[mask], []
        for i in range(0, len(own), size):
            batch = own[i : i + size]
            known = history.until(int(batch.origin[-1]), forecasting=True)
            if not batched:
                answers.append(_ask(specialist, known, quantiles))
            elif quantiles:
                answers.append(specialist._quantiles_many(known, batch, quantiles))
            else:
                answers.append(specialist._predict_many(known, batch)[:, None])
        result[mask[windows.owner]] = np.concatenate(answers)
    bad = ~np.isfinite(result).all(axis=1)
    if bad.any():
        raise InputError(
            f"{type(model).__name__} gave no finite forecast for "
            f"{history.grid.label(windows.target[bad.argmax()])}. Check that y has enough "
            "history and X covers the window, and that _predict copes with NaN in history.y."
        )
    return result if quantiles else result[:, 0]


def _ask(model: Any, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
    answers = [model._predict_quantiles(history, quantiles)] if quantiles else []
    answers.insert(0, model._predict(history))
    steps = len(history.window.owner)
    for answer in answers:
        index = getattr(answer, "index", None)
        misplaced = isinstance(index, pd.DatetimeIndex) and not index.equals(history.future)
        if misplaced or np.shape(answer)[:1] != (steps,):
            raise InputError(
                f"{type(model).__name__} must return one value for each of the {steps} steps of "
                f"history.future, but gave {'other times' if misplaced else np.shape(answer)}."
            )
    return np.column_stack([np.asarray(answer, float) for answer in answers])


def effects(model: Any, history: History) -> np.ndarray:
    """The forecast as steps × ``EFFECTS``. What a model cannot explain is its correction."""
    history = history.until(len(history), forecasting=True)
    ((specialist, _),) = specialists(model, history, history.window)
    if overrides(specialist, "_effects", "_predict"):
        return specialist._effects(history)
    return np.outer(walk(model, history, history.window), np.eye(len(EFFECTS))[-1])


def out_of_sample(model: Any, history: History, windows: Windows, folds: int) -> np.ndarray:
    """Forecast past windows in forward folds, each by a copy fitted on what came before it.

    An early fold with too little before it is NaN.
    """
    history, answers = history.padded(), []
    groups = [g for g in np.array_split(np.arange(len(windows)), folds) if g.size]
    for group in groups:
        fold = windows[group]
        try:
            with held_warnings():  # what a fold lacks, the whole history may well have
                fitted = fit(clone(model), history.until(int(fold.origin[0])))
        except InputError:
            if group is groups[-1]:
                raise
            answers.append(np.full(len(fold.owner), np.nan))
        else:
            answers.append(walk(fitted, history, fold, learn=True))
    return np.concatenate(answers) if answers else np.empty(0)


def fit_hindcast(model: Any, history: History, windows: Windows, folds: int) -> np.ndarray:
    """Fit a forecaster in place, and return out-of-sample forecasts of past windows."""
    one_time = (history.grid.phase[windows.origin] == history.phase).all()
    if (
        len(windows)
        and (one_time or model._other_times == "same")
        and overrides(model, "_fit_hindcast", "_fit", "_predict", "_update")
    ):
        return _fit_with(model, history, lambda known: model._fit_hindcast(known, windows, folds))
    fit(model, history)
    return out_of_sample(model, history, windows, folds)
