"""A random forest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadweave.core import InputError
from loadweave.features import Feature
from loadweave.forecasters.regression import Regression
from loadweave.kernels import Trees
from loadweave.toolkit import State, check_seed, thread_budget


class RandomForest(Regression):
    """A random forest (Breiman 2001, Machine Learning 45) on features. scikit-learn grows it.

    Parameters
    ----------
    features, baseline, max_samples, random_state
        As in ``Regression``.
    n_estimators, max_features, min_samples_leaf
        As in scikit-learn's ``RandomForestRegressor``.

    Attributes
    ----------
    feature_importances_ : pandas.Series
        Each input's share of the reduction in squared error.
    """

    _saved = State(trees="trees_", gains="gains_")

    def __init__(
        self,
        features: Sequence[Feature] | None = None,
        *,
        baseline: Feature | str | None = "auto",
        n_estimators: int = 128,
        max_features: str | float = "sqrt",
        min_samples_leaf: int = 3,
        max_samples: int = 30_000,
        random_state: int | None = 0,
    ) -> None:
        self.features = features
        self.baseline = baseline
        self.n_estimators = n_estimators
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.max_samples = max_samples
        self.random_state = random_state

    @property
    def feature_importances_(self) -> pd.Series:
        return self._ranked(self.gains_)

    def _train(self, inputs: np.ndarray, target: np.ndarray) -> None:
        from sklearn.ensemble import RandomForestRegressor

        forest = RandomForestRegressor(
            self.n_estimators,
            max_features=self.max_features,
            min_samples_leaf=self.min_samples_leaf,
            random_state=check_seed(self.random_state),
            n_jobs=thread_budget(),
        )
        try:
            forest.fit(inputs, target)
        except ValueError as error:
            raise InputError(str(error)) from error
        self.trees_, self.gains_ = Trees.of(forest.estimators_), forest.feature_importances_

    def _apply(self, inputs: np.ndarray) -> np.ndarray:
        return self.trees_.predict(inputs)
