"""The torch training loop. A fitted network is kept as plain arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from loadweave.core import InputError
from loadweave.toolkit import (
    cache,
    check_count,
    check_range,
    check_seed,
    import_extra,
    progress_bar,
)

from .losses import Loss, huber
from .session import session

Weights = dict[str, np.ndarray]
Batch = Sequence[Any]  # the inputs, the target, and 1 where that is known
_HELD_OUT = 0.15
_CHECKED_AT_ONCE = 256  # batches of the held-out samples, which bounds their memory


def networks() -> Any:
    """The module of network classes, which needs torch."""
    import_extra("torch", "torch")
    from . import modules

    return modules


@dataclass(frozen=True)
class TrainingPlan:
    """How to train. With ``decay``, the rate falls to zero over the epochs, as a cosine."""

    epochs: int
    patience: int | None
    learning_rate: float
    batch_size: int
    device: str
    seed: int | None
    loss: Loss = huber
    decay: bool = False

    @classmethod
    def of(cls, model: Any) -> Self:
        """From the settings that every network has."""
        return cls(
            check_count("epochs", model.epochs),
            model.patience,
            check_range("learning_rate", model.learning_rate, 0),
            check_count("batch_size", model.batch_size, 2),
            model.device,
            check_seed(model.random_state),
        )


class Trained(NamedTuple):
    """The weights, the held-out loss before and after each epoch, and each epoch's own loss."""

    weights: Weights
    losses: list[float]
    training_losses: list[float]


def weights_of(network: Any) -> Weights:
    return {name: value.cpu().numpy().copy() for name, value in network.state_dict().items()}


def with_weights(network: Any, weights: Weights) -> Any:
    import torch

    network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return network


def train(
    plan: TrainingPlan,
    build: Callable[[], Any],
    inputs: Sequence[np.ndarray],
    target: np.ndarray,
    *,
    start: Weights | None = None,
) -> Trained:
    """Train with AdamW, from new weights or from ``start``.

    Samples are in time order, and NaN targets count for nothing. With a ``patience``, the last
    15% are held out, and the weights are those that did best on them.
    """
    useful = np.isfinite(target).reshape(len(target), -1).any(axis=1)
    held = 0 if plan.patience is None else int(_HELD_OUT * useful.sum())
    count = int(useful.sum()) - held
    # One sample cannot teach a new network, though it can move a trained one.
    epochs = plan.epochs if count > (start is None) else 0
    with (
        session(plan.seed, device=plan.device) as torch,
        progress_bar(epochs, "training", " epochs") as bar,
    ):
        network = build() if start is None else with_weights(build(), start)
        network.to(plan.device)
        tensors = [
            torch.tensor(np.nan_to_num(array[useful]), dtype=torch.float32, device=plan.device)
            for array in [*inputs, target, np.isfinite(target)]
        ]

        def loss(batch: Batch) -> Any:
            *own, truth, known = batch
            return plan.loss(network(*own), truth, known)

        def validate() -> float:
            if not held:
                return 0.0
            network.eval()
            size = _CHECKED_AT_ONCE * plan.batch_size
            batches = zip(*(tensor[count:].split(size) for tensor in tensors), strict=True)
            with torch.no_grad():
                return sum(float(loss(batch)) * len(batch[0]) for batch in batches) / held

        if any(map(torch.nn.parameter.is_lazy, network.state_dict(keep_vars=True).values())):
            with torch.no_grad():  # a lazy layer takes its sizes from the first batch
                network.eval()(*(tensor[:2] for tensor in tensors[:-2]))
        # The fused form is quicker, and takes no complex numbers.
        fused = plan.device == "cpu" and not any(each.is_complex() for each in network.parameters())
        optimiser = torch.optim.AdamW(network.parameters(), plan.learning_rate, fused=fused)
        best, losses, training_losses = weights_of(network), [validate()], []
        for epoch in range(epochs):
            if plan.decay:
                share = (1 + math.cos(math.pi * epoch / epochs)) / 2
                optimiser.param_groups[0]["lr"] = share * plan.learning_rate
            network.train()
            batches = _shuffled(tensors, torch.randperm(count), max(1, count // plan.batch_size))
            training_losses.append(_epoch(optimiser, loss, batches))
            losses.append(validate())
            bar.update()
            _require_finite(training_losses[-1] + losses[-1], epoch)
            if not held or losses[-1] < min(losses[:-1]):
                best = weights_of(network)
            elif plan.patience is not None and epoch + 1 - np.argmin(losses) >= plan.patience:
                break
    return Trained(best, losses, training_losses)


def _shuffled(tensors: Sequence[Any], order: Any, count: int) -> list[Batch]:
    """So many batches. Picking all the rows at once is much cheaper than picking each batch's."""
    return list(zip(*(tensor[order].tensor_split(count) for tensor in tensors), strict=True))


def _epoch(optimiser: Any, loss: Callable[[Batch], Any], batches: Sequence[Batch]) -> float:
    total = 0.0
    for batch in batches:
        optimiser.zero_grad()
        value = loss(batch)
        value.backward()
        optimiser.step()
        total = total + value.detach()  # a tensor, so that a GPU need not be waited for
    return float(total) / len(batches)


def _require_finite(loss: float, epoch: int) -> None:
    if not math.isfinite(loss):
        raise InputError(
            f"The network's loss turned to {'NaN' if math.isnan(loss) else 'infinity'} in epoch "
            f"{epoch + 1}. Lower learning_rate, and look in the module and the loss for a "
            "logarithm, a root or a division: inputs and targets are scaled, and can be zero or "
            "negative."
        )


def evaluate(
    owner: object, build: Callable[[], Any], weights: Weights, inputs: Sequence[np.ndarray]
) -> np.ndarray:
    """Run a network on the CPU in double precision, so that batch size changes nothing."""
    with session(0) as torch, torch.no_grad():
        kept = cache(owner)
        if kept.get("weights") is not weights:
            kept["network"] = with_weights(build(), weights).double().eval()
            kept["weights"] = weights
        return kept["network"](*(torch.tensor(np.nan_to_num(array)) for array in inputs)).numpy()
