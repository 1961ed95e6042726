"""A direct multi-step LSTM."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadweave.core import Forecaster, History, Tags
from loadweave.features import Feature
from loadweave.features.design_matrix import DesignMatrix
from loadweave.features.lags import sources
from loadweave.forecasters.networks.session import fall_back_on_cpu
from loadweave.forecasters.networks.training import TrainingPlan, evaluate, networks, train
from loadweave.forecasters.regression import ridge
from loadweave.kernels import scale_of
from loadweave.toolkit import Duration, State, Windows, check_count

_TOKENS = 24
_MAX_ROWS = 400_000


class LSTM(Forecaster):
    """A recurrent network that forecasts the whole window at once.

    One LSTM reads the recent load, with any parts that a combiner shares. A second runs over
    the window and reads each step's features. Training stops early on the last 15% of the
    windows. It needs the ``torch`` extra. See Hochreiter and Schmidhuber (1997), Neural
    Computation 9.

    Parameters
    ----------
    hidden : int
        Units in each LSTM.
    features : list of Feature, optional
        As in ``Regression``.
    baseline : Feature, "auto" or None
        As in ``Regression``.
    context : int or duration or None
        How much recent load the first LSTM reads. ``None`` leaves that LSTM out.
    linear : bool
        Add a ridge regression on the features to the output, so that the network has only
        the rest to learn. It matters most on short histories.
    weigh_parts : bool
        Weigh the load and each shared part by its mean magnitude over that of the largest, so
        that faint, noisy modes count for little (Kim et al., eq. 4). It holds for all that either
        LSTM reads of them, lags included, and not for the ``linear`` path.
    batch_norm : bool
        Normalise the states before the output layer.
    epochs, patience, learning_rate, batch_size : int, int or None, float, int
        Training ends after ``patience`` epochs with no gain.
    max_samples : int
        The most windows to train on.
    device : str
        Where torch trains. Forecasts are made on the CPU.
    random_state : int or None

    Attributes
    ----------
    losses_ : list of float
        The validation loss before training and after each epoch.
    training_losses_ : list of float
        The mean loss within each epoch.
    """

    _saved = State(
        context="context_",
        design="design_",
        series="series_",
        shape="shape_",
        weights="weights_",
        losses="losses_",
        training_losses="training_losses_",
        check=fall_back_on_cpu,
    )

    def __init__(
        self,
        *,
        hidden: int = 16,
        features: Sequence[Feature] | None = None,
        baseline: Feature | str | None = "auto",
        context: Duration | None = "1D",
        linear: bool = True,
        weigh_parts: bool = False,
        batch_norm: bool = False,
        epochs: int = 100,
        patience: int | None = 8,
        learning_rate: float = 0.01,
        batch_size: int = 64,
        max_samples: int = 3000,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.hidden = hidden
        self.features = features
        self.baseline = baseline
        self.context = context
        self.linear = linear
        self.weigh_parts = weigh_parts
        self.batch_norm = batch_norm
        self.epochs = epochs
        self.patience = patience
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_samples = max_samples
        self.device = device
        self.random_state = random_state

    def _tags(self) -> Tags:
        return Tags(
            reads=self.design_.reads if hasattr(self, "design_") else (),
            lookback=self._lookback,
            time_of_day="pooled",
            recursive=True,
        )

    def _fit(self, history: History) -> None:
        networks()
        grid, task = history.grid, history.task
        self.context_ = 0 if self.context is None else grid.steps_in(self.context, "context")
        history.schedule.require(self.context_ + task.gap.steps + 3 * task.width, self)
        limit = min(check_count("max_samples", self.max_samples), _MAX_ROWS // task.width)
        windows = history.schedule.past(warmup=max(self.context_, 1)).thinned(limit)
        self.design_ = DesignMatrix(self.features, self.baseline)
        rows, target, _ = self.design_.fit(history, windows)
        emphasis = self._emphasis(history)
        self.series_ = self._scaling(history, emphasis)
        recent, inputs = self._tensors(history, windows, rows)
        self.shape_ = {
            "history": recent.shape[2],
            "linear": ridge(rows, target) if self.linear else np.zeros(rows.shape[1]),
            "hidden": check_count("hidden", self.hidden),
            "patch": -(-task.width // _TOKENS),
            "batch_norm": self.batch_norm,
        }
        if self.weigh_parts:
            self.shape_["emphasis"] = self._of_columns(emphasis)
        self.weights_, self.losses_, self.training_losses_ = train(
            TrainingPlan.of(self), self._build, [recent, inputs], windows.table(target)
        )

    def _emphasis(self, history: History) -> dict[str, float]:
        """The weight of the load and of each shared part."""
        series = sources(history, "both")
        sizes = {name: np.nanmean(abs(values[history.first :])) for name, values in series.items()}
        largest = max(sizes.values())
        if not (self.weigh_parts and largest > 0):
            return dict.fromkeys(series, 1.0)
        return {name: float(size / largest) for name, size in sizes.items()}

    def _of_columns(self, emphasis: dict[str, float]) -> np.ndarray:
        """The weight of each feature's column. One that reads a series begins with its name."""
        weights = np.ones(len(self.design_.names))
        for i, column in enumerate(self.design_.names):
            owners = [name for name in emphasis if column.startswith(f"{name}_")]
            if owners and Tags.EFFECTS[self.design_.effect[i]] == "recent load":
                weights[i] = emphasis[max(owners, key=len)]
        return weights

    def _scaling(self, history: History, emphasis: dict[str, float]) -> np.ndarray:
        """The mean and the gain of each series that the first LSTM reads."""
        series = {n: values[history.first :] for n, values in sources(history, "both").items()}
        gains = [emphasis[name] / scale_of(values) for name, values in series.items()]
        return np.array([[np.nanmean(values) for values in series.values()], gains])

    def _build(self) -> Any:
        return networks().Seq2Seq(**self.shape_)

    def _tensors(self, history: History, windows: Windows, rows: np.ndarray) -> list[np.ndarray]:
        recent = np.zeros((len(windows), 1, 0))
        if self.context_:
            patch = -(-self.context_ // _TOKENS)
            length = self.context_ // patch * patch
            blocks = [
                windows.recent(values, length) for values in sources(history, "both").values()
            ]
            mean, gain = self.series_
            recent = ((np.stack(blocks, 2) - mean) * gain).reshape(
                len(windows), length // patch, -1
            )
        return [recent, windows.table(rows)]

    def _lookback(self, history: History) -> int:
        return max(self.context_, self.design_.lookback(history))

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        history.schedule.require(self.context_, self, windows.origin[0])
        rows, level = self.design_.inputs(history, windows)
        table = evaluate(self, self._build, self.weights_, self._tensors(history, windows, rows))
        return self.design_.restore(windows.rows(table), level)
