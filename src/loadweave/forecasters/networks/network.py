"""Any torch module as a forecaster."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from loadweave.core import Columns, Forecaster, History, InputError, Tags
from loadweave.features import (
    DesignMatrix,
    Feature,
    ForecastCache,
    Known,
    Lags,
    Level,
    PartTargets,
    Time,
)
from loadweave.features.lags import level_before
from loadweave.forecasters.networks import losses
from loadweave.forecasters.networks.session import fall_back_on_cpu, session
from loadweave.forecasters.networks.shape import Shape
from loadweave.forecasters.networks.training import TrainingPlan, networks, train, with_weights
from loadweave.kernels import between_quantiles, scale_of
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    cache,
    check_count,
    check_quantiles,
    check_seed,
    forecast,
)

_LEVELS = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
_MAX_ROWS = 400_000
_MAX_SCORE = 10  # of a meter, which may hardly have moved in training
_GENTLER = 40  # the rate of fine-tuning is the first rate over this
_DAYS_FOR_SEASONS = 430  # a whole year must be left once some is held out
_PREFIX = "module__"


def _default_features(history: History) -> list[Feature]:
    fields = ["hour", "weekday", "day_types"]
    if len(history) - history.first >= _DAYS_FOR_SEASONS * history.grid.per_day:
        fields.append("day_of_year")
    return [Lags((1, 7), same_type=True), Time(fields, cyclic=True), Known(lagged=True)]


class Network(Forecaster):
    """A torch module of your own as a forecaster. It needs the ``torch`` extra.

    The module is built as ``module(shape)``, and its ``forward(recent, ahead)`` returns
    batch × ``shape.width``. ``recent`` is batch × ``shape.lookback`` × ``shape.channels``, with
    the load first, and ``ahead`` is batch × ``shape.width`` × ``shape.known``. The load is taken
    less its level at the origin, and everything is scaled and free of NaN. A day of 23 or 25
    hours has the same width as any other.

    Parameters
    ----------
    module : class or function
        It makes a ``torch.nn.Module`` from the sizes.
    arguments : dict, optional
        More keyword arguments for ``module``. ``set_params`` and ``Tuned`` know one as
        ``module__name``.
    lookback : int or duration
        How much load ``recent`` holds.
    stride : int or duration, optional
        From the origin of one training window to the next. By default it trains on windows at the
        times of day that will be asked, which a day ahead is one a day.
    meters : sequence
        Columns of ``past``, as channels after the load and any parts that a combiner shares.
    features : list of Feature, optional
        The columns of ``ahead``. By default: the load a day and a week before and on the last
        day of the same type, the calendar, and each column of ``X`` with its value a day before.
    loss : {"mae", "mse", "huber", "quantile"} or callable
        A function takes the output and the target, as ``torch.nn.functional.l1_loss`` does.
    quantiles : sequence of float, optional
        The levels of the quantile loss, which giving them selects; by default nine from 0.025
        to 0.975. The median is added, and is the forecast. The module may return
        batch × width × quantiles. If it returns batch × width, the spread is learned for it.
    epochs, learning_rate, batch_size : int, float, int
        For AdamW. The rate falls to zero over the epochs, as a cosine.
    patience : int or None
        The last 15% of the windows are held out, and training ends after so many epochs with
        no gain on them. ``None`` trains on all, to the end.
    update_windows : int
        For each day that ends, ``update`` fine-tunes on so many of the latest windows, for one
        epoch at a fortieth of the rate. 0 leaves the weights as they were fitted.
    max_samples : int
        The most windows to train on.
    device : str
        Where torch trains. Forecasts are made on the CPU.
    random_state : int or None

    Attributes
    ----------
    shape_ : object
        The sizes, and the levels of any ``quantiles``.
    feature_names_ : list of str
        The columns of ``ahead``.
    module_ : torch.nn.Module
        A trained copy.
    losses_ : list of float
        The held-out loss before training and after each epoch, or zeros if none is held out.
    training_losses_ : list of float
        The mean loss within each epoch. ``plots.losses`` draws both.

    Examples
    --------
    >>> import torch
    >>> class Tiny(torch.nn.Module):
    ...     def __init__(self, shape):
    ...         super().__init__()
    ...         self.linear = torch.nn.Linear(shape.lookback * shape.channels, shape.width)
    ...     def forward(self, recent, ahead):
    ...         return self.linear(recent.flatten(1))
    >>> lw.Network(Tiny, epochs=20).fit(lw.datasets.make_campus(days=70).y).predict().shape
    (24,)
    """

    stride: Duration | None = None
    joint_: PartTargets | None = None  # inside a Joint
    _saved = State(
        design="design_",
        joint="joint_",
        channels="channels_",
        shape="shape_",
        seed="seed_",
        weights="weights_",
        losses="losses_",
        training_losses="training_losses_",
        check=fall_back_on_cpu,
    )

    def __init__(
        self,
        module: Callable[..., Any],
        *,
        arguments: Mapping[str, Any] | None = None,
        lookback: Duration = "7D",
        stride: Duration | None = None,
        meters: Sequence[Any] = (),
        features: Sequence[Feature] | None = None,
        loss: str | Callable[[Any, Any], Any] = "mae",
        quantiles: Sequence[float] | None = None,
        epochs: int = 60,
        patience: int | None = 15,
        learning_rate: float = 0.005,
        batch_size: int = 32,
        update_windows: int = 32,
        max_samples: int = 3000,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.module = module
        self.arguments = arguments
        self.lookback = lookback
        self.stride = stride
        self.meters = meters
        self.features = features
        self.loss = loss
        self.quantiles = quantiles
        self.epochs = epochs
        self.patience = patience
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.update_windows = update_windows
        self.max_samples = max_samples
        self.device = device
        self.random_state = random_state

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """As in scikit-learn. Each of ``arguments`` reads ``module__name``."""
        params = super().get_params(deep)
        arguments = params.get("arguments") or {} if deep else {}
        return params | {_PREFIX + name: value for name, value in arguments.items()}

    def set_params(self, **params: Any) -> Self:
        """As in scikit-learn. ``module__name`` sets one of ``arguments``."""
        keys = [key for key in params if key.startswith(_PREFIX)]
        arguments = {key.removeprefix(_PREFIX): params.pop(key) for key in keys}
        super().set_params(**params)
        if arguments:
            super().set_params(arguments={**(getattr(self, "arguments", None) or {}), **arguments})
        return self

    @property
    def feature_names_(self) -> list[str]:
        added = [] if self.joint_ is None else self.joint_.columns(stacked=True)
        return self.design_.names + added

    @property
    def module_(self) -> Any:
        return self._trained().module

    def _tags(self) -> Tags:
        reads = self.design_.reads if hasattr(self, "design_") else ()
        return Tags(
            reads=(*reads, *(("past", name) for name in getattr(self, "channels_", ()))),
            lookback=lambda history: max(self.shape_.lookback, self.design_.lookback(history)),
            online=self.update_windows != 0,
            daily=True,
            quantiles=bool(self._levels()),
            time_of_day="pooled",
            joint=True,
            recursive=True,
        )

    def _module(self, shape: Shape) -> Any:
        """Give the untrained module. A subclass with settings of its own writes this."""
        if not callable(self.module) or isinstance(self.module, networks().nn.Module):
            raise InputError(
                f"Pass the module's class, as in Network({type(self.module).__name__}), and not "
                "an instance: it is built once the sizes of the data are known."
            )
        return self.module(shape, **(self.arguments or {}))

    def _build(self) -> Any:
        from loadweave.forecasters.networks.harness import Harness

        return Harness(self._module(self.shape_), self.shape_)

    def _levels(self) -> tuple[float, ...]:
        if self.quantiles is None:
            return _LEVELS if self.loss == "quantile" else ()
        if self.loss not in ("mae", "quantile"):  # the absolute error is the median's own loss
            raise InputError(f"quantiles are learned by loss='quantile', not {self.loss!r}.")
        return check_quantiles([0.5, *check_quantiles(self.quantiles)])

    def _plan(self) -> TrainingPlan:
        levels = self.shape_.quantiles
        loss = losses.pinball(levels) if levels else losses.chosen(self.loss)
        return replace(TrainingPlan.of(self), seed=self.seed_, loss=loss, decay=True)

    def _fit(self, history: History) -> None:
        networks()
        check_count("update_windows", self.update_windows, 0)
        task, lookback = history.task, history.grid.steps_in(self.lookback, "lookback")
        history.schedule.require(lookback + task.gap.steps + 3 * task.width, self)
        if history.targets and self._levels():
            raise InputError(
                "The quantiles of parts do not add up, so a Network in a Joint cannot learn them. "
                "Leave out quantiles, and put Conformal round the Joint."
            )
        width = task.width * (len(history.targets) or 1)
        limit = min(check_count("max_samples", self.max_samples), _MAX_ROWS // width)
        windows = self._training_windows(history, lookback).thinned(limit)

        self.design_ = DesignMatrix(
            _default_features(history) if self.features is None else self.features, Level()
        )
        rows, _, level = self.design_.fit(history, windows)
        self.joint_ = None
        if history.targets:
            self.joint_ = PartTargets(self.design_, history, windows, level)
        meters = [self.meters] if isinstance(self.meters, str) else self.meters
        self.channels_ = {
            name: scale_of(history.meter(name)) for name in [*history.shared, *meters]
        }
        channels = 1 + len(self.channels_)
        self.shape_ = Shape(lookback, channels, width, len(self.feature_names_), self._levels())
        self.seed_ = int(np.random.default_rng(check_seed(self.random_state)).integers(2**31))
        arrays, target = (
            self._arrays(history, windows, rows, level),
            self._target(history, windows, level),
        )
        self.weights_, self.losses_, self.training_losses_ = train(
            self._plan(), self._build, arrays, target
        )

    def _training_windows(self, history: History, lookback: int) -> Windows:
        if self.stride is None or history.task.non_overlapping:
            return history.schedule.past(warmup=lookback)
        grid, task = history.grid, history.task
        stride = grid.steps_in(self.stride, "stride")
        asked = (task.issue_times or [history.schedule.issue_time])[0]
        always = replace(task, issue_times=tuple(range(grid.per_day)))
        windows = history.replace(task=always).schedule.past(warmup=lookback)
        return windows[(grid.anchor(windows.origin) - asked) % stride == 0]

    def _target(self, history: History, windows: Windows, level: np.ndarray) -> np.ndarray:
        """Windows × ``shape.width``."""
        if self.joint_ is None:
            return windows.table(self.design_.scaled(history.actual(windows) - level))
        return _end_to_end(windows.table(self.joint_.targets(history, windows, level)))

    def _arrays(
        self, history: History, windows: Windows, rows: np.ndarray, level: np.ndarray
    ) -> list[np.ndarray]:
        """The module's ``recent`` and ``ahead``, from the design's rows and their baseline."""
        if self.joint_ is None:
            ahead = windows.table(rows)
        else:
            stacked = self.joint_.inputs(history, windows, level, rows, stacked=True)
            ahead = _end_to_end(windows.table(stacked))
        lookback, level = self.shape_.lookback, level_before(history, windows.origin)
        channels = [self.design_.scaled(windows.recent(history.filled, lookback) - level[:, None])]
        for name, scale in self.channels_.items():
            block = windows.recent(history.meter(name, filled=True), lookback)
            channels.append(np.clip((block - block[:, -1:]) / scale, -_MAX_SCORE, _MAX_SCORE))
        return [np.stack(channels, 2), ahead]

    def _update(self, history: History) -> None:
        if not self.update_windows:
            return
        grid, seen = history.grid, history.seen
        midnights = seen + 1 + np.flatnonzero(np.diff(grid.day[seen : len(history) + 1]))
        if not midnights.size:
            return
        plan = replace(self._plan(), epochs=1, patience=None)
        plan = replace(plan, learning_rate=plan.learning_rate / _GENTLER)
        past = self._training_windows(history, self.shape_.lookback)
        for midnight in midnights.tolist():
            windows = past[past.stop <= midnight][-self.update_windows :]
            if len(windows):
                rows, level = self.design_.passed_inputs(history, windows)
                target = self._target(history, windows, level)
                arrays = self._arrays(history, windows, rows, level)
                self.weights_ = train(
                    plan, self._build, arrays, target, start=self.weights_
                ).weights

    def _trained(self) -> Any:
        # With the fit's seed, a random tensor that is no parameter comes out as it did then.
        with session(self.seed_):
            return with_weights(self._build(), self.weights_).eval()

    def _outputs(self, history: History, windows: Windows) -> np.ndarray:
        """Rows × the quantiles, or the parts, or the one forecast."""
        history.schedule.require(self.shape_.lookback, self, windows.origin[0])
        weights, network, memory = cache(self).get("trained", (None, None, None))
        if weights is not self.weights_:
            network, memory = self._trained(), ForecastCache()
            cache(self)["trained"] = self.weights_, network, memory

        def compute(history: History, windows: Windows) -> np.ndarray:
            rows, level = self.design_.inputs(history, windows)
            table = _one_at_a_time(network, self._arrays(history, windows, rows, level))
            if self.joint_ is not None:
                by_part = table.reshape(len(windows), -1, windows.width).swapaxes(1, 2)
                return np.column_stack(
                    [*self.joint_.restore(windows.rows(by_part), level).values()]
                )
            scaled = np.sort(windows.rows(table).reshape(len(level), -1), axis=1)
            return self.design_.restore(scaled, level[:, None])

        return memory.rows(history, windows, compute)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        levels, outputs = self.shape_.quantiles, self._outputs(history, windows)
        return outputs[:, levels.index(0.5)] if levels else outputs.sum(axis=1)

    def _predict_parts(self, history: History) -> Columns:
        if self.joint_ is None:
            return {}
        return dict(zip(self.joint_.names, self._outputs(history, history.window).T, strict=True))

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        levels = self.shape_.quantiles
        if not levels:
            return super()._predict_quantiles(history, quantiles)
        table = between_quantiles(self._outputs(history, history.window), levels, (0.5, *quantiles))
        return table[:, 1:] + (forecast(self, history) - table[:, 0])[:, None]


def _end_to_end(table: np.ndarray) -> np.ndarray:
    """Windows × steps × parts, with the steps of one part after those of the last."""
    return table.swapaxes(1, 2).reshape(len(table), -1, *table.shape[3:])


def _one_at_a_time(network: Any, arrays: Sequence[np.ndarray]) -> np.ndarray:
    """A module that mixed the windows of a batch would let one see a later one's load."""
    outputs = []
    with session(0) as torch, torch.no_grad():
        tensors = [torch.tensor(np.nan_to_num(array), dtype=torch.float32) for array in arrays]
        for row in range(len(arrays[0])):
            torch.default_generator.manual_seed(0)
            outputs.append(network(*(tensor[[row]] for tensor in tensors)))
        return torch.cat(outputs).double().numpy()
