"""The three networks that papers compare with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from loadweave.features import Feature
from loadweave.toolkit import Duration, check_count

from .network import Network
from .shape import Shape


class Preset(Network):
    """A ``Network`` of one of the modules in ``architectures.py``."""

    architecture: str

    def __init__(
        self,
        *,
        hidden: int = 48,
        layers: int | None = None,
        lookback: Duration = "7D",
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
        from . import architectures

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
