"""The one loop over origins. Every forecast in the library comes through ``walk``."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .books import KEY, Books, books_of
from .errors import BadForecast, NoQuantiles
from .history import History, changed
from .learning import learns, learns_daily, specialists, update
from .shortcuts import is_written, speaks_for, takes_short_cut
from .tags import Tags, tags_of
from .windows import Windows

_BATCH_ROWS = 100_000
_QUANTILE_BATCH = 32  # windows: as many as a RowMemory keeps for the quantiles that follow
_ANSWER = "_answer"  # on a history whose forecast is known, while its quantiles are asked


def walk(
    model: Any,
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
    if windows is None:
        answered, answer = vars(history).get(_ANSWER, (None, None))
        if answered is model and not quantiles:
            return answer.copy()
        windows = history.window
    if not len(windows):
        return np.empty((0, 1 + len(quantiles)) if quantiles else 0)
    if isinstance(model, Recorded):
        return model.rows(windows)
    unseen = history.grid.times[windows.origin[-1]] > books_of(model).seen
    if not (learn and unseen and learns(model)):
        return _held_still(model, history, windows, quantiles)
    if not quantiles and len(windows) > 1 and _runs_online(model) and history.vintages is None:
        last = history.until(windows.origin[-1], forecasting=True)
        forecast = checked_answer(model, model._predict_online(last, windows), windows)
        books = books_of(model)
        books.history, books.seen = changed(last, forecasting=False), last.schedule.instant
        return _finite(model, forecast, windows)
    return step_by_step(model, history, windows, quantiles)


def step_by_step(
    model: Any, history: History, windows: Windows, quantiles: tuple[float, ...] = ()
) -> np.ndarray:
    """Update and forecast at each origin in turn, or a day at a time where that is the same."""
    starts = np.arange(len(windows))
    if learns_daily(model):
        starts = np.flatnonzero(np.diff(history.grid.day[windows.origin], prepend=-np.inf))
    answers = []
    for start, stop in pairwise([*starts.tolist(), len(windows)]):
        update(model, history.until(windows.origin[start]))
        answers.append(_held_still(model, history, windows[start:stop], quantiles))
    return np.concatenate(answers)


def _runs_online(model: Any) -> bool:
    return (
        speaks_for(model, "_predict_online", "_predict", "_predict_many", "_update")
        and _batches(model)
        and books_of(model).training is None  # twins are updated one origin at a time
    )


def _batches(model: Any) -> bool:
    if books_of(model).members and not speaks_for(model, "_combine_many", "_member_histories"):
        return False  # what the members are handed may look ahead, so it is made at each origin
    return speaks_for(model, "_predict_many", "_predict") and tags_of(model).batches


def _held_still(
    model: Any, history: History, windows: Windows, quantiles: tuple[float, ...]
) -> np.ndarray:
    result = np.empty((len(windows.owner), 1 + len(quantiles)))
    size = 1
    # With vintages, X differs from origin to origin.
    if len(windows) > 1 and _batches(model) and history.vintages is None:
        size = _QUANTILE_BATCH if quantiles else max(1, _BATCH_ROWS // windows.width)
    for specialist, mask in specialists(model, windows):
        own = windows if mask.all() else windows[mask]
        batches = (
            [own] if len(own) <= size else [own[i : i + size] for i in range(0, len(own), size)]
        )
        answers = [_ask(specialist, history, batch, quantiles) for batch in batches]
        result[mask[windows.owner]] = np.concatenate(answers)
    return _finite(model, result if quantiles else result[:, 0], windows)


def _ask(
    model: Any, history: History, windows: Windows, quantiles: tuple[float, ...]
) -> np.ndarray:
    """Rows × the forecast and its quantiles."""
    known = history.until(windows.origin[-1], forecasting=True)
    if takes_short_cut(model, "_predict_many", "_predict", len(windows)):
        forecast = checked_answer(model, model._predict_many(known, windows), windows)
    else:
        forecast = checked_answer(model, model._predict(known), windows)
    if not quantiles:
        return forecast[:, None]
    tables = []
    for origin, own in zip(windows.origin.tolist(), windows.split(forecast), strict=True):
        known = history.until(origin, forecasting=True)
        vars(known)[_ANSWER] = model, own
        answer = model._predict_quantiles(known, quantiles)
        tables.append(checked_answer(model, answer, known.window, len(quantiles)))
    return np.column_stack([forecast, np.concatenate(tables)])


def checked_answer(model: Any, answer: Any, windows: Windows, columns: int = 1) -> np.ndarray:
    """A hook's answer as floats, with a row for each step."""
    steps, index = len(windows.owner), getattr(answer, "index", None)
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


def _finite(model: Any, result: np.ndarray, windows: Windows) -> np.ndarray:
    bad = ~np.isfinite(result).reshape(len(result), -1).all(axis=1)
    if bad.any():
        raise BadForecast(
            f"{type(model).__name__} gave no finite forecast for "
            f"{windows.grid.label(windows.target[bad.argmax()])}. Check that y has enough "
            "history and X covers the window, and that _predict copes with NaN in history.y."
        )
    return result


def has_quantiles(model: Any, history: History) -> bool:
    """Whether a fitted forecaster has quantiles. One that does not declare them is asked."""
    if tags_of(model).quantiles:
        return True
    if not (is_written(model, "_predict_quantiles") or books_of(model).members):
        return False
    try:
        walk(model, history, quantiles=(0.5,))
    except NoQuantiles:
        return False
    return True


class Recorded:
    """Takes a fitted forecaster's place in ``walk``, and gives forecasts that were made before.

    A window that was not recorded is NaN. Any attribute is the forecaster's own.
    """

    def __init__(self, model: Any, windows: Windows, forecast: np.ndarray) -> None:
        self._model, self._windows, self._forecast = model, windows, forecast
        books = books_of(model)
        setattr(self, KEY, Books(books.history, books.task, np.iinfo(np.int64).max, fitted=True))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._model, name)

    def _tags(self) -> Tags:
        return replace(tags_of(self._model), online=False)

    def rows(self, windows: Windows) -> np.ndarray:
        """The recorded forecast for each row."""
        own = self._windows
        if not len(own):
            return np.full(len(windows.owner), np.nan)
        place = np.minimum(np.searchsorted(own.origin, windows.origin), len(own) - 1)
        found = (own.origin[place] == windows.origin)[windows.owner]
        rows = np.searchsorted(own.owner, place)[windows.owner] + windows.offset
        return np.where(found, self._forecast.take(rows, mode="clip"), np.nan)
