"""A weighted mean of forecasters, with weights learned online."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..core import loop
from ..core.errors import InputError, check_range
from ..core.forecaster import Forecaster
from ..core.grid import DAY
from ..core.history import History
from ..core.windows import Duration, Windows
from .watcher import Watcher


class Ensemble(Watcher):
    """Average forecasters, with the weights that would have done best of late.

    The weights are not negative and sum to one. They minimise the members' combined squared
    error out of sample, with old days forgotten and days of large errors weighed down.

    Parameters
    ----------
    forecasters : dict or list of Forecaster
    forgetting : float
        The share of its weight that an error loses each day.
    shrinkage : float
        The pull towards equal weights, over the least of the members' squared errors.
    validation : int or duration
        The end of the training data from which the first weights come; at most 40% of it.
    random_state : int, optional
        If given, it seeds the members.

    Attributes
    ----------
    weights_ : pandas.Series
    forecasters_ : dict

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> members = {"last value": lw.SeasonalNaive(period=1), "linear": lw.DayTypeLinear()}
    >>> lw.Ensemble(members).fit(y).weights_.idxmax()
    'linear'
    """

    def __init__(
        self,
        forecasters: Mapping[str, Forecaster] | Sequence[Forecaster],
        *,
        forgetting: float = 0.01,
        shrinkage: float = 0.1,
        validation: Duration = "91D",
        random_state: int | None = None,
    ) -> None:
        self.forecasters = forecasters
        self.forgetting = forgetting
        self.shrinkage = shrinkage
        self.validation = validation
        self.random_state = random_state

    @property
    def weights_(self) -> pd.Series:
        return pd.Series(self._weights(), list(self.forecasters_), name="weight")

    def _start(self, history: History) -> None:
        check_range("forgetting", self.forgetting, 0, 1)
        check_range("shrinkage", self.shrinkage, 0)
        members = self.forecasters
        if isinstance(members, list | tuple):
            members = {f"{type(each).__name__}_{i}": each for i, each in enumerate(members, 1)}
        if not isinstance(members, Mapping) or not members:
            raise InputError("forecasters must be a dict or a list with at least one Forecaster.")
        self.forecasters_ = {name: self._child(model, name) for name, model in members.items()}
        self.products_ = np.zeros((len(members), len(members)))
        self.faded_to_ = int(history.grid.times[0])

    def _fit(self, history: History) -> None:
        self._start(history)
        self._watch(history, self._stretch(history, self.validation))

    def _fit_hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        self._start(history)
        return self._watch(history, windows, folds)

    def _children(self) -> list[Forecaster]:
        return list(self.forecasters_.values())

    def _weights(self) -> np.ndarray:
        from scipy.optimize import nnls

        count, diagonal = len(self.products_), np.diag(self.products_)
        if not diagonal.any():
            return np.full(count, 1 / count)
        pull = (self.shrinkage * diagonal.min()) / diagonal.max() + 1e-10
        factor = np.linalg.cholesky(self.products_ / diagonal.max() + pull * np.eye(count))
        # Least variance on the simplex is this problem without the sum, rescaled.
        weights = nnls(factor.T, np.linalg.solve(factor, np.ones(count)))[0]
        return weights / weights.sum()

    def _observe(
        self, history: History, windows: Windows, forecasts: np.ndarray, actual: np.ndarray
    ) -> np.ndarray:
        errors, combined = forecasts - actual[:, None], np.empty(len(actual))
        pending = np.isfinite(errors).all(axis=1)
        for i, origin in enumerate([*windows.origin.tolist(), len(history)]):
            passed = pending & (windows.target < origin)
            if passed.any():
                now = int(history.grid.times[origin])
                self.products_ *= (1 - self.forgetting) ** (max(now - self.faded_to_, 0) / DAY)
                self.faded_to_, pending, new = (
                    max(now, self.faded_to_),
                    pending & ~passed,
                    errors[passed],
                )
                # Dividing by the error's size makes this absolute rather than squared error.
                self.products_ += new.T @ new / (abs(new).mean() or 1)
            if i < len(windows):
                combined[windows.owner == i] = forecasts[windows.owner == i] @ self._weights()
        return combined

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        return self._weights() @ [loop.walk(child, history, windows) for child in self._children()]

    def _effects(self, history: History) -> np.ndarray:
        """Members that cannot explain themselves count as a correction to those that can."""
        effects = [loop.effects(child, history) for child in self._children()]
        explained = np.array([each[:, :-1].any() for each in effects])
        weights = self._weights() * explained + 1e-12 * explained
        result = np.tensordot(weights / (weights.sum() or 1), effects, 1)
        result[:, -1] += self._weights() @ np.sum(effects, axis=2) - result.sum(axis=1)
        return result
