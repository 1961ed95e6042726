"""What the combiners with one member share."""

from __future__ import annotations

from typing import Any

import numpy as np

from loadweave.toolkit import Combiner, Forecaster, History, Windows, members_of


class Wrapper(Combiner):
    """A combiner of the one model ``forecaster``, whose forecast it passes on."""

    forecaster: Forecaster

    @property
    def forecaster_(self) -> Any:
        return members_of(self)["forecaster"]

    def _members(self) -> dict[str, Forecaster]:
        return {"forecaster": self.forecaster}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts[:, 0]
