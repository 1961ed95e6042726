"""What training minimises. It is written for NumPy and torch alike."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from array_api_compat import array_namespace, device

from .examples import with_blanks
from .inputs import NetworkInputs, describe
from .network import LEVELS, MEAN, Weights, forward
from .operations import Array, constant
from .stretches import CONTEXT, Stretches

_EMPHASIS = np.array([1, 2, 1, 2, 4, 2, 1, 2, 1]) / 16  # the median counts most
_OF_THE_MEAN, _WILD = 0.04, 12  # its weight; and the error beyond which it is no longer squared
_AFTER_A_BLANK = 0.3  # the weight of a forecast that is made more than a day ahead


class Batch(NamedTuple):
    """NetworkInputs, with the next day's load in each day's scale, and the weight of each hour."""

    inputs: NetworkInputs
    target: Array
    weight: Array

    def on(self, torch: Any, device: str) -> Batch:
        """This batch as tensors."""
        tensors = [
            torch.as_tensor(each).to(device, non_blocking=True)
            for each in (*self.inputs, *self[1:])
        ]
        return Batch(NetworkInputs(*tensors[:-2]), *tensors[-2:])


def batch_of(given: Stretches, truth: np.ndarray, asked: np.ndarray) -> Batch:
    """The network is ``given`` stretches, and scored on ``truth`` after the days ``asked``."""
    inputs, level, scale = describe(given, asked)
    target = (truth[:, asked + 1] - level) / np.where(scale > 0, scale, np.nan)
    weight = (np.where(inputs.read == 0, 1, _AFTER_A_BLANK) * (inputs.begun == 0))[:, asked]
    weight = weight[..., None] * np.isfinite(target)
    target = np.nan_to_num(target).clip(-30, 30)
    return Batch(inputs, target.astype(np.float32), weight.astype(np.float32))


def random_batch(stretches: Stretches, count: int, random: np.random.Generator) -> Batch:
    """A batch with some readings hidden, that is scored on up to ``count`` days.

    Columns' effects are learned up to the first of those days, so with columns they are in a row.
    """
    days = stretches.load.shape[1] - 1
    if any(map(len, stretches.columns)):
        last = np.flatnonzero(np.isfinite(stretches.load).any((0, 2)))[-1]
        if random.random() < 0.55 and last >= CONTEXT:
            first = CONTEXT - 1
        else:
            first = int(random.integers(min(2, last - 1), min(CONTEXT, last)))
        asked = first + np.arange(min(count, days - CONTEXT + 1))
    else:
        chance = 1 + 8 * 0.5 ** (np.arange(days) / 4)  # the first teach how to forecast a new meter
        asked = np.sort(random.choice(days, count, replace=False, p=chance / chance.sum()))
    return batch_of(with_blanks(stretches, random), stretches.load, asked)


def loss(weights: Weights, batch: Batch) -> Array:
    """The pinball loss of the quantiles, and Huber's loss of the mean.

    Errors are in units of the size that is expected of them, so a tenth off a grid's counts as much
    as a tenth off a home's. That unit is known at the origin, so it biases nothing.
    """
    xp, place = array_namespace(batch.target), device(batch.target)
    levels, emphasis = (
        xp.asarray(each, dtype=xp.float32, device=place) for each in (LEVELS, _EMPHASIS)
    )
    table = forward(weights, batch.inputs)
    spread = constant(table[..., LEVELS.index(0.9)] - table[..., LEVELS.index(0.1)])
    unit = 0.35 * xp.mean(spread, axis=-1, keepdims=True) + 0.15 * batch.inputs.noise + 0.01
    error = (batch.target[..., None] - table) / unit[..., None]
    missed, size = error[..., :MEAN], abs(error[..., MEAN])
    pinball = xp.sum((abs(missed) / 2 + (levels - 0.5) * missed) * emphasis, axis=-1)
    huber = xp.where(size < _WILD, size**2 / 2, _WILD * (size - _WILD / 2))
    return xp.sum((pinball + _OF_THE_MEAN * huber) * batch.weight) / (xp.sum(batch.weight) + 1)
