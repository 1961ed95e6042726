"""One model of the total that reads the parts."""

from __future__ import annotations

from ..core import loop
from ..core.decomposer import Decomposer
from ..core.forecaster import Forecaster
from ..core.history import History
from .base import Wrapper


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

    def __init__(
        self, decomposer: Decomposer, forecaster: Forecaster, *, random_state: int | None = None
    ) -> None:
        self.decomposer = decomposer
        self.forecaster = forecaster
        self.random_state = random_state

    def _fit(self, history: History) -> None:
        self.decomposer_ = self._child(self.decomposer, "decomposer", Decomposer)
        parts = self.decomposer_._learn(history)
        own = self.decomposer_._with_labels(history).sharing(parts)
        self.forecaster_ = loop.fit(self._child(self.forecaster, "forecaster"), own)

    def _histories(self, history: History) -> list[History]:
        return [self.decomposer_._with_labels(history).sharing(self.decomposer_._split(history))]
