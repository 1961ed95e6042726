"""Another model's forecast as an input."""

from __future__ import annotations

import numpy as np
from sklearn.base import clone

from ..core import loop
from ..core.errors import InputError, check_count
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.windows import Windows
from .base import BatchedFeature, Table


class ForecastOf(BatchedFeature):
    """The forecast of another model, which is out of sample in training too.

    Otherwise the model that reads it would learn to trust it too much. The first quarter of the
    history only trains the other model, and gives no training rows.

    Parameters
    ----------
    forecaster : Forecaster
        It is fitted with the model that reads it, and is not updated.
    folds : int
        Forward folds for the forecasts of the training rows.
    """

    is_load = True
    _essential = True

    def __init__(self, forecaster: Forecaster, *, folds: int = 3) -> None:
        self.forecaster = forecaster
        self.folds = folds

    def _prepare(self, history: History) -> None:
        if not isinstance(self.forecaster, Forecaster):
            raise InputError(f"ForecastOf needs a Forecaster, not {self.forecaster!r}.")
        self.forecaster_ = loop.fit(clone(self.forecaster), history)

    def _reach(self, history: History) -> int:
        return self.forecaster_._reach(history) if hasattr(self, "forecaster_") else 1

    def _name(self) -> str:
        return f"{type(self.forecaster).__name__}_forecast"

    def _training_table(self, history: History, windows: Windows) -> Table:
        late = windows.origin >= history.first + (len(history) - history.first) // 4
        forecast = np.full(len(windows.owner), np.nan)
        folds = check_count("folds", self.folds)
        forecast[late[windows.owner]] = loop.out_of_sample(
            self.forecaster, history, windows[late], folds
        )
        return {self._name(): forecast}

    def _columns(self, history: History, windows: Windows) -> Table:
        if not hasattr(self, "forecaster_"):
            self._prepare(history)
        return {self._name(): loop.walk(self.forecaster_, history, windows)}
