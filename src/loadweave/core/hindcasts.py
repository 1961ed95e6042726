"""Out-of-sample forecasts of a model's own training data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from sklearn.base import clone

from .errors import InputError, held_warnings
from .history import History, last_reading
from .learning import fit
from .loop import walk
from .windows import Duration, Windows

StandIns = Iterable[tuple[Any, Windows]]


def hindcast(model: Any, history: History, windows: Windows, folds: int = 1) -> np.ndarray:
    """Out-of-sample forecasts of past windows, for a model that was just fitted on ``history``.

    They come from the model's ``_stand_ins``. A window that has none is NaN.
    """
    stand_ins = (
        model._stand_ins(history.until(len(history)), windows, folds) if len(windows) else ()
    )
    return _answers(stand_ins, history, windows)


def out_of_sample(template: Any, history: History, windows: Windows, folds: int = 1) -> np.ndarray:
    """As ``hindcast``, for a model that need not be fitted: copies are, in forward folds."""
    return _answers(refitted(template, history, windows, folds), history, windows)


def _answers(stand_ins: StandIns, history: History, windows: Windows) -> np.ndarray:
    forecast = np.full(len(windows.owner), np.nan)
    for stand_in, own in stand_ins:
        rows = np.isin(windows.origin, own.origin)[windows.owner]
        forecast[rows] = walk(stand_in, history, own, learn=True)
    return forecast


def refitted(
    template: Any, history: History, windows: Windows, folds: int
) -> Iterator[tuple[Any, Windows]]:
    """For each fold, a copy fitted on what came before it. An early fold may have too little."""
    groups = [group for group in np.array_split(np.arange(len(windows)), folds) if group.size]
    for group in groups:
        fold = windows[group]
        try:
            with held_warnings():  # what a fold lacks, the whole history may well have
                fitted = fit(clone(template), history.until(fold.origin[0]))
        except InputError:
            if group is groups[-1]:
                raise
        else:
            yield fitted, fold


def validation_windows(
    history: History, span: Duration, who: object, *, share: float = 1 / 3
) -> Windows:
    """The windows of the last ``span``, or of the last ``share`` of the history if that is less.

    If the history ends in an outage of over a day, they are counted back from its start.
    """
    task, per_day = history.task, history.grid.per_day
    history.schedule.require(3 * (task.gap.steps + max(task.width, per_day)), who)
    end = last_reading(history) + 1
    if len(history) - end > per_day and not task.tiled:
        history = history.until(end)
    return history.schedule.last(span, share)
