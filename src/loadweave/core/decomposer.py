"""The base class of decomposers."""

from __future__ import annotations

from contextvars import ContextVar
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .books import FromBooks, books_of, open_books
from .breakdown import Parts
from .component import Component, history_for
from .errors import BadParts, InputError
from .history import History, extent
from .inputs import as_numbers
from .parallel import public_call
from .progress import count_fit

# Set only while an audit looks ahead on purpose; see core.foresight.
foresight: ContextVar[Any] = ContextVar("foresight", default=None)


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
    parts_ = FromBooks(lambda decomposer: part_names(decomposer))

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
        with public_call():
            history = history_for(self, y, X, past, origin=origin, vintages=vintages)
            parts = pd.DataFrame(split(self, history), history.grid.index[: len(history)])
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

    def _labels(self, history: History) -> Any:
        """Give columns to add to ``X``, in the same forms."""
        return {}

    def _whole(self, history: History) -> Any:
        """Give the parts as they are when every row sees the whole series, for the audit.

        Without this, the audit fits the decomposer on the whole series.
        """
        return self._predict(history)

    def _loadweave_fit(self, history: History) -> None:
        fit_split(self, history)


def fit_split(decomposer: Decomposer, history: History) -> Parts:
    """Fit a decomposer in place, and give the parts of the training load."""
    history.schedule.require(1, decomposer)
    seer = foresight.get()
    training = history if seer is None else seer.training(decomposer, history)
    open_books(decomposer, history)
    decomposer._fit(training.until(len(training)))
    parts = _parts(decomposer, history)
    books = books_of(decomposer)
    books.parts, books.fitted = list(parts), True
    books.scratch("split_at_fit")["parts"] = history, parts
    count_fit(decomposer)
    return parts


def part_names(decomposer: Decomposer) -> list[Any]:
    """A fitted decomposer's ``parts_``, even if its class uses that name for something else."""
    return books_of(decomposer).parts


def split(decomposer: Decomposer, history: History) -> Parts:
    """A fitted decomposer's parts, with any remainder. They are NaN where the load is."""
    # A combiner asks for the training load's parts again straight after the fit.
    trained_on, parts = books_of(decomposer).scratch("split_at_fit").pop("parts", (None, None))
    parts = dict(parts) if trained_on is history else _parts(decomposer, history)
    names = part_names(decomposer)
    if list(parts) != names:
        raise BadParts(
            f"{type(decomposer).__name__} breaks law 2: its parts were {names} at fit and are "
            f"now {list(parts)}. Fix their names in _fit."
        )
    return parts


def labels_of(decomposer: Decomposer, history: History) -> dict[Any, Any]:
    """A fitted decomposer's labels, as columns on the index of ``history.X``."""
    labels = decomposer._labels(history.until(len(history)))
    if isinstance(labels, pd.DataFrame):
        labels = labels.reindex(history.grid.index[: extent(history)])
        labels = {name: as_numbers(labels[name], f"The label {name!r}") for name in labels}
    return dict(labels or {})


def with_labels(decomposer: Decomposer, history: History) -> History:
    """A history with a fitted decomposer's labels among the columns of X."""
    labels = labels_of(decomposer, history)
    return history.replace(X=labels) if labels else history


def _parts(decomposer: Decomposer, history: History) -> Parts:
    seer, own = foresight.get(), history.until(len(history))
    found = decomposer._predict(own) if seer is None else seer.parts(decomposer, own)
    return completed(decomposer, history, found)


def completed(decomposer: Decomposer, history: History, found: Any) -> Parts:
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
