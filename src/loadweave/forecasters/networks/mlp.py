"""A multilayer perceptron."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadweave.features import Feature
from loadweave.forecasters.networks.session import fall_back_on_cpu
from loadweave.forecasters.networks.training import TrainingPlan, evaluate, networks, train
from loadweave.forecasters.regression import Regression
from loadweave.toolkit import State, check_choice, check_count


class MLP(Regression):
    """A feed-forward network on features. On lags it is a NARX model. It needs ``torch``.

    Parameters
    ----------
    features, baseline, max_samples, random_state
        As in ``Regression``.
    hidden : int or sequence of int
        The units in each hidden layer.
    activation : {"elu", "relu", "tanh"}
    epochs, patience, learning_rate, batch_size, device
        As in ``LSTM``.
    """

    _saved = State(
        weights="weights_",
        losses="losses_",
        training_losses="training_losses_",
        check=fall_back_on_cpu,
    )

    def __init__(
        self,
        features: Sequence[Feature] | None = None,
        *,
        baseline: Feature | str | None = "auto",
        hidden: int | Sequence[int] = (9, 9),
        activation: str = "elu",
        epochs: int = 200,
        patience: int | None = 15,
        learning_rate: float = 0.01,
        batch_size: int = 256,
        max_samples: int = 20_000,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.features = features
        self.baseline = baseline
        self.hidden = hidden
        self.activation = activation
        self.epochs = epochs
        self.patience = patience
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_samples = max_samples
        self.device = device
        self.random_state = random_state

    def _build(self) -> Any:
        check_choice("activation", self.activation, networks().ACTIVATIONS)
        hidden = [check_count("hidden", units) for units in np.atleast_1d(self.hidden)]
        return networks().perceptron([len(self.feature_names_), *hidden, 1], self.activation)

    def _train(self, inputs: np.ndarray, target: np.ndarray) -> None:
        self.weights_, self.losses_, self.training_losses_ = train(
            TrainingPlan.of(self), self._build, [inputs], target[:, None]
        )

    def _apply(self, inputs: np.ndarray) -> np.ndarray:
        return evaluate(self, self._build, self.weights_, [inputs])[:, 0]
