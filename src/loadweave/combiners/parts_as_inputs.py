"""One model of the total that reads the parts."""

from __future__ import annotations

import numpy as np

from loadweave.combiners import Wrapper, through
from loadweave.core import Decomposer, Forecaster, History, Tags
from loadweave.toolkit import State, Windows, clone_seeded, decompose, fit


class PartsAsInputs(Wrapper):
    """Decompose the load, and hand the parts to one forecaster of the total.

    The parts arrive as columns of ``past``. ``LSTM``, ``ANN`` and the default features of
    ``Regression`` read them; other features do with ``of="parts"``.

    Parameters
    ----------
    decomposer : Decomposer
    forecaster : Forecaster
    random_state : int, optional
        If given, it seeds the children.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> model = lw.PartsAsInputs(lw.Wavelet(), lw.Regression()).fit(y)
    >>> "detail_1_last1" in model.forecaster_.feature_names_
    True
    """

    _saved = State(decomposer="decomposer_")

    def __init__(
        self, decomposer: Decomposer, forecaster: Forecaster, *, random_state: int | None = None
    ) -> None:
        self.decomposer = decomposer
        self.forecaster = forecaster
        self.random_state = random_state

    def _tags(self) -> Tags:
        return through(super()._tags(), getattr(self, "decomposer_", None))

    def _fit(self, history: History) -> None:
        self.decomposer_ = clone_seeded(self, self.decomposer, "decomposer", Decomposer)
        fit(self.decomposer_, history)
        super()._fit(history)

    def _member_histories(self, history: History) -> dict[str, History]:
        parts, labels = decompose(self.decomposer_, history)
        return {"forecaster": history.replace(X=labels, past=parts, shared=parts)}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        """Written again here, to vouch that the parts can be made once for many windows."""
        return forecasts[:, 0]
