"""Random draws and random processes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from scipy.signal import lfilter

from loadweave.forecasters.pretrained.examples import DAYS as STRETCH_DAYS

DAYS = STRETCH_DAYS + 1  # so that a stretch may begin at any hour
SHAPE = (DAYS, 24)
HOURS = np.arange(24.0)
T = TypeVar("T")


class Dice(np.random.Generator):
    """A generator with the draws that the simulator needs."""

    def chance(self, chance: float) -> bool:
        return self.random() < chance

    def between(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return low * (high / low) ** self.random()

    def one_of(self, weights: Mapping[T, float]) -> T:
        bounds = np.cumsum(list(weights.values()))
        return list(weights)[int(bounds.searchsorted(self.random() * bounds[-1]))]

    def drift(self, hours: float) -> np.ndarray:
        """Noise of variance 1 that lasts for about so many hours."""
        return self._lasting(24 * DAYS, hours).reshape(SHAPE)

    def daily(self, days: float) -> np.ndarray:
        """Days × 1 of noise of variance 1 that lasts for about so many days."""
        return self._lasting(DAYS, days)[:, None]

    def _lasting(self, count: int, steps: float) -> np.ndarray:
        kept, shocks = np.exp(-1 / steps), self.standard_normal(count)
        shocks[1:] *= np.sqrt(1 - kept**2)
        return lfilter([1], [1, -kept], shocks)

    def noise(self) -> np.ndarray:
        """Of variance about 1: a mix of brief and lasting noise, with calm and rough spells."""
        shares = np.sqrt(self.dirichlet([1, 1, 0.7]))
        lasting = (self.between(0.2, 2), self.between(3, 30), self.between(40, 600))
        total = sum(share * self.drift(hours) for share, hours in zip(shares, lasting, strict=True))
        return total * np.exp(self.uniform(0, 0.35) * self.drift(self.between(5, 300)))

    def spells(self, chance: float, days: float, whole_days: bool = False) -> np.ndarray:
        """1 in spells that begin on a day with this ``chance``, and last about so many ``days``."""
        during, unit = np.zeros(24 * DAYS), 24 if whole_days else 1
        for start in unit * self.integers(24 * DAYS // unit, size=self.poisson(chance * DAYS)):
            during[start : start + unit * int(1 + 24 / unit * self.exponential(days))] = 1
        return during.reshape(SHAPE)

    def wave(self, cycles: int = 1) -> np.ndarray:
        """Over the hours of a day."""
        return np.cos(2 * np.pi * (cycles * HOURS / 24 + self.random()))


def smoothed(values: np.ndarray, rate: float) -> np.ndarray:
    first = values[0, 0]
    return first + lfilter([rate], [1, rate - 1], values.ravel() - first).reshape(values.shape)


def later(values: np.ndarray, hours: int) -> np.ndarray:
    """The same values so many hours later. Those of the last week come round to the first."""
    flat = np.broadcast_to(values, SHAPE).ravel()
    moved = np.roll(flat, hours)
    moved[:hours] = flat[168 - hours : 168]
    return moved.reshape(SHAPE)


def during(start: np.ndarray | float, hours: np.ndarray | float, edge: float = 0.01) -> np.ndarray:
    """The share of each hour in a daily spell, which may run past midnight, with soft edges."""

    def begun(since: np.ndarray) -> np.ndarray:
        return (
            np.clip(0.5 + since / max(edge, 1), 0, 1)
            if edge < 1
            else 0.5 + np.tanh(since / edge) / 2
        )

    since = np.arange(48) + 0.5 - np.mod(start, 24) + np.zeros((DAYS, 1))
    share = begun(since) - begun(since - hours)
    return share[:, :24] + later(share[:, 24:], 24)


def near_one(load: np.ndarray) -> np.ndarray:
    return load / (np.nansum(abs(load)) / (np.isfinite(load).sum() + 1e-9) + 1e-9)
