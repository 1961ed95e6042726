"""The modules of ``DLinear`` and ``PatchTST``, which read the load alone."""

from __future__ import annotations

from typing import Any

import torch
from torch import nn


class DLinear(nn.Module):
    def __init__(self, shape: Any, kernel: int = 25) -> None:
        super().__init__()
        self.kernel = kernel
        self.of_trend = nn.Linear(shape.lookback, shape.width)
        self.of_rest = nn.Linear(shape.lookback, shape.width)

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        load, margin = recent[:, :, 0], self.kernel // 2
        padded = nn.functional.pad(load, (margin, margin), "replicate")
        trend = nn.functional.avg_pool1d(padded, self.kernel, stride=1)
        return self.of_trend(trend) + self.of_rest(load - trend)


class Block(nn.Module):
    """Attention and a feed-forward layer, each followed by batch normalisation.

    Its attention scores are added to those of the block before.
    """

    def __init__(self, hidden: int, heads: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.roles = nn.Linear(hidden, 3 * hidden)
        self.attended = nn.Linear(hidden, hidden)
        self.wider, self.narrower = nn.Linear(hidden, 2 * hidden), nn.Linear(2 * hidden, hidden)
        self.norms = nn.ModuleList(nn.BatchNorm1d(hidden) for _ in range(2))
        self.dropout = nn.Dropout(dropout)

    def forward(self, tokens: torch.Tensor, scores: Any) -> tuple[torch.Tensor, torch.Tensor]:
        query, key, value = (
            self.roles(tokens).unflatten(2, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        )
        scores = scores + query @ key.mT / key.shape[-1] ** 0.5
        mixed = (scores.softmax(-1) @ value).transpose(1, 2).flatten(2)
        tokens = self.norms[0]((tokens + self.dropout(self.attended(mixed))).mT).mT
        added = self.narrower(self.dropout(nn.functional.gelu(self.wider(tokens))))
        return self.norms[1]((tokens + self.dropout(added)).mT).mT, scores


class PatchTST(nn.Module):
    def __init__(
        self,
        shape: Any,
        patch: int = 16,
        hidden: int = 16,
        heads: int = 4,
        layers: int = 3,
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        self.patch, self.hop = patch, max(patch // 2, 1)
        count = (shape.lookback - patch) // self.hop + 2
        self.embed = nn.Linear(patch, hidden)
        self.position = nn.Parameter(torch.empty(count, hidden).uniform_(-0.02, 0.02))
        self.dropout = nn.Dropout(dropout)
        self.blocks = nn.ModuleList(Block(hidden, heads, dropout) for _ in range(layers))
        self.head = nn.Linear(hidden * count, shape.width)

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        load = recent[:, :, 0]
        last, spread = load[:, -1:], (load.var(1, keepdim=True, correction=0) + 1e-5).sqrt()
        padded = nn.functional.pad((load - last) / spread, (0, self.hop), "replicate")
        patches = padded.unfold(1, self.patch, self.hop)
        tokens, scores = self.dropout(self.embed(patches) + self.position), 0.0
        for block in self.blocks:
            tokens, scores = block(tokens, scores)
        return last + spread * self.head(tokens.mT.flatten(1))
