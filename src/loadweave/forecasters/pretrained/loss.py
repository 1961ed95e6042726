"""What training minimises. It is written for NumPy and torch alike."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from array_api_compat import array_namespace, device

from .examples import with_blanks
from .inputs import Inputs, describe
from .network import LEVELS, Weights, forward
from .operations import Array
from .stretches import Stretches

_EMPHASIS = np.array([1, 1, 1, 1, 4, 1, 1, 1, 1]) / 12  # the median counts most
_AFTER_A_BLANK = 0.4  # the weight of a forecast that is made more than a day ahead
_FIRST_DAYS = 4  # nearly always scored, as they teach how to forecast a new meter


class Batch(NamedTuple):
    """Inputs, with the next day's load in each day's scale, and the weight of each hour."""

    inputs: Inputs
    target: Array
    weight: Array

    def on(self, torch: Any, device: str) -> Batch:
        """This batch as tensors."""
        tensors = [torch.tensor(each, device=device) for each in (*self.inputs, *self[1:])]
        return Batch(Inputs(*tensors[:-2]), *tensors[-2:])


def batch_of(given: Stretches, truth: np.ndarray, asked: np.ndarray) -> Batch:
    """The network is ``given`` stretches, and scored on ``truth`` after the days ``asked``."""
    inputs, level, scale = describe(given, asked)
    target = (truth[:, asked + 1] - level) / np.where(scale > 0, scale, np.nan)
    weight = (np.where(inputs.read == 0, 1, _AFTER_A_BLANK) * (inputs.begun == 0))[:, asked]
    weight = weight[..., None] * np.isfinite(target)
    target = np.nan_to_num(target).clip(-30, 30)
    return Batch(inputs, target.astype(np.float32), weight.astype(np.float32))


def random_batch(stretches: Stretches, random: np.random.Generator) -> Batch:
    """A batch with some days hidden. Neighbouring days teach much the same, so half are scored."""
    days = stretches.load.shape[1] - 1
    chance = np.where(np.arange(days) < _FIRST_DAYS, 4.0, 1.0)
    asked = np.sort(random.choice(days, days // 2, replace=False, p=chance / chance.sum()))
    return batch_of(with_blanks(stretches, 0.3, random), stretches.load, asked)


def loss(weights: Weights, batch: Batch) -> Array:
    """The mean over stretches of the logarithm of the pinball loss.

    With the logarithm, a tenth off a grid's error counts as much as a tenth off a home's.
    """
    xp, place = array_namespace(batch.target), device(batch.target)
    levels, emphasis = (
        xp.asarray(each, dtype=xp.float32, device=place)[:, None, None, None]
        for each in (LEVELS, _EMPHASIS)
    )
    error = batch.target - forward(weights, batch.inputs)
    pinball = xp.sum((abs(error) / 2 + (levels - 0.5) * error) * emphasis, axis=0)
    # A day on which a meter went wild must not outweigh the rest of its stretch.
    by_day = 48 * xp.log1p(xp.sum(pinball * batch.weight, axis=-1) / 48)
    mean = xp.sum(by_day, axis=1) / (xp.sum(batch.weight, axis=(1, 2)) + 1)
    return xp.mean(xp.log(mean + 0.01))
