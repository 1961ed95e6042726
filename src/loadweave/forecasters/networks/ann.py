"""The small day-ahead network of Baek and Yoon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.features import DailyTemperature, Feature, Lags, Recent
from loadweave.features.design_matrix import DesignMatrix
from loadweave.forecasters.networks.session import fall_back_on_cpu
from loadweave.forecasters.networks.training import TrainingPlan, evaluate, networks, train
from loadweave.toolkit import State, Windows, check_count

_MAX_ROWS = 200_000
_MAX_SCORE = 5  # standard deviations


class ANN(Forecaster):
    """One hidden layer of ReLUs, with an output for each step of the window. It needs ``torch``.

    Its inputs are the features' z-scores at the window's first step, held within ±5. ``update``
    keeps training, gently, on the last few windows as each one is completed. It is the network
    of Baek and Yoon.

    Parameters
    ----------
    features : list of Feature, optional
        By default the last 24 hourly loads, those of any shared parts, and ``DailyTemperature``.
    baseline : Feature, "auto" or None
        As in ``Regression``, but ``"auto"`` is the load of the last day of the same type.
        Without that, nothing tells the network that tomorrow is a day off.
    hidden : int
    update_windows : int
        How many of the latest windows an update trains on; 0 for no online learning.
    epochs, patience, learning_rate, batch_size, device, random_state
        As in ``LSTM``.

    Attributes
    ----------
    feature_names_ : list of str
    n_features_in_ : int
    """

    _saved = State(
        design="design_",
        width="width_",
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
        hidden: int = 7,
        update_windows: int = 4,
        epochs: int = 300,
        patience: int | None = 30,
        learning_rate: float = 0.01,
        batch_size: int = 64,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.features = features
        self.baseline = baseline
        self.hidden = hidden
        self.update_windows = update_windows
        self.epochs = epochs
        self.patience = patience
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.device = device
        self.random_state = random_state

    @property
    def feature_names_(self) -> list[str]:
        return self.design_.names

    @property
    def n_features_in_(self) -> int:
        return len(self.design_.names)

    def _tags(self) -> Tags:
        return Tags(
            reads=self.design_.reads if hasattr(self, "design_") else (),
            lookback=lambda history: self.design_.lookback(history),
            online=self.update_windows > 0,
            time_of_day="each",
            recursive=True,
        )

    def _fit(self, history: History) -> None:
        networks()
        check_count("update_windows", self.update_windows, 0)
        default = [Recent(24, every="1h", of="both"), DailyTemperature()]
        baseline = Lags((), same_type=True) if self.baseline == "auto" else self.baseline
        self.design_ = DesignMatrix(default if self.features is None else self.features, baseline)
        task = history.task
        history.schedule.require(task.room(history.grid.per_day) + history.grid.per_day, self)
        windows = self.design_.training_windows(history).thinned(_MAX_ROWS // task.width)
        self.width_ = task.width
        rows, target, _ = self.design_.fit(history, windows)
        if not rows.shape[1]:
            raise InputError("The data supplies none of the features. Pass X, or other features.")
        inputs, table = _inputs(rows, windows), windows.table(target)
        self.weights_, self.losses_, self.training_losses_ = train(
            TrainingPlan.of(self), self._build, [inputs], table
        )

    def _build(self) -> Any:
        sizes = [self.n_features_in_, check_count("hidden", self.hidden), self.width_]
        return networks().perceptron(sizes, "relu")

    def _update(self, history: History) -> None:
        windows = history.schedule.past(warmup=self.design_.lookback(history))
        windows = windows[windows.stop <= len(history)]
        new = int((windows.stop > history.seen).sum())
        if not (new and self.update_windows):
            return
        windows = windows[-(new + self.update_windows - 1) :]
        rows, level = self.design_.passed_inputs(history, windows)
        target = self.design_.scaled(history.actual(windows) - level)
        inputs, table = _inputs(rows, windows), windows.table(target)
        gentle = replace(
            TrainingPlan.of(self), epochs=2, patience=None, learning_rate=self.learning_rate / 30
        )
        for stop in range(len(windows) - new + 1, len(windows) + 1):
            last = slice(max(stop - self.update_windows, 0), stop)
            self.weights_ = train(
                gentle, self._build, [inputs[last]], table[last], start=self.weights_
            ).weights

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        history.schedule.require(self.design_.least_steps(history), self)
        rows, level = self.design_.inputs(history, windows)
        table = evaluate(self, self._build, self.weights_, [_inputs(rows, windows)])
        return self.design_.restore(windows.rows(table), level)


def _inputs(rows: np.ndarray, windows: Windows) -> np.ndarray:
    """Each window's first row, within bounds.

    An hour in which a meter was always off has almost no spread, so one lamp left on would
    score in the hundreds.
    """
    return rows[windows.offset == 0].clip(-_MAX_SCORE, _MAX_SCORE)
