"""The protocol of a model input."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ..core.component import overrides
from ..core.errors import InputError
from ..core.history import History
from ..core.windows import Windows

Table = dict[str, np.ndarray]


class Feature(BaseEstimator):
    """Base class of the inputs that ``Regression`` and the networks take.

    A subclass writes ``compute(history)``. It is called once for each origin, in training
    too, with only what was known then, so it cannot look ahead.

    Examples
    --------
    >>> class RecentPeak(lw.Feature):
    ...     def compute(self, history):
    ...         return {"peak": history.y.iloc[-24:].max()}
    """

    #: Whether the values are loads, which a model with a baseline takes relative to it.
    is_load: bool = False
    _effect = "correction"  # its column in Forecaster.explain
    _unit: str | float | None = None  # "load", or its natural size; see Design's common_units
    _essential = False  # whether a row without a value is no use for training

    def compute(self, history: History) -> Any:
        """Give a DataFrame or dict of columns, or one column, for ``history.future``.

        A single number stands for every step. NaN is replaced by the training mean.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute(history).")

    def _prepare(self, history: History) -> None:
        """Learn what the data can supply, and note what it cannot with ``left_out``."""

    def _reach(self, history: History) -> int:
        return 15 * history.grid.per_day

    def _training_table(self, history: History, windows: Windows) -> Table:
        return self._table(history, windows)

    def _table(self, history: History, windows: Windows) -> Table:
        if overrides(self, "_columns", "compute"):
            return self._columns(history, windows)  # type: ignore[attr-defined]
        tables = [
            self._one(history.until(origin, forecasting=history.forecasting))
            for origin in windows.origin.tolist()
        ]
        if any(table.keys() != tables[0].keys() for table in tables):
            raise InputError(f"{type(self).__name__} must give the same columns at every origin.")
        return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

    def _one(self, history: History) -> Table:
        columns, steps = self.compute(history), len(history.window.owner)
        if not isinstance(columns, dict | pd.DataFrame):
            columns = {getattr(columns, "name", None) or type(self).__name__: columns}
        try:
            return {
                str(name): np.broadcast_to(np.asarray(values, float), steps)
                for name, values in columns.items()
            }
        except ValueError as error:
            raise InputError(
                f"{type(self).__name__}.compute must give a number for each of the {steps} steps "
                f"of history.future: {error}"
            ) from None


class BatchedFeature(Feature):
    """A feature that computes the rows of many windows at once."""

    def compute(self, history: History) -> Any:
        return pd.DataFrame(self._columns(history, history.window), history.future)

    def _reach(self, history: History) -> int:
        return 1

    def _columns(self, history: History, windows: Windows) -> Table:
        raise NotImplementedError
