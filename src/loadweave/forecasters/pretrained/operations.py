"""The few operations that NumPy and torch each do in a way of their own.

torch trains, and has fused kernels for them. NumPy forecasts, and multiplies each stretch on its
own, so that the others in a batch cannot even change its rounding.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any  # NumPy's or torch's


def linear(x: Array, matrix: Array, bias: Array) -> Array:
    """A layer along the last axis."""
    if isinstance(x, np.ndarray):
        product = x @ matrix
        return np.add(product, bias, out=product)
    return bias.addmm(x.flatten(0, -2), matrix).unflatten(0, x.shape[:-1])


def rectified(x: Array) -> Array:
    """``x`` raised to zero, in place."""
    return np.maximum(x, 0, out=x) if isinstance(x, np.ndarray) else x.relu_()


def constant(x: Array) -> Array:
    """``x``, through which no gradient flows."""
    return x if isinstance(x, np.ndarray) else x.detach()


def softmax(scores: Array, axis: int) -> Array:
    if not isinstance(scores, np.ndarray):
        return scores.softmax(axis)
    # The floor keeps clear of subnormal numbers, which are slow.
    raised = np.exp(np.maximum(scores - scores.max(axis, keepdims=True), -60))
    return raised / raised.sum(axis, keepdims=True)


def normalised(x: Array) -> Array:
    """``x`` with a mean of 0 and a variance of 1 along its last axis."""
    if isinstance(x, np.ndarray):
        x = x - x.mean(-1, keepdims=True)
        return x / np.sqrt((x * x).mean(-1, keepdims=True) + 1e-5)
    import torch

    return torch.layer_norm(x, x.shape[-1:], eps=1e-5)
