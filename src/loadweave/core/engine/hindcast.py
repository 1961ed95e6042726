"""Out-of-sample forecasts of a model's own training data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from ..clock.windows import Windows
from ..data.history import History
from ..errors import InputError, held_warnings
from .causality import has_causal_members
from .fit_state import fit_state, is_fitted
from .fitting import fit
from .loop import checked_answer, floored, forecast
from .tags import get_tags, prefers

if TYPE_CHECKING:
    from ..base.combiner import Combiner
    from ..base.forecaster import Forecaster


def hindcast(model: Forecaster, history: History, windows: Windows, folds: int = 1) -> np.ndarray:
    """Out-of-sample forecasts of past windows, with NaN for a window that has none.

    A model that was just fitted on ``history`` is asked through its ``_hindcast``. Of one that is
    not fitted, copies are, in so many forward folds.
    """
    if not len(windows):
        return np.empty(0)
    if not is_fitted(model):
        return in_folds(model, history, windows, folds)
    # The combiners round a model often ask for the same windows.
    kept, key = fit_state(model).until_update, (windows.origin.tobytes(), folds)
    if key not in kept:
        if fit_state(model).members and not _may_use_members(model, history):
            kept[key] = in_folds(model, history, windows, folds)
        else:
            answer = model._hindcast(history.until(len(history)), windows, folds)
            kept[key] = checked_answer(model, answer, windows)
    return floored(model, history, windows, kept[key].copy())


def _may_use_members(combiner: Combiner, history: History) -> bool:
    """Whether a combiner's hindcast may be made from those of its members."""
    if not prefers(combiner, "_hindcast", "_predict", "_predict_many"):
        return False
    return not get_tags(combiner).batches or has_causal_members(combiner, history)


def in_folds(template: Any, history: History, windows: Windows, folds: int) -> np.ndarray:
    """Forecast each fold by a copy fitted on what came before. An early one may have too little."""
    result = np.full(len(windows.window_index), np.nan)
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
            result[np.isin(windows.window_index, group)] = forecast(
                fitted, history, fold, learn=True
            )
    return result
