"""The laws for a feature's own columns."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import clone

from ...core.clock.windows import Windows
from ...core.data.build import make_history
from ...core.data.history import History
from ...core.errors import InputError
from ...features.feature import Feature, compute_columns
from .subclassing import with_plain_subclass
from .trial import Trial, fingerprint


def columns_keep_the_laws(trial: Trial, template: Feature) -> None:
    history = make_history(*trial.data, **trial.options)
    windows = trial.windows(history)
    feature, again = clone(template), clone(template)
    edits: list[str] = []
    plain = with_plain_subclass(template, ["fit", "compute"], edits)
    for each in (feature, again, plain):
        each.fit(history.until(windows.origin[0]))
    state = fingerprint(vars(feature))
    at_once, subclassed = _matrix(feature, history, windows), _matrix(plain, history, windows)
    trial.expect(not edits, 3, "it changes its input")
    trial.expect(fingerprint(vars(feature)) == state, 3, "compute changes its state")

    size = np.nan_to_num(abs(at_once)).max(axis=0)
    alone = [_matrix(deepcopy(feature), history, windows[i : i + 1]) for i in range(len(windows))]
    fault = "its columns for many origins differ from those for one origin at a time"
    trial.same(at_once, np.concatenate(alone), 1, fault, size)
    trial.same(at_once, _matrix(again, history, windows), 3, "two fits differ", size)
    fault = "a subclass that only calls super() gives other columns, so compute_many is not exact"
    trial.same(at_once, subclassed, 4, fault, size)


def _matrix(feature: Any, history: History, windows: Windows) -> np.ndarray:
    table = compute_columns(feature, history.until(windows.origin[-1], forecasting=True), windows)
    try:
        return (
            np.array(list(table.values()), float).reshape(len(table), len(windows.window_index)).T
        )
    except ValueError as error:
        raise InputError(f"{type(feature).__name__} must give numbers: {error}") from None
