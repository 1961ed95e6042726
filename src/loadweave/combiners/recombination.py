"""A learned way to put the forecasts of parts together."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import InputError
from loadweave.features import fit_regressor
from loadweave.kernels import scale_of
from loadweave.toolkit import State


class Recombination:
    """The sum of the forecasts, plus what a regressor has learned that the sum misses.

    So a penalty pulls it towards the plain sum, and trees can follow a level that they have not
    seen. Each forecast is taken less its mean, and all are divided by the load's spread.
    """

    _saved = State.of("names", "means", "scale", "regressor")

    def __init__(
        self, regressor: Any, forecasts: pd.DataFrame, actual: np.ndarray, seed: int | None
    ) -> None:
        self.names = [str(name) for name in forecasts]
        self.means, self.scale = forecasts.to_numpy().mean(axis=0), scale_of(actual)
        missed = (actual - forecasts.to_numpy().sum(axis=1)) / self.scale
        try:
            self.regressor = fit_regressor(
                regressor, self._inputs(forecasts.to_numpy()), missed, seed
            )
        except ValueError as error:
            raise InputError(f"combine={regressor!r} cannot be fitted: {error}") from error

    def _inputs(self, forecasts: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame((forecasts - self.means) / self.scale, columns=self.names)

    def total(self, forecasts: np.ndarray) -> np.ndarray:
        """From rows × parts."""
        missed = np.ravel(self.regressor.predict(self._inputs(forecasts)))
        return forecasts.sum(axis=1) + self.scale * missed
