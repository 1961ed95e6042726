"""Synthetic loads, and synthetic changes to real ones. Each is days × 24, and about 1 in size."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from loadweave.forecasters.pretrained.examples import DAYS


def smoothed(values: np.ndarray, rate: float) -> np.ndarray:
    first = values[0, 0]
    return first + lfilter([rate], [1, rate - 1], values.ravel() - first).reshape(values.shape)


def response(temperature: np.ndarray, hours: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A factor for cooling and heating, with a lag and a time of day of its own."""
    at_once = random.random()
    felt = at_once * temperature + (1 - at_once) * smoothed(temperature, random.uniform(0.02, 0.4))
    cooling = np.logaddexp(0, (felt - random.uniform(14, 24)) / 2) * 0.13 * random.random() ** 1.5
    heating = np.logaddexp(0, (random.uniform(8, 17) - felt) / 2) * 0.07 * random.random() ** 2
    return 1 + (cooling + heating) * (1 + random.uniform(0, 0.5) * _daily_wave(hours, random))


def other_habits(hours: np.ndarray, off: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A factor that changes the daily shape, and the load of days ``off``."""
    shape = sum(
        _daily_wave(hours, random, cycles) * random.random() / cycles for cycles in range(1, 6)
    )
    awake = np.sin(np.pi * hours / 24) ** 2
    return np.exp(0.15 * shape - off * awake * random.uniform(-0.03, 0.2) * random.random())


def solar(hours: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Rooftop panels' output, under clouds that last."""
    noon, half_day = random.uniform(11, 13), random.uniform(4, 7.5)
    sun = np.cos(np.clip((hours % 24 - noon) / half_day, -1, 1) * np.pi / 2) ** 1.5
    clear = 1 / (1 + np.exp(1.3 * _noise(0.96, random) - random.uniform(0.5, 3)))
    return random.uniform(0.2, 3) * sun * (0.15 + 0.85 * clear)


def home(
    temperature: np.ndarray, hours: np.ndarray, off: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """A standing load, people's comings and goings, appliances, and a heater or a cooler."""
    present = 1 - _spells(random.uniform(0, 0.06), random.uniform(1, 6), random)
    mood = np.exp(random.uniform(0.05, 0.35) * _noise(random.uniform(0.93, 0.997), random))
    about = _routine(hours, off, random) * present * mood
    use = about * np.exp(random.uniform(0.3, 0.9) * _noise(random.uniform(0.2, 0.8), random))
    standing = np.exp(0.1 * _noise(0.995, random) + random.uniform(0.03, 0.25) * _noise(0, random))
    load = random.uniform(0.15, 1.2) * standing + use
    for _ in range(random.integers(4)):
        starts = random.random(about.shape) < about * random.uniform(0.005, 0.05)
        load += random.uniform(1, 5) * _runs(starts, random)
    if random.random() < 0.25:  # on a timer, as a water heater or a car is
        starts = (hours % 24 == random.integers(24)) & (random.random((DAYS, 1)) < random.random())
        load += random.uniform(1, 6) * _runs(starts, random) * present
    if random.random() < 0.6:
        wanted = response(temperature, hours, random) - 1
        in_use = 1 - _spells(random.uniform(0, 0.3), random.uniform(1, 4), random)
        cycling = np.exp(0.5 * _noise(0.6, random)) * (1 + random.random() * about)
        load += random.uniform(1, 8) * np.maximum(wanted * cycling - 0.1, 0) * in_use * present
    return load


def _daily_wave(hours: np.ndarray, random: np.random.Generator, cycles: int = 1) -> np.ndarray:
    return np.cos(2 * np.pi * (cycles * hours / 24 + random.random()))


def _noise(lasting: float, random: np.random.Generator) -> np.ndarray:
    """Of variance 1, with this correlation from one hour to the next."""
    shocks = random.normal(size=24 * DAYS)
    shocks[1:] *= np.sqrt(1 - lasting**2)
    return lfilter([1], [1, -lasting], shocks).reshape(DAYS, 24)


def _routine(hours: np.ndarray, off: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A morning, a daytime and an evening hump, whose times vary from day to day."""
    total = np.zeros((DAYS, 24))
    for hour, width, height in ((7.5, 1.2, 1.5), (13, 3, 1.0), (19.5, 2, 2.5)):
        centre = random.normal(hour, 1.3) + off * random.normal(0.5, 0.7)
        centre = centre + random.normal(0, random.uniform(0.2, 1.2), (DAYS, 1))
        apart = ((hours - centre + 12) % 24 - 12) / (width * random.uniform(0.6, 1.5))
        size = height * random.random() * np.exp(off * random.normal(0.1, 0.35))
        total += size * np.exp(random.normal(0, 0.3, (DAYS, 1)) - apart**2 / 2)
    return total + 0.05


def _spells(chance: float, days: float, random: np.random.Generator) -> np.ndarray:
    """1 in spells that begin on a day with this ``chance``, and last about so many ``days``."""
    during = np.zeros(24 * DAYS)
    for start in random.integers(24 * DAYS, size=random.poisson(chance * DAYS)):
        during[start : start + int(24 * random.exponential(days))] = 1
    return during.reshape(DAYS, 24)


def _runs(starts: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """An appliance's load, which goes on for up to four hours from each start."""
    sizes = starts * random.uniform(0.5, 1.2, starts.shape)
    shape = random.uniform(0.3, 1, random.integers(1, 5))
    return lfilter(shape, [1], sizes.ravel()).reshape(DAYS, 24)
