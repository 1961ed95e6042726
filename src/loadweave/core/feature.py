"""The base class of a model's inputs."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from .errors import BadForecast, InputError
from .history import History
from .shortcuts import is_written, takes_short_cut
from .tags import Tags, tags_of
from .windows import Windows

Table = dict[str, np.ndarray]
_KEPT_TABLES = 8


class Feature(BaseEstimator):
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

    def compute(self, history: History) -> Any:
        """Give a DataFrame or dict of columns, or one column, for ``history.future``.

        A single number stands for every step. NaN is replaced by the training mean.
        """
        return pd.DataFrame(self.compute_many(history, history.window), history.future)

    def compute_many(self, history: History, windows: Windows) -> Table:
        """In place of ``compute``: a dict of columns, with a value for each row of many windows.

        ``history`` is that at the last origin or later, so each window must itself keep away
        from the rows at and after its own origin. ``check_component`` tests that. In training,
        a window may be cut short.
        """
        if not is_written(self, "compute"):
            raise NotImplementedError(f"{type(self).__name__} must define compute(history).")
        return _one_by_one(self, history, windows)

    def for_training(self, history: History, windows: Windows) -> Feature:
        """Give the feature that computes the training rows: by default, this one.

        One that has learned from those rows' own targets can give an out-of-sample stand-in.
        """
        return self

    def _tags(self) -> Tags:
        """Declare what the library must know of this feature."""
        return Tags()


def columns_of(feature: Feature, history: History, windows: Windows) -> Table:
    """A feature's columns for many windows, by its short cut if that holds."""
    if vars(feature) or is_written(feature, "compute"):
        return _compute(feature, history, windows)
    # With no setting and no state, it is the same for each member of a combiner that has it.
    kept = history._columns
    key = type(feature), history.forecasting, windows.origin.tobytes(), windows.stop.tobytes()
    table = kept.get(key)
    if table is None:
        if len(kept) >= _KEPT_TABLES:
            kept.clear()
        table = kept[key] = _compute(feature, history, windows)
    return table


def _compute(feature: Feature, history: History, windows: Windows) -> Table:
    steps = len(windows.owner)
    if takes_short_cut(feature, "compute_many", "compute", len(windows)) and (
        len(windows) == 1 or tags_of(feature).batches
    ):
        table = feature.compute_many(history, windows)
        if any(np.shape(values) != (steps,) for _, values in table.items()):
            raise BadForecast(
                f"{type(feature).__name__}.compute_many must give a number for each of the "
                f"{steps} rows of its windows, in each column."
            )
        return table if isinstance(table, dict) else {n: v.to_numpy() for n, v in table.items()}
    return _one_by_one(feature, history, windows)


def _one_by_one(feature: Feature, history: History, windows: Windows) -> Table:
    tables = [
        _at_one_origin(feature, history.until(origin, forecasting=history.forecasting))
        for origin in windows.origin.tolist()
    ]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise InputError(f"{type(feature).__name__} must give the same columns at every origin.")
    sized = list(zip(tables, windows.stop - windows.start, strict=True))
    return {name: np.concatenate([table[name][:n] for table, n in sized]) for name in tables[0]}


def _at_one_origin(feature: Feature, history: History) -> Table:
    columns, steps = feature.compute(history), len(history.window.owner)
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
