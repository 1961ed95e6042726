"""The base class of forecasters and combiners."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Columns
from ..checks import check_choice, check_quantiles, quantile_name
from ..clock.windows import Windows
from ..data.history import History
from ..engine.hindcast import in_folds
from ..engine.loop import checked_answer, effects_of, forecast
from ..engine.tags import Tags, default, overrides
from ..engine.what_if import column_effects
from ..errors import NoQuantiles
from .component import Component, history_for


class Forecaster(Component):
    """Base class of all that forecasts a load.

    A subclass writes ``_fit(history)`` and ``_predict(history)``, which returns a value for
    each step of ``history.future``. It adds ``_update(history)`` if it learns online, and
    ``_predict_quantiles(history, quantiles)`` if it has quantiles. The manual's page on
    extending lists the other hooks.

    Attributes
    ----------
    history_ : History
        The last history that ``fit`` or ``update`` saw.

    Examples
    --------
    >>> class LastValue(lw.Forecaster):
    ...     def _predict(self, history):
    ...         return np.full(len(history.future), history.y.dropna().iloc[-1])
    >>> y = pd.Series([3.0, 4.0, 5.0], pd.date_range("2024-01-01", periods=3, freq="h"))
    >>> LastValue().fit(y, horizon=2).predict().tolist()
    [5.0, 5.0]
    """

    @default
    def predict(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
    ) -> pd.Series:
        """Forecast the window that follows ``y``. It changes nothing.

        Parameters
        ----------
        y, X, past, vintages
            As in ``fit``. With no ``y``, it goes on from the last history that ``fit`` or
            ``update`` saw; a fresh ``X`` or ``vintages`` given then is laid over the stored one.
        origin : date or time, optional
            Forecast as of this moment. Later rows are ignored, and rows not yet delivered are a
            gap. A time without a zone is local.
        """
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            return pd.Series(forecast(self, history), history.future, name="forecast")

    @default
    def predict_quantiles(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        quantiles: Iterable[float] = (0.05, 0.5, 0.95),
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Forecast quantiles of the load, as the columns ``q0.05`` and so on."""
        levels = check_quantiles(quantiles)
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            table = forecast(self, history, quantiles=levels)
        return pd.DataFrame(table[:, 1:], history.future, [quantile_name(q) for q in levels])

    def explain(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
        by: str = "kind",
    ) -> pd.DataFrame:
        """Split the forecast into effects that sum to it.

        ``recent load`` is the level and what the load's own past adds. ``calendar`` and
        ``weather`` (with the other columns of ``X``) are measured from their training means.
        ``correction`` is a ``Residual``'s second model, and any model that cannot explain itself.

        With ``by="column"``, each column of ``X`` that the model reads takes the place of
        ``weather``. Its effect is how far the forecast lies from one made with that column at its
        mean for the time of day. That works for any model.
        """
        check_choice("by", by, ("kind", "column"))
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            table = pd.DataFrame(effects_of(self, history), history.future, list(Tags.EFFECTS))
            if by == "kind":
                return table
            columns = pd.DataFrame(column_effects(self, history), history.future)
        rest = table.pop("weather") + table.pop("correction") - columns.sum(axis=1)
        return pd.concat([table, columns, rest.rename("correction")], axis=1)

    @default
    def _predict(self, history: History) -> Any:
        """Give a value for each step of ``history.future``. Write this or ``_predict_many``."""
        return self._predict_many(history, history.window)

    @default
    def _update(self, history: History) -> None:
        """Learn from the rows that are new: those from ``history.seen`` on."""

    @default
    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> Any:
        """Give steps × quantiles."""
        raise NoQuantiles(
            f"{type(self).__name__} has no quantiles. Wrap it, as in Conformal(model), to get them."
        )

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        """Give a value for each row of many windows.

        ``history`` is that at the last origin, so each window must itself keep away from the
        rows at and after its own origin. The library verifies that at a few origins.
        """
        if not overrides(self, "_predict"):
            raise NotImplementedError(f"{type(self).__name__} must define _predict(history).")
        cuts = (history.until(origin, forecasting=True) for origin in windows.origin)
        return np.concatenate(
            [checked_answer(self, self._predict(cut), cut.window) for cut in cuts]
        )

    def _effects(self, history: History) -> np.ndarray:
        """Give steps × the four columns of ``explain``. What is left over is the correction."""
        return np.zeros((len(history.future), len(Tags.EFFECTS)))

    def _predict_parts(self, history: History) -> Columns:
        """Give the forecast of each part by name, if the model has parts."""
        return {}

    @classmethod
    def _prepare_many(cls, models: Sequence[Any], histories: Sequence[History]) -> None:
        """Work ahead, for many meters at once, on the forecasts that each model is to make.

        A ``Portfolio`` calls it, if the tags give a ``context``. Keep the results in each model's
        ``toolkit.cache``. A forecast must be the same without it.
        """

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """Give out-of-sample forecasts of past windows, with NaN for those that have none.

        A combiner learns from them. By default a copy is fitted for each of so many forward
        folds. A model may know a cheaper way.
        """
        return in_folds(self, history, windows, folds)
