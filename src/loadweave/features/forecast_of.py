"""Another model's forecast as an input."""

from __future__ import annotations

from copy import copy
from typing import Self

from loadweave.toolkit import (
    Feature,
    Forecaster,
    History,
    Recorded,
    State,
    Table,
    Tags,
    Windows,
    check_count,
    fit,
    lookback_of,
    out_of_sample,
    seeded_copy,
    walk,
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
        def lookback(history: History) -> int:
            return lookback_of(self.forecaster_, history) if hasattr(self, "forecaster_") else 1

        return Tags(lookback=lookback, essential=True)

    def fit(self, history: History) -> Self:
        self.forecaster_ = fit(seeded_copy(self, self.forecaster, "forecaster"), history)
        return self

    def for_training(self, history: History, windows: Windows) -> Feature:
        late = windows[windows.origin >= history.first + (len(history) - history.first) // 4]
        late = history.task.at(history.grid, late.origin)  # whole, if they were cut short
        forecast = out_of_sample(self.forecaster, history, late, check_count("folds", self.folds))
        stand_in = copy(self)
        stand_in.forecaster_ = Recorded(self.forecaster_, late, forecast)
        return stand_in

    def compute_many(self, history: History, windows: Windows) -> Table:
        if not hasattr(self, "forecaster_"):
            self.fit(history)
        name = f"{type(self.forecaster).__name__}_forecast"
        return {name: walk(self.forecaster_, history, windows)}
