"""The networks that papers compare with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from loadweave.core import InputError
from loadweave.features import Feature
from loadweave.forecasters.networks.network import Network
from loadweave.forecasters.networks.shape import Shape
from loadweave.toolkit import Duration, check_count, check_range


class Preset(Network):
    """A ``Network`` of one of the modules in ``architectures.py``."""

    architecture: str

    def __init__(
        self,
        *,
        hidden: int = 48,
        layers: int | None = None,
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
        self.hidden = hidden
        self.layers = layers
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

    def _module(self, shape: Shape) -> Any:
        from loadweave.forecasters.networks import architectures

        sizes = {"hidden": check_count("hidden", self.hidden)}
        if self.layers is not None:
            sizes["layers"] = check_count("layers", self.layers)
        return getattr(architectures, self.architecture)(shape, **sizes)


class GRU(Preset):
    """A ``Network`` of gated recurrent units. It needs the ``torch`` extra.

    Parameters
    ----------
    hidden : int
        The units in each layer.
    layers : int, optional
        By default, one.
    **others
        As in ``Network``.
    """

    architecture = "GRU"


class TCN(Preset):
    """A ``Network`` of dilated causal convolutions. It needs the ``torch`` extra.

    Parameters
    ----------
    hidden : int
        The channels in each layer.
    layers : int, optional
        By default, three. Each further layer halves the patches in which the past is read.
    **others
        As in ``Network``.
    """

    architecture = "TCN"


class Transformer(Preset):
    """A ``Network`` of self-attention over patches of the past. It needs the ``torch`` extra.

    Parameters
    ----------
    hidden : int
        The size of a token. It has four heads if four divides that, and otherwise one.
    layers : int, optional
        By default, one.
    **others
        As in ``Network``.
    """

    architecture = "Transformer"


class DLinear(Network):
    """One linear layer on the trend of the recent load, and one on the rest.

    See Zeng et al. (2023), arXiv:2205.13504. As there, it reads the load alone, and trains on a
    window at every step. It needs the ``torch`` extra.

    Parameters
    ----------
    kernel : int
        The steps in the moving average that is the trend. It is odd.
    **others
        As in ``Network``.
    """

    meters, features = (), ()

    def __init__(
        self,
        *,
        kernel: int = 25,
        lookback: Duration = "7D",
        stride: Duration | None = 1,
        loss: str | Callable[[Any, Any], Any] = "mae",
        quantiles: Sequence[float] | None = None,
        epochs: int = 30,
        patience: int | None = 5,
        learning_rate: float = 0.002,
        batch_size: int = 64,
        update_windows: int = 32,
        max_samples: int = 3000,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.kernel = kernel
        self.lookback = lookback
        self.stride = stride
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

    def _module(self, shape: Shape) -> Any:
        from loadweave.forecasters.networks import univariate

        if not check_count("kernel", self.kernel) % 2:
            raise InputError(f"kernel must be odd, to have a middle, not {self.kernel}.")
        return univariate.DLinear(shape, self.kernel)


class PatchTST(Network):
    """A transformer over patches of the recent load, which it first scales by its own spread.

    See Nie et al. (2023), arXiv:2211.14730. As there, it reads the load alone, and trains on a
    window at every step. The default sizes are those for its small data sets. It needs the
    ``torch`` extra.

    Parameters
    ----------
    patch : int
        The steps in a patch, or the lookback's if it has fewer. Each overlaps the next by half.
    hidden, heads, layers : int
        The size of a token, which the heads divide.
    dropout : float
    **others
        As in ``Network``.
    """

    meters, features = (), ()

    def __init__(
        self,
        *,
        patch: int = 16,
        hidden: int = 16,
        heads: int = 4,
        layers: int = 3,
        dropout: float = 0.2,
        lookback: Duration = "7D",
        stride: Duration | None = 1,
        loss: str | Callable[[Any, Any], Any] = "mae",
        quantiles: Sequence[float] | None = None,
        epochs: int = 20,
        patience: int | None = 5,
        learning_rate: float = 0.002,
        batch_size: int = 64,
        update_windows: int = 32,
        max_samples: int = 3000,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.patch = patch
        self.hidden = hidden
        self.heads = heads
        self.layers = layers
        self.dropout = dropout
        self.lookback = lookback
        self.stride = stride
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

    def _module(self, shape: Shape) -> Any:
        from loadweave.forecasters.networks import univariate

        sizes = {
            n: check_count(n, getattr(self, n)) for n in ("patch", "hidden", "heads", "layers")
        }
        if self.hidden % self.heads:
            raise InputError(f"heads must divide hidden, {self.hidden}, and is {self.heads}.")
        sizes["patch"] = min(self.patch, shape.lookback)
        return univariate.PatchTST(
            shape, **sizes, dropout=check_range("dropout", self.dropout, 0, 1)
        )
