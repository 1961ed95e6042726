"""The base class of forecasters and combiners."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import loop
from .component import Component
from .errors import InputError
from .history import History
from .parallel import public_call

if TYPE_CHECKING:
    from .windows import Windows


def check_quantiles(quantiles: Iterable[float] | float) -> tuple[float, ...]:
    try:
        levels = np.array(
            list(quantiles) if isinstance(quantiles, Iterable) else [quantiles], float
        )
    except (TypeError, ValueError):
        levels = np.empty(0)
    if not levels.size or not ((levels > 0) & (levels < 1)).all():
        raise InputError(
            f"quantiles={quantiles!r} must be numbers between 0 and 1, such as [0.05, 0.95]."
        )
    return tuple(np.unique(levels.round(10)).tolist())


def quantile_name(level: float) -> str:
    return f"q{np.format_float_positional(level)}"


class Forecaster(Component):
    """Base class of all that forecasts a load.

    A subclass writes ``_fit(history)`` and ``_predict(history)``, which returns a value for
    each step of ``history.future``. It adds ``_update(history)`` if it learns online, and
    ``_predict_quantiles(history, quantiles)`` if it has quantiles.

    Examples
    --------
    >>> class LastValue(lw.Forecaster):
    ...     def _predict(self, history):
    ...         return np.full(len(history.future), history.y.dropna().iloc[-1])
    >>> y = pd.Series([3.0, 4.0, 5.0], pd.date_range("2024-01-01", periods=3, freq="h"))
    >>> LastValue().fit(y, horizon=2).predict().tolist()
    [5.0, 5.0]
    """

    # How the model answers at a time of day that it was not fitted for; see loop.specialists.
    _other_times: str = "same"

    training_: History
    seen_: int
    phases_: tuple[int, ...]

    def predict(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
    ) -> pd.Series:
        """Forecast the window that follows ``y``.

        With no ``y``, continue the last history that ``fit`` or ``update`` saw; an ``X``
        given then, such as a fresh weather forecast, is laid over the stored one.
        """
        with public_call():
            history = self._history(y, X, past)
            forecast = loop.walk(self, history, history.window)
        return pd.Series(forecast, history.future, name="forecast")

    def predict_quantiles(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    ) -> pd.DataFrame:
        """Forecast quantiles of the load, as the columns ``q0.05`` and so on."""
        levels = check_quantiles(quantiles)
        with public_call():
            history = self._history(y, X, past)
            table = loop.walk(self, history, history.window, quantiles=levels)
        return pd.DataFrame(table[:, 1:], history.future, [quantile_name(q) for q in levels])

    def explain(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Split the forecast into effects that sum to it.

        ``recent load`` is the level and what the load's own past adds. ``calendar`` and
        ``weather`` (with the other columns of ``X``) are measured from their training means.
        ``correction`` is a ``Residual``'s second model, and any model that cannot explain itself.
        """
        with public_call():
            history = self._history(y, X, past)
            return pd.DataFrame(loop.effects(self, history), history.future, list(loop.EFFECTS))

    def _predict(self, history: History) -> Any:
        raise NotImplementedError(f"{type(self).__name__} must define _predict(history).")

    def _update(self, history: History) -> None:
        """Learn from the rows of ``history`` that are new since the last call."""

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> Any:
        raise InputError(
            f"{type(self).__name__} has no quantiles. Wrap it, as in Conformal(model), to get them."
        )

    @property
    def _online(self) -> bool:
        return type(self)._update is not Forecaster._update

    @property
    def _has_quantiles(self) -> bool:
        return type(self)._predict_quantiles is not Forecaster._predict_quantiles

    def _reach(self, history: History) -> int:
        """How many recent steps a forecast needs, for callers to whom history is costly."""
        return 15 * history.grid.per_day

    def _learn(self, history: History) -> None:
        loop.fit(self, history)

    def _advance(self, history: History) -> None:
        loop.update(self, history)


class Batched(Forecaster):
    """A forecaster that answers many origins in one call.

    ``_predict_many`` is handed the history at the last origin, so it must itself keep each
    window from the rows at and after its own origin. ``check_component`` tests that.
    """

    def _predict(self, history: History) -> Any:
        return self._predict_many(history, history.window)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        raise NotImplementedError
