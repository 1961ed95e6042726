"""Another model's forecast as an input."""

from __future__ import annotations

from typing import Self

import numpy as np
from sklearn.base import clone

from loadweave.core import Columns, Forecaster, History, Tags
from loadweave.features.feature import Feature
from loadweave.toolkit import (
    State,
    Windows,
    check_count,
    clone_seeded,
    fit,
    forecast,
    get_tags,
    hindcast,
)


class ForecastOf(Feature):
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
    _saved = State(forecaster="forecaster_")

    def __init__(self, forecaster: Forecaster, *, folds: int = 3) -> None:
        self.forecaster = forecaster
        self.folds = folds

    def _tags(self) -> Tags:
        if not hasattr(self, "forecaster_"):
            return Tags(lookback=1, essential=True)
        own = get_tags(self.forecaster_)
        return Tags(reads=own.reads, lookback=own.lookback_steps, essential=True)

    @property
    def _column(self) -> str:
        return f"{type(self.forecaster).__name__}_forecast"

    def fit(self, history: History) -> Self:
        template = clone_seeded(self, self.forecaster, "forecaster", Forecaster)
        self.forecaster_ = fit(template, history)
        return self

    def for_training(self, history: History, windows: Windows) -> Feature:
        late = windows[windows.origin >= history.first + (len(history) - history.first) // 4]
        late = history.task.at(history.grid, late.origin)  # whole, if they were cut short
        values = hindcast(clone(self.forecaster), history, late, check_count("folds", self.folds))
        return _Hindcasts(self._column, late, values)

    def compute_many(self, history: History, windows: Windows) -> Columns:
        return {self._column: forecast(self.forecaster_, history, windows)}


class _Hindcasts(Feature):
    """A column of forecasts that were made before. Other windows get NaN."""

    def __init__(self, name: str, windows: Windows, values: np.ndarray) -> None:
        self.name = name
        self.windows = windows
        self.values = values

    def _tags(self) -> Tags:
        return Tags(reads=())

    def compute_many(self, history: History, windows: Windows) -> Columns:
        return {self.name: windows.look_up(self.windows, self.values)}
