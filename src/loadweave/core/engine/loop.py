"""The one loop over origins. Every forecast in the library comes through ``forecast``."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Columns
from ..clock.windows import Windows
from ..data.history import History
from ..errors import BadForecast, InputError, NoQuantiles
from .causality import verified
from .fit_state import fit_state
from .fitting import by_time_of_day, is_prepared, update
from .tags import get_tags, overrides, prefers

if TYPE_CHECKING:
    from ..base.forecaster import Forecaster

_BATCH_ROWS = 100_000
_QUANTILE_BATCH = 32  # windows: as many as a ForecastCache keeps for the quantiles that follow
_LATE_DAYS = 7
_FADE_HOURS = 12  # over which a forecast's error is taken to last
_ROUNDING = 1e-9


def forecast(
    model: Forecaster,
    history: History,
    windows: Windows | None = None,
    *,
    learn: bool = False,
    quantiles: tuple[float, ...] = (),
) -> np.ndarray:
    """Forecast each window from what was known at its origin; by default, the history's own.

    With ``learn``, the model is updated at each origin first. The result has a value for each
    row of ``windows``; with ``quantiles``, a column for the forecast and then one for each.
    """
    windows = history.window if windows is None else windows
    if not len(windows):
        return np.empty((0, 1 + len(quantiles)) if quantiles else 0)
    starts = _updates(model, windows) if learn else []
    if not starts:
        return _without_updates(model, history, windows, quantiles)
    answers = []
    for start, stop in pairwise([*starts, len(windows)]):
        update(model, history.until(windows.origin[start]))
        answers.append(_without_updates(model, history, windows[start:stop], quantiles))
    return np.concatenate(answers)


def _updates(model: Forecaster, windows: Windows) -> list[int]:
    """The windows before which an update can change what a model answers."""
    state, tags, grid = fit_state(model), get_tags(model), windows.grid
    if grid.times[windows.origin[-1]] <= state.seen:
        return []
    if not tags.online and is_prepared(model, windows):
        return []
    task = state.history.task
    if not (task.intraday and tags.daily):
        return list(range(len(windows)))
    new_day = np.diff(grid.day[windows.origin], prepend=-np.inf) > 0
    unexpected = ~np.isin(grid.time_of_day[windows.origin], task.issue_times)
    return np.flatnonzero(new_day | unexpected).tolist()


def uses_batch_hook(model: Forecaster, history: History) -> bool:
    """Whether a forecaster may be asked for many origins in one call."""
    if history.vintages is not None:  # X then differs from origin to origin
        return False
    if fit_state(model).members and not prefers(model, "_combine_many", "_member_histories"):
        return False  # what the members are handed may look ahead, so it is made at each origin
    return prefers(model, "_predict_many", "_predict") and get_tags(model).batches


def _without_updates(
    model: Forecaster, history: History, windows: Windows, quantiles: tuple[float, ...]
) -> np.ndarray:
    result, size = np.empty((len(windows.window_index), 1 + len(quantiles))), 1
    if len(windows) > 1 and uses_batch_hook(model, history):
        size = _QUANTILE_BATCH if quantiles else max(1, _BATCH_ROWS // windows.width)
    for answering, mask in by_time_of_day(model, windows):
        own = windows if mask.all() else windows[mask]
        batches = (
            [own]
            if len(own) == 1
            else [own[part] for part in _batches(answering, history, own, size)]
        )
        answers = [_ask(answering, history, batch, quantiles) for batch in batches]
        result[mask[windows.window_index]] = np.concatenate(answers)
    result = _finite(model, result if quantiles else result[:, 0], windows)
    return floored(model, history, windows, result)


def _batches(model: Forecaster, history: History, windows: Windows, size: int) -> list[slice]:
    """A window whose last readings are to be forecast first needs a history of its own."""
    late = np.flatnonzero(np.isnan(history.load[windows.origin - 1]) & get_tags(model).recursive)
    edges = {*range(0, len(windows), size), *late.tolist(), *(late + 1).tolist(), len(windows)}
    return [slice(*pair) for pair in pairwise(sorted(edges))]


def floored(model: Forecaster, history: History, windows: Windows, rows: np.ndarray) -> np.ndarray:
    """Forecasts, raised to zero where the load does not go below it."""
    if not (rows < 0).any() or not get_tags(model).keeps_sign:
        return rows
    return np.maximum(rows.T, history.floor(windows)).T


def _ask(
    model: Forecaster, history: History, windows: Windows, quantiles: tuple[float, ...]
) -> np.ndarray:
    """Rows × the forecast and its quantiles."""
    known = _known(model, history, windows.origin[-1])
    point = _point(model, known, windows)

    def alone(window: Windows) -> np.ndarray:  # by a copy, whose caches do not hold the batch
        return _point(copy(model), _known(model, history, window.origin[0]), window)

    point = verified(model, known, windows, point, alone)
    if not quantiles:
        return point[:, None]
    tables = []
    for origin in windows.origin.tolist():
        own = known if origin == len(known) else _known(model, history, origin)
        answer = model._predict_quantiles(own, quantiles)
        tables.append(checked_answer(model, answer, own.window, len(quantiles)))
    return np.column_stack([point, np.concatenate(tables)])


def _point(model: Forecaster, known: History, windows: Windows) -> np.ndarray:
    if prefers(model, "_predict_many", "_predict"):
        return checked_answer(model, model._predict_many(known, windows), windows)
    return checked_answer(model, model._predict(known), windows)


def _known(model: Forecaster, history: History, origin: int) -> History:
    """What a hook is handed for a forecast at an origin."""
    known = history.until(origin, forecasting=True)
    late = np.isnan(known.load[-1:]).any()
    return estimate_late(model, known) if late and get_tags(model).recursive else known


def estimate_late(model: Forecaster, history: History) -> History:
    """A history whose missing last readings are a model's forecasts of them.

    Each window is forecast from the estimates before it. One that has begun is shifted to meet
    the last reading. What no window covers stays missing, as does an outage of over a week.
    """
    state, grid, size = fit_state(model), history.grid, len(history)
    start = history.last + 1 if history.first < size else size
    if not 0 < size - start <= _LATE_DAYS * grid.per_day:
        return history
    times = (*state.history.task.issue_times, *state.by_time_of_day)
    task = replace(state.history.task, issue_times=times)
    windows, load = (
        replace(history.schedule, task=task, seen=start).past(new=True),
        history.load.copy(),
    )
    with suppress(InputError):  # too little load or weather before those windows
        while start < size and len(
            covering := windows[(windows.start <= start) & (start < windows.stop)]
        ):
            window = covering[-1:]
            values = forecast(model, _bridged(history, load, int(window.origin[0])), window)
            done, stop = start - int(window.start[0]), min(int(window.stop[0]), size)
            shift = load[start - 1] - values[done - 1] if done else 0
            fade = np.exp(-np.arange(1, stop - start + 1) / grid.steps(_FADE_HOURS))
            load[start:stop], start = values[done : done + stop - start] + shift * fade, stop
    return history.replace(y=load)


def _bridged(history: History, load: np.ndarray, origin: int) -> History:
    """``history`` with ``load``, in which a gap just before an earlier origin is bridged.

    To forecast that gap too would go back day by day, if each day's last reading is missing.
    """
    load = load.copy()
    gap = slice(np.flatnonzero(np.isfinite(load[:origin])).max(initial=-1) + 1, origin)
    if gap.start < origin:
        load[gap] = history.filled[gap]
    return history.replace(y=load)


def checked_answer(
    model: Forecaster, answer: Any, windows: Windows, columns: int = 1
) -> np.ndarray:
    """A hook's answer as floats, with a row for each step."""
    steps, index = len(windows.window_index), getattr(answer, "index", None)
    if isinstance(index, pd.DatetimeIndex) and not index.equals(windows.grid.index[windows.target]):
        fault = "other times"
    elif np.shape(answer)[:1] != (steps,) or np.size(answer) != steps * columns:
        fault = f"the shape {np.shape(answer)}"
    else:
        return np.array(answer, float).reshape((steps, columns) if columns > 1 else steps)
    wanted = "one value" if columns == 1 else f"{columns} quantiles"
    raise BadForecast(
        f"{type(model).__name__} must return {wanted} for each of the {steps} steps of "
        f"history.future, but gave {fault}. A day can have 23 or 25 hours."
    )


