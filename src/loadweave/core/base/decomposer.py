"""The base class of decomposers."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Columns
from ..data.history import History
from ..data.validate import as_numbers
from ..engine.causality import LOOKS_AHEAD, is_causal
from ..engine.fit_state import fit_state
from ..engine.tags import default, get_tags, overrides
from ..errors import BadParts, InputError, warn
from .component import Component, fitted_attribute, history_for


class Decomposition(NamedTuple):
    """The ``parts``, with any remainder and NaN where the load is; and ``labels`` to add to X."""

    parts: Columns
    labels: Columns


class Decomposer(Component):
    """Base class of all that splits a load into parts which sum to it.

    A subclass writes ``_predict(history)``, which returns a DataFrame of the parts that it
    found, and ``_fit(history)`` if it learns. It is run anew at each origin, unless it
    declares ``Tags(causal=True)``: that row *t* depends on rows up to *t* only.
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

    @fitted_attribute
    def parts_(self) -> list[Any]:
        return fit_state(self).parts

    @default
    def predict(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Split ``y`` into parts; by default, the last load that ``fit`` or ``update`` saw.

        With ``origin``, the parts have the rows before that moment.
        """
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            parts = pd.DataFrame(decompose(self, history).parts, history.grid.index[: len(history)])
        return parts if y is None or origin is not None else parts.reindex(y.index)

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
        """Give the parts: a DataFrame on ``history.y``'s index, or a dict of such arrays."""
        raise NotImplementedError(f"{type(self).__name__} must define _predict(history).")

    @default
    def _labels(self, history: History) -> Any:
        """Give columns to add to ``X``, in the same forms."""
        return {}

    @default
    def _whole(self, history: History) -> Any:
        """Give the parts as they are when every row sees the whole series, for the audit.

        Without this, the audit fits the decomposer on the whole series.
        """
        return self._predict(history)

    def _loadweave_fit(self, history: History) -> None:
        self._fit(history)
        state = fit_state(self)
        state.parts = list(_parts(self, history))
        hooked = overrides(self, "_predict") or overrides(self, "_labels")
        if hooked and get_tags(self).causal:
            state.looks_ahead = not is_causal(partial(_columns, self), history)
        if state.looks_ahead:
            warn(LOOKS_AHEAD, [type(self).__name__])


def decompose(decomposer: Decomposer, history: History) -> Decomposition:
    """A fitted decomposer's parts and labels."""
    parts, names = _parts(decomposer, history), fit_state(decomposer).parts
    if list(parts) != names:
        raise BadParts(
            f"{type(decomposer).__name__} breaks law 2: its parts were {names} at fit and are "
            f"now {list(parts)}. Fix their names in _fit."
        )
    labels = decomposer._labels(history.until(len(history)))
    if isinstance(labels, pd.DataFrame):
        labels = labels.reindex(history.grid.index[: history.extent])
        labels = {name: as_numbers(labels[name], f"The label {name!r}") for name in labels}
    return Decomposition(parts, dict(labels or {}))


def _columns(decomposer: Decomposer, history: History) -> Columns:
    parts, labels = decompose(decomposer, history)
    return parts | {("label", name): np.asarray(each, float) for name, each in labels.items()}


def _parts(decomposer: Decomposer, history: History) -> Columns:
    return completed(decomposer, history, decomposer._predict(history.until(len(history))))


def completed(decomposer: Decomposer, history: History, found: Any) -> Columns:
    """A hook's parts, checked, with NaN where the load has it and with any remainder."""
    name, load = type(decomposer).__name__, history.load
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
    wrong = np.isinf(left)
    if decomposer.exact:
        wrong |= abs(left) > 1e-6 * np.nanmax(abs(load), initial=0)
    else:
        # Rounding noise would be scaled up and modelled as if it were a signal.
        noise = abs(left) <= 1e-13 * abs(load)
        parts["remainder"] = parts.get("remainder", 0) + np.where(noise, 0, left)
    if wrong.any():
        raise BadParts(
            f"{name} breaks law 2: its parts do not sum to y at "
            f"{history.grid.label(int(wrong.argmax()))}. Return finite parts, and set "
            "exact = False to get a remainder."
        )
    return parts
