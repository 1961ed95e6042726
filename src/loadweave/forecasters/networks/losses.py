"""What a network is trained to make small. Each works on tensors of the scaled load."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from loadweave.toolkit import check_choice

# From the output, the target, and 1 where the target is known, to one number.
Loss = Callable[[Any, Any, Any], Any]


def _mean_of_known(each: Any, known: Any) -> Any:
    return (each * known).sum() / known.sum()


def huber(output: Any, target: Any, known: Any) -> Any:
    """Squared within a quarter of the target's standard deviation, and absolute beyond."""
    from torch.nn.functional import smooth_l1_loss

    return _mean_of_known(smooth_l1_loss(output, target, reduction="none", beta=0.25), known)


def absolute(output: Any, target: Any, known: Any) -> Any:
    return _mean_of_known((output - target).abs(), known)


def squared(output: Any, target: Any, known: Any) -> Any:
    return _mean_of_known((output - target).square(), known)


def pinball(levels: Sequence[float]) -> Loss:
    """For an output of batch × width × levels."""

    def loss(output: Any, target: Any, known: Any) -> Any:
        error, level = target[..., None] - output, output.new_tensor(levels)
        return _mean_of_known((level * error).maximum((level - 1) * error).mean(-1), known)

    return loss


def chosen(loss: str | Callable[[Any, Any], Any]) -> Loss:
    """A loss by name, or a user's function of the output and the target."""
    if callable(loss):
        # Where there is no reading, the function sees an error of zero.
        return lambda output, target, known: loss(
            output, target.where(known > 0, output.detach())
        ).mean()
    named = {"mae": absolute, "mse": squared, "huber": huber}
    check_choice("loss", loss, [*named, "quantile"])
    return named[loss]
