"""The Muon optimiser (Jordan et al. 2024), for many small matrices.

torch's own takes them one at a time, in bfloat16, which is slow on a GPU and on most processors.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import torch

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.775, 2.0315)  # five rounds of it bring every singular value near 1


class Muon(torch.optim.Optimizer):
    """Nesterov momentum, with each step made nearly orthogonal and about as long as Adam's."""

    def __init__(self, matrices: Iterable[torch.Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:
        (group,), by_shape = self.param_groups, defaultdict(list)
        for matrix in group["params"]:
            by_shape[matrix.shape].append(matrix)
        for shape, matrices in by_shape.items():
            gradients = torch.stack([each.grad for each in matrices])
            momentum = self.state[matrices[0]].setdefault("momentum", torch.zeros_like(gradients))
            momentum.lerp_(gradients, 1 - _MOMENTUM)
            steps = _orthogonal(gradients.lerp(momentum, _MOMENTUM)) * 0.2 * max(shape) ** 0.5
            torch._foreach_mul_(matrices, 1 - group["lr"] * group["weight_decay"])
            torch._foreach_add_(matrices, steps.unbind(), alpha=-group["lr"])


def _orthogonal(stack: torch.Tensor) -> torch.Tensor:
    if stack.shape[1] > stack.shape[2]:
        return _orthogonal(stack.mT).mT.contiguous()
    a, b, c = _QUINTIC
    stack = stack / (stack.norm(dim=(1, 2), keepdim=True) + 1e-7)
    for _ in range(5):
        gram = stack @ stack.mT
        stack = stack.baddbmm(gram.baddbmm(gram, gram, beta=b, alpha=c), stack, beta=a)
    return stack
