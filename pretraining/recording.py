"""The forms in which a load reaches the network: from a meter, or from a combiner."""

from __future__ import annotations

import numpy as np

from .simulator.chance import Dice, near_one, smoothed


def in_another_form(load: np.ndarray, dice: Dice) -> np.ndarray:
    """Sometimes in whole units, a logarithm or a power, or a part of a decomposition."""
    load = near_one(load)
    if dice.chance(0.03):
        unit = dice.between(0.02, 0.5)
        load = np.round(load / unit) * unit
    if dice.chance(0.45) and np.nanmin(load, initial=1) > 0:
        load = np.log(load) if dice.chance(0.7) else load ** dice.uniform(0.5, 1.5)
    if dice.chance(0.03):
        smooth = smoothed(np.nan_to_num(load, nan=1), dice.uniform(0.02, 0.4))
        load = smooth if dice.chance(0.5) else load - smooth
    return load


def as_recorded(table: np.ndarray, dice: Dice) -> np.ndarray:
    """The load, the temperature and other columns: sometimes in longer steps, or with gaps."""
    table = table.copy()
    if dice.chance(0.04):
        hours = dice.choice([2, 3, 4, 6, 12, 24, 24, 24, 24, 24])
        table = table.reshape(*table.shape[:2], -1, hours).mean(-1).repeat(hours, -1)
    if dice.chance(0.2):
        table[1] = np.nan
    elif dice.chance(0.05):
        table[1:, dice.random(table.shape[1]) < 0.2] = np.nan
    if dice.chance(0.1):
        table[0, dice.random(table[0].shape) < dice.uniform(0, 0.3) ** 2] = np.nan
    return table
