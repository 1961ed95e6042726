"""Support vector regression."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from loadweave.features import Feature
from loadweave.forecasters.regression import Regression
from loadweave.toolkit import State, check_range


class SVR(Regression):
    """Support vector regression with a radial kernel, on standardised features and load.

    See Smola and Schölkopf (2004), Statistics and Computing 14. scikit-learn fits it.

    Parameters
    ----------
    features, baseline, random_state
        As in ``Regression``.
    C, epsilon : float
        As in scikit-learn's ``SVR``.
    gamma : float, optional
        By default, 0.25 over the number of inputs.
    max_samples : int
        The most rows to train on, as the time grows faster than they do.
    """

    _saved = State(gamma="gamma_", support="support_")

    def __init__(
        self,
        features: Sequence[Feature] | None = None,
        *,
        baseline: Feature | str | None = "auto",
        C: float = 3.0,
        epsilon: float = 0.05,
        gamma: float | None = None,
        max_samples: int = 4000,
        random_state: int | None = 0,
    ) -> None:
        self.features = features
        self.baseline = baseline
        self.C = C
        self.epsilon = epsilon
        self.gamma = gamma
        self.max_samples = max_samples
        self.random_state = random_state

    def _train(self, inputs: np.ndarray, target: np.ndarray) -> None:
        from sklearn import svm

        default = 0.25 / inputs.shape[1]
        self.gamma_ = default if self.gamma is None else check_range("gamma", self.gamma, 0)
        machine = svm.SVR(
            C=check_range("C", self.C, 1e-12),
            epsilon=check_range("epsilon", self.epsilon, 0),
            gamma=self.gamma_,
        ).fit(inputs, target)
        self.support_ = machine.support_vectors_
        self.coefficients_ = machine.dual_coef_[0]
        self.intercept_ = float(machine.intercept_[0])

    def _apply(self, inputs: np.ndarray) -> np.ndarray:
        norms = (self.support_**2).sum(axis=1)
        sums = [
            np.exp(self.gamma_ * (2 * block @ self.support_.T - norms - (block**2).sum(1)[:, None]))
            @ self.coefficients_
            for block in np.array_split(inputs, -(-len(inputs) // 1000))
        ]
        return np.concatenate(sums) + self.intercept_
