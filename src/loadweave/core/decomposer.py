"""The base class of decomposers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .component import Component, scratch
from .errors import InputError
from .history import History
from .inputs import as_numbers
from .parallel import public_call

Parts = dict[Any, np.ndarray]


class Decomposer(Component):
    """Base class of all that splits a load into parts which sum to it.

    A subclass writes ``_predict(history)``, which returns a DataFrame of the parts that it
    found, and ``_fit(history)`` if it learns. Row *t* must depend on rows up to *t* only.
    What the parts leave over, as where they are NaN, goes to a ``remainder`` column, unless
    the class sets ``exact = True``. ``_labels(history)`` may return numeric columns on
    ``history.X``'s index, which ``Hybrid`` passes on as columns of ``X``.

    Attributes
    ----------
    parts_ : list
        The names of the parts.

    Examples
    --------
    >>> class Trend(lw.Decomposer):
    ...     def _predict(self, history):
    ...         return history.y.rolling(2).mean().to_frame("trend")
    >>> y = pd.Series([2.0, 4.0, 8.0], pd.date_range("2024-01-01", periods=3))
    >>> Trend().fit_predict(y)
                trend  remainder
    2024-01-01    0.0        2.0
    2024-01-02    3.0        1.0
    2024-01-03    6.0        2.0
    """

    exact: bool = False
    parts_: list[Any]

    def predict(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Split ``y`` into parts; by default, the last load that ``fit`` or ``update`` saw."""
        with public_call():
            history = self._history(y, X, past)
            parts = pd.DataFrame(self._split(history), history.grid.index[: len(history)])
        return parts if y is None else parts.reindex(y.index)

    def fit_predict(
        self,
        y: pd.Series,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Call ``fit`` with its ``options``, and return the parts of ``y``."""
        return self.fit(y, X, past, **options).predict().reindex(y.index)

    def _predict(self, history: History) -> Any:
        raise NotImplementedError(f"{type(self).__name__} must define _predict(history).")

    def _labels(self, history: History) -> Any:
        return {}

    def _prepare(self, history: History) -> None:
        history.require_steps(1, self)
        scratch(self).clear()
        self._fit(history.until(len(history)))

    def _learn(self, history: History) -> Parts:
        self._prepare(history)
        parts = self._complete(self._predict(history.until(len(history))), history)
        self.parts_, self.history_ = list(parts), history
        return parts

    def _split(self, history: History) -> Parts:
        parts = self._complete(self._predict(history.until(len(history))), history)
        if list(parts) != self.parts_:
            raise InputError(
                f"{type(self).__name__} breaks law 2: its parts were {self.parts_} at fit and are "
                f"now {list(parts)}. Fix their names in _fit."
            )
        return parts

    def _with_labels(self, history: History) -> History:
        labels = self._labels(history.until(len(history)))
        if isinstance(labels, pd.DataFrame):
            labels = labels.reindex(history.grid.index[: history.extent])
            labels = {name: as_numbers(labels[name], f"The label {name!r}") for name in labels}
        return replace(history, ahead={**history.ahead, **labels}) if labels else history

    def _complete(self, found: Any, history: History) -> Parts:
        name, load = type(self).__name__, history.load
        if isinstance(found, pd.DataFrame) and isinstance(found.index, pd.DatetimeIndex):
            found = found.reindex(history.grid.index[: len(history)])
        if not isinstance(found, pd.DataFrame | dict) or any(
            np.shape(part) != load.shape for _, part in found.items()
        ):
            raise InputError(f"{name}._predict must return a DataFrame on history.y's index.")
        parts = {}
        for key, part in found.items():
            values = np.asarray(part, float)
            parts[key] = np.where(np.isnan(load), np.nan, np.where(np.isnan(values), 0, values))
        left = load - sum(parts.values())
        if not self.exact:
            # Rounding noise would be scaled up and modelled as if it were a signal.
            noise = abs(left) <= 1e-13 * abs(load)
            parts["remainder"] = parts.get("remainder", 0) + np.where(noise, 0, left)
        wrong = np.isinf(left) | (self.exact & (abs(left) > 1e-6 * np.nanmax(abs(load), initial=0)))
        if wrong.any():
            raise InputError(
                f"{name} breaks law 2: its parts do not sum to y at "
                f"{history.grid.label(int(wrong.argmax()))}. Return finite parts, and set "
                "exact = False to get a remainder."
            )
        return parts
