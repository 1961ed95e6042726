"""Gradient-boosted trees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import History
from loadweave.features import Feature
from loadweave.forecasters.boosting_text import checked
from loadweave.forecasters.regression import Regression
from loadweave.toolkit import (
    State,
    cache,
    check_choice,
    check_count,
    check_range,
    check_seed,
    thread_budget,
)

_LOSSES = {"squared": "l2", "absolute": "l1", "huber": "huber"}


def _lightgbm() -> Any:
    try:
        import lightgbm
    except OSError as error:  # its wheels leave the OpenMP runtime to the system
        raise ImportError(
            "LightGBM, which Boosting and the default model use, could not load its library. It "
            "needs OpenMP: on a Mac run `brew install libomp`, and on Debian or Ubuntu "
            f"`apt install libgomp1`. The error was: {error}"
        ) from error
    return lightgbm


def _check(model: Boosting) -> None:
    if hasattr(model, "model_"):
        checked(model.model_)


class Boosting(Regression):
    """Gradient-boosted trees on features. LightGBM (Ke et al. 2017) grows them.

    Parameters
    ----------
    features, baseline, max_samples, random_state
        As in ``Regression``.
    loss : {"huber", "absolute", "squared"}
        Huber's loss turns linear at 0.3 standard deviations of the target.
    n_estimators, learning_rate, num_leaves : int, float, int
        As in LightGBM.

    Attributes
    ----------
    feature_importances_ : pandas.Series
        Each input's share of the gain of all splits.
    """

    _saved = State(model="model_", check=_check)

    def __init__(
        self,
        features: Sequence[Feature] | None = None,
        *,
        baseline: Feature | str | None = "auto",
        loss: str = "huber",
        n_estimators: int = 300,
        learning_rate: float = 0.08,
        num_leaves: int = 31,
        max_samples: int = 60_000,
        random_state: int | None = 0,
    ) -> None:
        self.features = features
        self.baseline = baseline
        self.loss = loss
        self.n_estimators = n_estimators
        self.learning_rate = learning_rate
        self.num_leaves = num_leaves
        self.max_samples = max_samples
        self.random_state = random_state

    @property
    def feature_importances_(self) -> pd.Series:
        return self._ranked(self._booster().feature_importance("gain"))

    def _train(self, inputs: np.ndarray, target: np.ndarray) -> None:
        lightgbm = _lightgbm()
        check_choice("loss", self.loss, _LOSSES)
        settings = {
            "objective": _LOSSES[self.loss],
            "alpha": 0.3,
            "learning_rate": check_range("learning_rate", self.learning_rate, 1e-9),
            "num_leaves": check_count("num_leaves", self.num_leaves, 2),
            "min_data_in_leaf": int(np.clip(len(target) // 100, 3, 40)),
            "feature_fraction": 0.5 if inputs.shape[1] > 10 else 1.0,
            "max_bin": 63,
            "seed": int(np.random.default_rng(check_seed(self.random_state)).integers(2**31)),
            "deterministic": True,
            "force_col_wise": True,
            "num_threads": thread_budget(spinning=True),
            "verbosity": -1,
        }
        rounds = check_count("n_estimators", self.n_estimators)
        booster = lightgbm.train(
            settings, lightgbm.Dataset(inputs, target), rounds, keep_training_booster=True
        )
        self.model_ = booster.model_to_string()
        # Text that was just written here needs no check.
        cache(self).update(booster=lightgbm.Booster(model_str=self.model_), model=self.model_)

    def _booster(self) -> Any:
        kept = cache(self)
        if kept.get("model") is not self.model_:
            booster = _lightgbm().Booster(model_str=checked(self.model_))
            kept.update(booster=booster, model=self.model_)
        return kept["booster"]

    def _effects(self, history: History) -> np.ndarray:
        if self.joint_ is not None:
            return super()._effects(history)
        inputs, level = self.design_.inputs(history, history.window)
        shapley = self._booster().predict(inputs, pred_contrib=True, num_threads=1)
        return self.design_.effects(shapley, level, history)

    def _apply(self, inputs: np.ndarray) -> np.ndarray:
        return self._booster().predict(inputs, num_threads=1)
