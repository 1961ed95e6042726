"""The torch modules. Import this through ``training.networks``."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import torch
from torch import nn


class Seq2Seq(nn.Module):
    """An LSTM over the recent past hands its state to an LSTM over the window.

    The window is read in patches of steps, which keeps long horizons short. ``emphasis`` weighs
    the inputs of its LSTM.
    """

    def __init__(
        self,
        history: int,
        linear: np.ndarray,
        hidden: int,
        patch: int,
        batch_norm: bool,
        emphasis: np.ndarray | None = None,
    ) -> None:
        super().__init__()
        self.patch = patch
        self.encoder = nn.LSTM(history, hidden, batch_first=True) if history else None
        self.decoder = nn.LSTM(len(linear) + 1, hidden, batch_first=True)
        self.norm = nn.BatchNorm1d(hidden) if batch_norm else nn.Identity()
        self.head = nn.Linear(hidden, patch)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)
        self.linear: torch.Tensor
        self.register_buffer("linear", torch.tensor(linear, dtype=torch.float32))
        self.emphasis: torch.Tensor
        weights = torch.ones(len(linear)) if emphasis is None else torch.tensor(emphasis).float()
        self.register_buffer("emphasis", weights, persistent=False)

    def forward(self, history: torch.Tensor, inputs: torch.Tensor) -> torch.Tensor:
        count, width, _ = inputs.shape
        state = None if self.encoder is None else self.encoder(history)[1]
        place = torch.linspace(-1, 1, width, dtype=inputs.dtype, device=inputs.device)
        tokens = torch.cat([inputs * self.emphasis, place.expand(count, width)[..., None]], 2)
        tokens = tokens[:, :: self.patch]
        states = self.norm(self.decoder(tokens, state)[0].flatten(0, 1))
        return self.head(states).reshape(count, -1)[:, :width] + inputs @ self.linear


ACTIVATIONS = {"elu": nn.ELU, "relu": nn.ReLU, "tanh": nn.Tanh}


def perceptron(sizes: list[int], activation: str) -> nn.Module:
    layers = []
    for inputs, outputs in pairwise(sizes):
        layers += [nn.Linear(inputs, outputs), ACTIVATIONS[activation]()]
    return nn.Sequential(*layers[:-1])
