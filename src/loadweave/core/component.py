"""What forecasters and decomposers have in common."""

from __future__ import annotations

from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from .calendar import Calendar
from .errors import InputError
from .history import History
from .inputs import history_like, make_history, with_inputs
from .parallel import public_call
from .windows import Duration

_scratch: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()


def scratch(component: object) -> dict[Any, Any]:
    """A component's cache of things that follow from its state. It is not copied or saved."""
    return _scratch.setdefault(component, {})


def common_start(first: np.ndarray, second: np.ndarray) -> int:
    """How many values two series share at their start: those for which a cache still holds."""
    size = min(len(first), len(second))
    if first.ctypes.data == second.ctypes.data:  # two views of one series
        return size
    differs = first[:size].view(np.int64) != second[:size].view(np.int64)
    return int(differs.argmax()) if differs.any() else size


class Component(BaseEstimator):
    """A scikit-learn estimator that is fitted to a load."""

    history_: History

    def fit(
        self,
        y: pd.Series,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        horizon: Duration = "1D",
        gap: Duration | None = None,
        calendar: Calendar | str | None = None,
    ) -> Self:
        """Learn from a load.

        Parameters
        ----------
        y : pandas.Series
            The load, on a regular index of interval starts. NaN marks missing data.
        X : pandas.DataFrame, optional
            What is known ahead, such as weather. It may have another span and step.
        past : pandas.DataFrame, optional
            What is known only up to the origin, such as sub-meters.
        horizon : int or duration
            The length of the window to forecast. Whole days follow the local clock.
        gap : int or duration, optional
            The time from the origin to that window.
        calendar : Calendar or str, optional
            Holidays, or a country code. By default only weekends are days off.
        """
        with public_call():
            history = make_history(y, X, past, horizon=horizon, gap=gap, calendar=calendar)
            before = dict(vars(self))
            try:
                self._learn(history)
            except BaseException:
                self.__dict__ = before  # a failed refit leaves the earlier fit usable
                scratch(self).clear()
                raise
        return self

    def update(
        self, y: pd.Series, X: pd.DataFrame | None = None, past: pd.DataFrame | None = None
    ) -> Self:
        """Take the history with its new rows, and learn cheaply from those not seen before."""
        with public_call():
            history = self._history(y, X, past)
            if history.grid.times[0] == self.history_.end:
                raise InputError(
                    f"y holds only the rows from {history.grid.label(0)} on. update takes the "
                    "history with its new rows: pass pd.concat([old, new])."
                )
            self._advance(history)
            self.history_ = history
        return self

    def _history(self, y: Any, X: Any, past: Any) -> History:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted. Call fit first.")
        if y is None:
            return with_inputs(self.history_, X, past)
        return history_like(self.history_, y, X, past)

    def __sklearn_is_fitted__(self) -> bool:
        return "history_" in vars(self)

    def _learn(self, history: History) -> Any:
        raise NotImplementedError

    def _advance(self, history: History) -> None:
        """Learn online, if the component does."""

    def _fit(self, history: History) -> None:
        """Learn from ``history``, into attributes whose names end in an underscore."""


def overrides(component: object, short_cut: str, *hooks: str) -> bool:
    """Whether a class has a short cut that still speaks for ``hooks``.

    It does not once a subclass has rewritten one of the hooks and left the short cut alone.
    """
    for cls in type(component).__mro__:
        if short_cut in vars(cls):
            return True
        if any(hook in vars(cls) for hook in hooks):
            return False
    return False
