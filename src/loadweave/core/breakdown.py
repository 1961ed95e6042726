"""A forecast as a sum: of effects, or of parts."""

from __future__ import annotations

from typing import Any

import numpy as np

from .history import History
from .learning import specialists
from .loop import walk

Parts = dict[Any, np.ndarray]
_ROUNDING = 1e-9


def effects_of(model: Any, history: History) -> np.ndarray:
    """The forecast as steps × ``EFFECTS``. What a model cannot explain is its correction."""
    ((specialist, _),) = specialists(model, history.window)
    table = np.array(specialist._effects(history.until(len(history), forecasting=True)), float)
    table[:, -1] += _rest(model, history, table.sum(axis=1))
    return table


def parts_of(model: Any, history: History) -> Parts:
    """The forecast of each part, with a ``correction`` if they leave anything over.

    It is empty for a model that has no parts.
    """
    ((specialist, _),) = specialists(model, history.window)
    found = specialist._predict_parts(history.until(len(history), forecasting=True))
    parts = {name: np.asarray(values, float) for name, values in found.items()}
    if parts:
        rest = _rest(model, history, np.sum(list(parts.values()), axis=0))
        if rest.any():
            parts["correction"] = parts.get("correction", 0) + rest
    return parts


def _rest(model: Any, history: History, explained: np.ndarray) -> np.ndarray:
    forecast = walk(model, history)
    rest = forecast - explained
    return np.where(abs(rest) > _ROUNDING * abs(forecast).max(), rest, 0)
