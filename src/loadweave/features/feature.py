"""The base class of a model's inputs."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError

from ..core.arrays import Columns
from ..core.base.params import Estimator
from ..core.clock.windows import Windows
from ..core.data.history import History
from ..core.engine.causality import verified
from ..core.engine.tags import default, get_tags, overrides, prefers
from ..core.errors import BadForecast, InputError


class Feature(Estimator):
    """Base class of the inputs that ``Regression`` and the networks take.

    A subclass writes ``compute(history)``. It is called once for each origin, in training
    too, with only what was known then, so it cannot look ahead. One that learns adds
    ``fit(history)``.

    Attributes
    ----------
    is_load : bool
        Whether the values are loads, which a model with a baseline takes relative to it.

    Examples
    --------
    >>> class RecentPeak(lw.Feature):
    ...     def compute(self, history):
    ...         return {"peak": history.y.iloc[-24:].max()}
    """

    is_load: bool = False

    def fit(self, history: History) -> Self:
        """Learn from the training history, into attributes whose names end in an underscore.

        The model that reads the feature calls it on a copy, once in each of its own fits.
        """
        return self

    @default
    def compute(self, history: History) -> Any:
        """Give a DataFrame or dict of columns, or one column, for ``history.future``.

        A single number stands for every step. NaN is replaced by the training mean.
        """
        return pd.DataFrame(self.compute_many(history, history.window), history.future)

    def compute_many(self, history: History, windows: Windows) -> Columns:
        """In place of ``compute``: a dict of columns, with a value for each row of many windows.

        ``history`` is that at the last origin or later, so each window must itself keep away
        from the rows at and after its own origin. The library verifies that at a few
        origins. In training, a window may be cut short.
        """
        if not overrides(self, "compute"):
            raise NotImplementedError(f"{type(self).__name__} must define compute(history).")
        return _one_by_one(self, history, windows)

    def for_training(self, history: History, windows: Windows) -> Feature:
        """Give the feature that computes the training rows: by default, this one.

        One that has learned from those rows' own targets gives one that is out of sample.
        """
        return self

    def __getattr__(self, name: str) -> Any:
        if name.endswith("_") and not name.startswith("_"):
            raise NotFittedError(f"This {type(self).__name__} has no {name}. Call fit first.")
        return object.__getattribute__(self, name)


def compute_columns(feature: Feature, history: History, windows: Windows) -> Columns:
    """A feature's columns for many windows, by its hook for many if that may be used."""
    if not prefers(feature, "compute_many", "compute") or (
        len(windows) > 1 and not get_tags(feature).batches
    ):
        return _one_by_one(feature, history, windows)
    table = _at_once(feature, history, windows)
    if not table:
        return table

    def alone(window: Windows) -> np.ndarray:
        own = _at_once(
            feature, history.until(window.origin[0], forecasting=history.forecasting), window
        )
        if own.keys() != table.keys():
            raise InputError(
                f"{type(feature).__name__} must give the same columns at every origin."
            )
        return np.array([own[name] for name in table], float).T

    rows = verified(feature, history, windows, np.array(list(table.values()), float).T, alone)
    return dict(zip(table, rows.T, strict=True))


def _at_once(feature: Feature, history: History, windows: Windows) -> Columns:
    table, steps = feature.compute_many(history, windows), len(windows.window_index)
    if any(np.shape(values) != (steps,) for _, values in table.items()):
        raise BadForecast(
            f"{type(feature).__name__}.compute_many must give a number for each of the "
            f"{steps} rows of its windows, in each column."
        )
    return table if isinstance(table, dict) else {n: v.to_numpy() for n, v in table.items()}


def _one_by_one(feature: Feature, history: History, windows: Windows) -> Columns:
    tables = [
        _at_one_origin(feature, history.until(origin, forecasting=history.forecasting))
        for origin in windows.origin.tolist()
    ]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise InputError(f"{type(feature).__name__} must give the same columns at every origin.")
    sized = list(zip(tables, windows.stop - windows.start, strict=True))
    return {name: np.concatenate([table[name][:n] for table, n in sized]) for name in tables[0]}


def _at_one_origin(feature: Feature, history: History) -> Columns:
    columns, steps = feature.compute(history), len(history.window.window_index)
    if not isinstance(columns, dict | pd.DataFrame):
        columns = {getattr(columns, "name", None) or type(feature).__name__: columns}
    try:
        return {
            str(name): np.broadcast_to(np.asarray(values, float), steps)
            for name, values in columns.items()
        }
    except ValueError as error:
        raise BadForecast(
            f"{type(feature).__name__}.compute must give a number for each of the {steps} steps "
            f"of history.future: {error}"
        ) from None
