"""Training the network, from nothing or further on a user's loads. It needs torch."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from loadweave.toolkit import progress_bar

from ..networks.session import session
from .examples import HourlySeries
from .loss import Batch, loss, random_batch
from .network import Weights
from .stretches import Stretches

_BATCH, _SCORED_DAYS, _RATE, _WARM_UP = 8, 15, 2e-4, 0.1


def descend(
    weights: Weights, optimisers: Sequence[Any], batches: Iterable[Batch], rates: Iterable[float]
) -> Iterator[Any]:
    """Take a step on each batch at each learning rate, and yield its loss."""
    import torch

    place = next(iter(weights.values())).device
    for rate, batch in zip(rates, batches, strict=False):
        value = loss(weights, batch.on(torch, place))
        value.backward()
        sound = bool(torch.nn.utils.clip_grad_norm_(weights.values(), 1.0).isfinite())
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate
            if sound:
                optimiser.step()
            optimiser.zero_grad()
        yield value.detach()


def train_further(
    start: Weights,
    series: Sequence[HourlySeries],
    first_hour: Callable[[np.random.Generator], int],
    *,
    steps: int,
    device: str,
    seed: int | None,
    progress: bool | str | None = None,
) -> Weights:
    """So many steps of Adam, on stretches whose days begin at hours that ``first_hour`` draws."""
    random, sizes = np.random.default_rng(seed), np.array([len(each.starts) for each in series])

    def draw() -> Batch:
        chosen = [series[i] for i in random.choice(len(series), _BATCH, p=sizes / sizes.sum())]
        stretches = [
            each.stretch(random.choice(each.starts), first_hour(random)) for each in chosen
        ]
        return random_batch(Stretches.joined(stretches), _SCORED_DAYS, random)

    done = np.arange(steps) / steps
    rates = _RATE * np.minimum((done + 1 / steps) / _WARM_UP, 1 - done)
    with (
        session(seed, device=device) as torch,
        progress_bar(steps, "training", " steps", progress) as bar,
    ):
        weights = {
            n: torch.tensor(each, device=device, requires_grad=True) for n, each in start.items()
        }
        optimiser = torch.optim.Adam(weights.values(), betas=(0.9, 0.98), fused=device == "cpu")
        for _ in descend(weights, [optimiser], (draw() for _ in rates), rates.tolist()):
            bar.update()
        return {name: each.detach().cpu().numpy() for name, each in weights.items()}