def _finite(model: Forecaster, result: np.ndarray, windows: Windows) -> np.ndarray:
    bad = ~np.isfinite(result).reshape(len(result), -1).all(axis=1)
    if bad.any():
        raise BadForecast(
            f"{type(model).__name__} gave no finite forecast for "
            f"{windows.grid.label(windows.target[bad.argmax()])}. Check that y has enough "
            "history and X covers the window, and that _predict copes with NaN in history.y."
        )
    return result


def has_quantiles(model: Forecaster, history: History) -> bool:
    """Whether a fitted forecaster has quantiles. One that does not declare them is asked."""
    if get_tags(model).quantiles:
        return True
    if not (overrides(model, "_predict_quantiles") or fit_state(model).members):
        return False
    try:
        forecast(model, history, quantiles=(0.5,))
    except NoQuantiles:
        return False
    return True


def effects_of(model: Forecaster, history: History) -> np.ndarray:
    """The forecast as steps × ``Tags.EFFECTS``. What a model cannot explain is its correction."""
    ((answering, _),) = by_time_of_day(model, history.window)
    table = np.array(answering._effects(_known(answering, history, len(history))), float)
    table[:, -1] += _rest(model, history, table.sum(axis=1))
    return table


def parts_of(model: Forecaster, history: History) -> Columns:
    """The forecast of each part, with a ``correction`` if they leave anything over.

    It is empty for a model that has no parts.
    """
    ((answering, _),) = by_time_of_day(model, history.window)
    found = answering._predict_parts(_known(answering, history, len(history)))
    parts = {name: np.asarray(values, float) for name, values in found.items()}
    if parts:
        rest = _rest(model, history, np.sum(list(parts.values()), axis=0))
        if rest.any():
            parts["correction"] = parts.get("correction", 0) + rest
    return parts


def _rest(model: Forecaster, history: History, explained: np.ndarray) -> np.ndarray:
    whole = forecast(model, history)
    rest = whole - explained
    return np.where(abs(rest) > _ROUNDING * abs(whole).max(), rest, 0)
