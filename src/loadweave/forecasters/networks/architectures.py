"""The modules of ``GRU``, ``TCN`` and ``Transformer``. Copy one, and pass it to ``Network``."""

from __future__ import annotations

from typing import Any

import torch
from torch import nn


class Patches(nn.Module):
    """Embeds ``recent`` as at most so many tokens, so that a finer step costs no more."""

    def __init__(self, shape: Any, hidden: int, tokens: int) -> None:
        super().__init__()
        self.size = -(-shape.lookback // tokens)
        self.count = -(-shape.lookback // self.size)
        self.embed = nn.Linear(self.size * shape.channels, hidden)

    def forward(self, recent: torch.Tensor) -> torch.Tensor:
        padded = nn.functional.pad(recent, (0, 0, self.size * self.count - recent.shape[1], 0))
        return self.embed(padded.reshape(len(recent), self.count, -1))


class Readout(nn.Module):
    """Forecasts each step from a summary of the past, its own inputs and those of the window."""

    def __init__(self, shape: Any, hidden: int) -> None:
        super().__init__()
        self.own = nn.Linear(shape.known, hidden)
        self.window = nn.Linear(shape.known + hidden, hidden)
        self.step = nn.Parameter(torch.zeros(shape.width, hidden))
        self.layers = nn.Sequential(
            nn.GELU(), nn.Linear(hidden, hidden), nn.GELU(), nn.Linear(hidden, 1)
        )
        self.direct = nn.Linear(shape.known, 1)

    def forward(self, summary: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        window = self.window(torch.cat([summary, ahead.mean(1)], 1))
        steps = self.own(ahead) + window[:, None] + self.step
        return (self.layers(steps) + self.direct(ahead)).squeeze(2)


class GRU(nn.Module):
    """Gated recurrent units read the past in order (Cho et al., 2014, arXiv:1406.1078)."""

    def __init__(self, shape: Any, hidden: int = 48, layers: int = 1) -> None:
        super().__init__()
        self.patches = Patches(shape, hidden, tokens=14)
        self.gru = nn.GRU(hidden, hidden, layers, batch_first=True)
        self.readout = Readout(shape, hidden)

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        states, _ = self.gru(self.patches(recent))
        return self.readout(states[:, -1], ahead)


class TCN(nn.Module):
    """Causal convolutions, each twice as dilated (Bai et al., 2018, arXiv:1803.01271)."""

    def __init__(self, shape: Any, hidden: int = 48, layers: int = 3) -> None:
        super().__init__()
        self.patches = Patches(shape, hidden, tokens=2 ** (layers + 1) - 2)  # all within reach
        self.convolutions = nn.ModuleList(
            nn.Conv1d(hidden, hidden, 3, dilation=2**layer) for layer in range(layers)
        )
        self.readout = Readout(shape, hidden)

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        states = self.patches(recent).transpose(1, 2)
        for convolution in self.convolutions:
            earlier = nn.functional.pad(states, (2 * convolution.dilation[0], 0))
            states = states + convolution(earlier).relu()
        return self.readout(states[:, :, -1], ahead)


class Transformer(nn.Module):
    """Self-attention over patches of the past (Nie et al., 2023, arXiv:2211.14730)."""

    def __init__(self, shape: Any, hidden: int = 48, layers: int = 1) -> None:
        super().__init__()
        self.patches = Patches(shape, hidden, tokens=14)
        self.position = nn.Parameter(0.1 * torch.randn(self.patches.count, hidden))
        heads = 4 if hidden % 4 == 0 else 1
        self.blocks = nn.Sequential()
        for _ in range(layers):
            self.blocks.append(
                nn.TransformerEncoderLayer(
                    hidden, heads, 2 * hidden, dropout=0.0, batch_first=True, norm_first=True
                )
            )
        self.readout = Readout(shape, hidden)

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        states = self.blocks(self.patches(recent) + self.position)
        return self.readout(states[:, -1], ahead)
