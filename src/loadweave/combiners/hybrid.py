"""Decompose, forecast each part, add up."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import loop
from ..core.decomposer import Decomposer, Parts
from ..core.errors import InputError
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.parallel import public_call
from ..core.windows import Windows
from .base import Combiner


class Hybrid(Combiner):
    """Split the load into parts, forecast each, and add the forecasts up.

    Parameters
    ----------
    decomposer : Decomposer
    forecaster : Forecaster, optional
        Each part gets its own copy.
    by_part : dict, optional
        Forecasters for particular parts, by name.
    share_parts : bool
        Hand each part's forecaster the ``total`` and the other parts as columns of ``past``.
        ``LSTM`` and the default features of ``Regression`` read them.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    decomposer_ : Decomposer
    forecasters_ : dict
        The fitted forecaster of each part.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.Hybrid(lw.CLD(), lw.DayTypeLinear()).fit(site.y, past=site.meters)
    >>> model.predict_parts().columns.tolist()
    ['cluster_1', 'cluster_2']
    """

    def __init__(
        self,
        decomposer: Decomposer,
        forecaster: Forecaster | None = None,
        *,
        by_part: dict[Any, Forecaster] | None = None,
        share_parts: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.decomposer = decomposer
        self.forecaster = forecaster
        self.by_part = by_part
        self.share_parts = share_parts
        self.random_state = random_state

    def predict_parts(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Forecast each part. The columns sum to ``predict``."""
        with public_call():
            history = self._history(y, X, past)
            parts = [loop.walk(child, own, own.window) for child, own in self._each(history)]
        return pd.DataFrame(dict(zip(self.forecasters_, parts, strict=True)), history.future)

    def _fit(self, history: History) -> None:
        self.decomposer_ = self._child(self.decomposer, "decomposer", Decomposer)
        parts, by_part = self.decomposer_._learn(history), self.by_part or {}
        if unknown := [name for name in by_part if name not in parts]:
            raise InputError(f"by_part names {unknown}, but the parts are {list(parts)}.")
        if self.forecaster is None and (bare := [name for name in parts if name not in by_part]):
            raise InputError(
                f"The parts {bare} have no forecaster. Name them in by_part, or pass forecaster."
            )
        self.forecasters_ = {
            name: loop.fit(self._child(by_part.get(name, self.forecaster), name), own)
            for name, own in zip(parts, self._part_histories(history, parts), strict=True)
        }

    def _children(self) -> list[Forecaster]:
        return list(self.forecasters_.values())

    def _histories(self, history: History) -> list[History]:
        return self._part_histories(history, self.decomposer_._split(history))

    def _part_histories(self, history: History, parts: Parts) -> list[History]:
        labelled, histories = self.decomposer_._with_labels(history), []
        for name, part in parts.items():
            own = replace(labelled, load=part, name=name)
            if self.share_parts:
                others = {key: value for key, value in parts.items() if key != name}
                own = own.sharing({"total": history.load, **others})
            histories.append(own)
        return histories

    def _effects(self, history: History) -> np.ndarray:
        return np.sum([loop.effects(child, own) for child, own in self._each(history)], axis=0)

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        parts = [loop.walk(child, own, windows, learn=learn) for child, own in self._each(history)]
        return np.sum(parts, axis=0)
