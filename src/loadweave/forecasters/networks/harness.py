"""What ``Network`` puts round a user's module. It needs torch."""

from __future__ import annotations

from typing import Any

import torch
from torch import nn

from loadweave.core import InputError

from .shape import Shape

_FIRST_GAP = -2.0  # before the softplus: neighbouring quantiles begin 0.13 deviations apart
_HASTE = 5  # Adam moves each weight alike, and a gap has further to go than the others


class Harness(nn.Module):
    """Checks a module's output, and makes quantiles of it if they are wanted.

    A module that gives one value for each step gives the median. The gaps between the
    quantiles are then learned beside it, from the step and its inputs.
    """

    def __init__(self, module: Any, shape: Shape) -> None:
        super().__init__()
        if not isinstance(module, nn.Module) or not list(module.parameters()):
            raise InputError(
                f"module must make a torch.nn.Module with parameters, and made {module!r}. "
                "Keep layers in attributes, or in an nn.ModuleList and not a plain list."
            )
        self.module, self.shape = module, shape
        if shape.quantiles:
            gaps = len(shape.quantiles) - 1
            self.gap_by_step = nn.Parameter(torch.zeros(shape.width, gaps))
            self.gap_by_input = nn.Parameter(torch.zeros(shape.known, gaps))

    def forward(self, recent: torch.Tensor, ahead: torch.Tensor) -> torch.Tensor:
        output, levels = self.module(recent, ahead), self.shape.quantiles
        plain = (len(recent), self.shape.width)
        if levels and getattr(output, "shape", None) == (*plain, len(levels)):
            return output
        output = self._checked(output, plain)
        if not levels:
            return output
        learned = _HASTE * self.gap_by_step + ahead @ self.gap_by_input
        gaps = nn.functional.softplus(_FIRST_GAP + learned)
        heights = nn.functional.pad(gaps.cumsum(2), (1, 0))
        return output[..., None] + heights - heights[..., [levels.index(0.5)]]

    def _checked(self, output: Any, wanted: tuple[int, int]) -> torch.Tensor:
        if isinstance(output, torch.Tensor):
            if output.shape == wanted:
                return output
            # A bare squeeze() also drops a batch or a width of one.
            if output.shape == tuple(size for size in wanted if size > 1):
                return output.reshape(wanted)
            gave = f"the shape {tuple(output.shape)}"
        else:
            gave = f"a {type(output).__name__}"
        or_levels = ", or batch × width × quantiles" if self.shape.quantiles else ""
        raise InputError(
            f"{type(self.module).__name__}.forward must return a tensor of batch × width, here "
            f"{wanted}{or_levels}, but gave {gave}. Size its last layer by shape.width."
        )
