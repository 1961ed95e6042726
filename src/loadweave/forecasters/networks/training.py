"""The torch training loop. A fitted network is kept as plain arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import RLock
from typing import Any, Protocol

import numpy as np

from loadweave.toolkit import InputError, cache, check_count, check_range, import_extra

Weights = dict[str, np.ndarray]
_lock = RLock()  # torch's seed and thread count belong to the whole process


def networks() -> Any:
    """The module of network classes, which needs torch."""
    import_extra("torch", "torch")
    from . import modules

    return modules


@contextmanager
def session(seed: int | None, n_threads: int = 1) -> Iterator[Any]:
    """A private seed and thread count. One thread is repeatable, and fastest for small networks."""
    torch = import_extra("torch", "torch")
    with _lock, torch.random.fork_rng(devices=[]):
        threads = torch.get_num_threads()
        torch.set_num_threads(n_threads)
        torch.default_generator.manual_seed(int(np.random.default_rng(seed).integers(2**62)))
        try:
            yield torch
        finally:
            torch.set_num_threads(threads)


def _weights(network: Any) -> Weights:
    return {name: value.cpu().numpy().copy() for name, value in network.state_dict().items()}


def _load(torch: Any, network: Any, weights: Weights) -> Any:
    network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return network


class Trainable(Protocol):
    """The settings that every network has."""

    epochs: int
    patience: int | None
    learning_rate: float
    batch_size: int
    device: str
    random_state: int | None


def train(
    settings: Trainable,
    build: Callable[[], Any],
    inputs: Sequence[np.ndarray],
    target: np.ndarray,
    *,
    start: Weights | None = None,
) -> tuple[Weights, list[float]]:
    """Train with Adam on the Huber loss, and give the weights and each epoch's validation loss.

    Samples are in time order, and NaN targets count for nothing. With a ``patience``, the last
    15% are held out, and the weights are those that did best on them.
    """
    epochs, patience = check_count("epochs", settings.epochs), settings.patience
    batch_size, device = check_count("batch_size", settings.batch_size, 2), settings.device
    learning_rate = check_range("learning_rate", settings.learning_rate, 0)
    useful = np.isfinite(target).reshape(len(target), -1).any(axis=1)
    count = int(useful.sum())
    held = 0 if patience is None else int(0.15 * count)
    with session(settings.random_state) as torch:
        try:
            network = build().to(device)
        except (RuntimeError, AssertionError) as error:
            raise InputError(f"device={device!r} cannot be used: {error}. Try 'cpu'.") from error
        if start is not None:
            _load(torch, network, start)
        *tensors, truth, known = (
            torch.tensor(np.nan_to_num(array[useful]), dtype=torch.float32, device=device)
            for array in [*inputs, target, np.isfinite(target)]
        )

        def loss(rows: Any) -> Any:
            output = network(*(tensor[rows] for tensor in tensors))
            each = torch.nn.functional.smooth_l1_loss(
                output, truth[rows], reduction="none", beta=0.25
            )
            return (each * known[rows]).sum() / known[rows].sum()

        def validate() -> float:
            network.eval()
            with torch.no_grad():
                return float(loss(slice(count - held, count))) if held else 0.0

        optimiser = torch.optim.AdamW(network.parameters(), learning_rate, fused=device == "cpu")
        best, losses = _weights(network), [validate()]
        for _ in range(epochs if count - held > (start is None) else 0):
            network.train()
            for rows in torch.randperm(count - held).tensor_split(
                max(1, (count - held) // batch_size)
            ):
                optimiser.zero_grad()
                loss(rows).backward()
                optimiser.step()
            losses.append(validate())
            if not held or losses[-1] < min(losses[:-1]):
                best = _weights(network)
            elif patience is not None and len(losses) - 1 - np.argmin(losses) >= patience:
                break
    return best, losses


def evaluate(
    owner: object, build: Callable[[], Any], weights: Weights, inputs: Sequence[np.ndarray]
) -> np.ndarray:
    """Run a network on the CPU in double precision, so that batch size changes nothing."""
    with session(0) as torch, torch.no_grad():
        kept = cache(owner)
        if kept.get("weights") is not weights:
            kept["network"] = _load(torch, build(), weights).double().eval()
            kept["weights"] = weights
        return kept["network"](*(torch.tensor(np.nan_to_num(array)) for array in inputs)).numpy()
