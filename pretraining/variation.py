"""Draws from the corpus, with synthetic variation.

It stands in for what the corpus lacks (homes, grids with temperature, rooftop solar, longer steps,
the parts of a decomposition), and it keeps the network from learning any series by heart.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from loadweave.forecasters.pretrained.examples import DAYS, hours_from
from loadweave.forecasters.pretrained.stretches import Stretches

from . import synthetic
from .corpus import Meter

_SYNTHETIC_HOMES = 0.14  # of the draws
_LONGEST_SHIFT = 3  # hours by which a series is moved against the clock
# How often a day is drawn, against a building's. The network soon learns by heart a series that is
# drawn more often than the rest, and a firm's sooner than any.
_OFTENNESS = {"building": 1.0, "grid": 1.0, "home": 0.8, "industry": 0.3}
_GRID_WITH_TEMPERATURE = 2.5
_MIXED = {"building": 0.65, "grid": 0.8, "home": 0.5, "industry": 0.8}  # with others of its site


class Sampler:
    """Draws stretches from some meters."""

    def __init__(self, meters: list[Meter]) -> None:
        self.meters = meters
        self.sites: dict[tuple[str, float], list[Meter]] = defaultdict(list)
        for meter in meters:
            self.sites[meter.source, meter.station].append(meter)
        chance = np.array([len(each.series.starts) * self._oftenness(each) for each in meters])
        self.chance = chance / chance.sum()
        self.climates = [each.series.temperature for each in meters if each.has_temperature]

    def _oftenness(self, meter: Meter) -> float:
        has_company = len(self.sites[meter.source, meter.station]) > 2
        if meter.kind == "grid" and meter.has_temperature and has_company:
            return _GRID_WITH_TEMPERATURE
        return _OFTENNESS[meter.kind]

    def draw(self, count: int, random: np.random.Generator) -> Stretches:
        chosen = random.choice(len(self.meters), count, p=self.chance)
        return Stretches.joined([self._one(self.meters[each], random) for each in chosen])

    def _one(self, meter: Meter, random: np.random.Generator) -> Stretches:
        day, hour = random.choice(meter.series.starts), random.integers(24) * _chance(0.5, random)
        stretch, hours = meter.series.stretch(day, hour), hour + np.arange(24)
        kinds = stretch.kinds[0]
        off = np.where(hours < 24, kinds[:, 1:2], kinds[:, 2:3]) > 0
        if _chance(_SYNTHETIC_HOMES, random):
            temperature = self._climate(hour, random)
            load = synthetic.home(np.nan_to_num(temperature, nan=15), hours, off, random)
            if _chance(0.4, random):
                temperature = temperature * np.nan
        else:
            start = max(24 * day + hour + random.integers(-_LONGEST_SHIFT, _LONGEST_SHIFT + 1), 0)
            load, temperature = self._real(meter, start, hours, random)
            load = load * synthetic.other_habits(hours, off, random)
        load = _in_another_form(_near_one(load), hours, random)
        load, temperature = _as_recorded(load, temperature, random)
        return replace(stretch, load=load[None], temperature=temperature[None])

    def _real(
        self, meter: Meter, start: int, hours: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """A meter's load and temperature, in other company and perhaps another climate."""
        load = _near_one(hours_from(meter.series.load, start)[0])
        temperature = hours_from(meter.series.temperature, start)[0]
        if _chance(_MIXED[meter.kind], random):
            load = load + self._neighbours(meter, start, random)
        borrowed = np.isnan(temperature).all() and _chance(0.5, random)
        if borrowed:
            temperature = self._climate(hours[0], random)
        temperature = temperature * random.uniform(0.85, 1.15) + random.normal(0, 2)
        if np.isfinite(temperature).any() and _chance(0.85 if borrowed else 0.4, random):
            load = load * synthetic.response(np.nan_to_num(temperature, nan=15), hours, random)
        return load, temperature

    def _climate(self, hour: int, random: np.random.Generator) -> np.ndarray:
        climate = self.climates[random.integers(len(self.climates))]
        start = 24 * random.integers(max(len(climate) // 24 - DAYS, 1)) + hour
        return hours_from(climate, start)[0] + random.uniform(-6, 4)

    def _neighbours(self, meter: Meter, start: int, random: np.random.Generator) -> np.ndarray:
        """A sum of other meters under the same weather."""
        site, total = self.sites[meter.source, meter.station], np.zeros((DAYS, 24))
        for other in random.integers(len(site), size=random.choice([1, 1, 2, 2, 4, 10])):
            load = _near_one(hours_from(site[other].series.load, start)[0])
            if np.isfinite(load).mean() > 0.97:
                total += random.uniform(0.3, 1) * load
        return total


def _chance(chance: float, random: np.random.Generator) -> bool:
    return random.random() < chance


def _near_one(load: np.ndarray) -> np.ndarray:
    return load / (np.nansum(abs(load)) / (np.isfinite(load).sum() + 1e-9) + 1e-9)


def _in_another_form(
    load: np.ndarray, hours: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Sometimes a net load, a logarithm or a power, or a part of a decomposition."""
    if _chance(0.07, random):
        load = load - synthetic.solar(hours, random)
    elif _chance(0.55, random) and np.nanmin(load, initial=1) > 0:
        load = np.log(load) if _chance(0.6, random) else load ** random.uniform(0.5, 1.5)
    if _chance(0.04, random):
        smooth = synthetic.smoothed(np.nan_to_num(load, nan=1), random.uniform(0.02, 0.4))
        load = smooth if _chance(0.5, random) else load - smooth
    return load


def _as_recorded(
    load: np.ndarray, temperature: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Sometimes in longer steps, without temperature, or with gaps."""
    if _chance(0.04, random):
        step = random.choice([2, 3, 4, 6, 12, 24, 24, 24, 24, 24])
        load, temperature = _in_steps_of(load, step), _in_steps_of(temperature, step)
    if _chance(0.2, random):
        temperature = temperature * np.nan
    elif _chance(0.05, random):
        temperature = np.where(random.random((DAYS, 1)) < 0.2, np.nan, temperature)
    if _chance(0.1, random):
        load = np.where(random.random(load.shape) < random.uniform(0, 0.3) ** 2, np.nan, load)
    return load, temperature


def _in_steps_of(values: np.ndarray, hours: int) -> np.ndarray:
    return values.reshape(DAYS, -1, hours).mean(-1).repeat(hours, 1)
