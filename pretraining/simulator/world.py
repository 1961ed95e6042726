"""The calendar and the weather that a site lives under."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from loadweave.core.clock import HOLIDAY, WORKDAY

from .chance import DAYS, HOURS, Dice, smoothed


class World:
    """A real calendar and a real temperature. The other weather is synthetic, unless it is given.

    Attributes
    ----------
    off, holiday, weekday : numpy.ndarray
        Days × 1. Monday is 0.
    """

    def __init__(
        self,
        dice: Dice,
        first_date: int,
        kinds: np.ndarray,
        temperature: np.ndarray,
        *,
        south: bool = False,
        radiation: np.ndarray | None = None,
    ) -> None:
        self.dice, self.kinds, self.temperature = dice, kinds, temperature
        self.dates = first_date + np.arange(DAYS)[:, None]
        self.off, self.holiday = kinds[:, None] != WORKDAY, kinds[:, None] == HOLIDAY
        self.weekday = (self.dates + 3) % 7
        self._south, self._radiation = south, radiation

    @cached_property
    def sun(self) -> np.ndarray:
        """The sine of the sun's height, which is negative at night."""
        latitude = np.radians(self.dice.uniform(8, 58)) * (-1 if self._south else 1)
        tilt = 0.409 * np.sin(2 * np.pi * (self.dates - 79) / 365.25)
        angle = (HOURS + 0.5 - self.dice.uniform(11.5, 13.7)) * np.pi / 12
        return np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * np.cos(angle)

    @cached_property
    def _gloom(self) -> np.ndarray:
        """Days whose temperature hardly moves are dull."""
        dice, swing = self.dice, np.ptp(self.temperature, axis=1, keepdims=True)
        swing = (swing - swing.mean()) / (swing.std() + 0.1)
        own = dice.drift(dice.between(8, 40)) + dice.uniform(0.2, 0.7) * dice.drift(1.5)
        return own - dice.uniform(0.2, 1) * swing + dice.uniform(-1.5, 0.7)

    @cached_property
    def cloud(self) -> np.ndarray:
        """From 0 to 1."""
        return np.clip(0.5 + 0.6 * np.tanh(self._gloom * 0.8), 0, 1)

    @cached_property
    def radiation(self) -> np.ndarray:
        """In kW/m²."""
        if self._radiation is not None:
            return self._radiation / 1000
        return self.sun.clip(0) ** 1.15 * (1 - 0.85 * self.cloud**1.5)

    @cached_property
    def wind(self) -> np.ndarray:
        """In m/s."""
        dice, hours = self.dice, self.dice.between(15, 70)
        east, north = (smoothed(dice.drift(hours), 0.5) for _ in range(2))
        gusts = 1 + 0.06 * dice.drift(1) + 0.2 * dice.random() * self.sun.clip(0)
        return dice.uniform(3, 6) * np.hypot(east + dice.random(), north) * gusts

    @cached_property
    def dew_point(self) -> np.ndarray:
        air = smoothed(self.temperature, 0.06) - self.dice.uniform(3, 10)
        return np.minimum(air + self.dice.uniform(1.5, 4) * self.dice.drift(30), self.temperature)

    @cached_property
    def humidity(self) -> np.ndarray:
        return np.exp((self.dew_point - self.temperature) / 16)

    @cached_property
    def darkness(self) -> np.ndarray:
        """From 0 in bright sun to 1 at night."""
        return np.exp(-self.radiation / self.dice.between(0.03, 0.25))
