"""Draws stretches to train on: synthetic sites, and the corpus with synthetic variation.

The variation keeps the network from learning any real series by heart.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from loadweave.core.clock import HOLIDAY
from loadweave.forecasters.pretrained.examples import hours_from
from loadweave.forecasters.pretrained.stretches import NEIGHBOURS, Stretches

from .corpus import Meter
from .recording import as_recorded, in_another_form
from .simulator import columns, equipment, habits, sites
from .simulator.chance import DAYS, SHAPE, Dice, near_one
from .simulator.world import World

_LONGEST_SHIFT = 3  # hours by which a series is moved against the clock
# How often a day is drawn, against a building's. The network soon learns by heart a series that is
# drawn more often than the rest, and a firm's sooner than any.
_OFTENNESS = {"building": 1.0, "grid": 0.8, "home": 0.7, "industry": 0.5, "ev": 0.8}
_GRID_WITH_TEMPERATURE = 2.5
_MIXED = {"building": 0.7, "grid": 0.7, "home": 0.55, "industry": 0.8, "ev": 0.6}  # with its site
_WEATHER = ("radiation", "cloud", "wind", "dew_point", "humidity")


class Sampler:
    """Draws stretches, from some meters and under their calendars and climates.

    ``real`` is the share of the draws that begin with a meter's own load.
    """

    def __init__(self, meters: list[Meter], real: float) -> None:
        self.meters, self.real = meters, real
        self.sites: dict[tuple[str, float], list[Meter]] = defaultdict(list)
        for meter in meters:
            self.sites[meter.source, meter.station].append(meter)
        chance = np.cumsum([len(each.series.starts) * self._oftenness(each) for each in meters])
        self.bounds = chance / chance[-1]
        self.climates = [site[0] for site in self.sites.values() if site[0].has_temperature]

    def _oftenness(self, meter: Meter) -> float:
        if meter.kind == "grid" and meter.has_temperature:
            return _GRID_WITH_TEMPERATURE
        return _OFTENNESS[meter.kind]

    def draw(self, count: int, dice: Dice, *, with_columns: bool) -> Stretches:
        return Stretches.joined([self._one(dice, with_columns) for _ in range(count)])

    def _one(self, dice: Dice, with_columns: bool) -> Stretches:
        is_real = dice.chance(self.real)
        world, load, temperature = self._real(dice) if is_real else self._synthetic(dice)
        load, wanted = _with_generation(near_one(load), world, 0.35 if with_columns else 0.13)
        known: list[np.ndarray] = []
        if with_columns:
            others = dice.choice(_WEATHER, dice.choice([0, 0, 0, 1, 1, 2, 3]), replace=False)
            known = columns.weather(world, {*wanted, *others.tolist()})
            for _ in range(dice.choice([0, 0, 0, 1, 2] if known else [1, 1, 2, 3])):
                load, more = dice.one_of(columns.DRIVERS)(load, world)
                known += more
        table = np.stack([in_another_form(load, dice), temperature, *known])
        hour = dice.integers(24) * dice.chance(0.45)
        table = table.reshape(len(table), -1)[:, hour : hour + 24 * (DAYS - 1)]
        table = as_recorded(table.reshape(len(table), -1, 24), dice)
        return Stretches(
            load=table[:1],
            temperature=table[1:2],
            dates=world.dates[None, :-1, 0],
            kinds=_of_neighbours(world.kinds, dice)[None, :-1],
            first_hour=np.array([float(hour)]),
            columns=[table[2:]],
        )

    def _synthetic(self, dice: Dice) -> tuple[World, np.ndarray, np.ndarray]:
        """The world, the load and the temperature."""
        meter, day, temperature = self._climate(dice)
        kinds = _kinds(meter, day)
        kinds[dice.integers(DAYS, size=dice.choice([0, 0, 0, 1, 2, 4]))] = HOLIDAY
        world = _world(meter, day, kinds, temperature, dice)
        site = dice.one_of(sites.SITES)
        load = near_one(site(world))
        if dice.chance(0.2):
            load = load + dice.between(0.1, 1) * near_one(dice.one_of(sites.SITES)(world))
        if dice.chance({sites.timed: 0.45, sites.region: 0.03}.get(site, 0.15)):
            load = sites.changed(load, site, world)
        return world, load, temperature

    def _real(self, dice: Dice) -> tuple[World, np.ndarray, np.ndarray]:
        """A meter's load and temperature, in other company and perhaps another climate."""
        meter = self.meters[self.bounds.searchsorted(dice.random())]
        day = meter.series.starts[dice.integers(len(meter.series.starts))]
        start = max(24 * day + dice.integers(-_LONGEST_SHIFT, _LONGEST_SHIFT + 1), 0)
        load = near_one(_days(meter.series.load, start))
        if dice.chance(_MIXED[meter.kind]):
            load = load + self._neighbours(meter, start, dice)
        temperature = _days(meter.series.temperature, start)
        borrowed = np.isnan(temperature).all()
        temperature = self._climate(dice)[2] if borrowed else temperature
        temperature = temperature * dice.uniform(0.85, 1.15) + dice.normal(0, 2)
        world = _world(meter, day, _kinds(meter, day), temperature, dice, start)
        load = near_one(load * habits.other_habits(world))
        if borrowed and dice.chance(0.5):
            temperature = temperature * np.nan
        elif dice.chance(0.85 if borrowed else 0.35):
            load = load * (1 + equipment.heating_and_cooling(world))
        if dice.chance(0.2):
            site = sites.region if meter.kind == "grid" else dice.one_of(sites.SITES)
            load = load + dice.between(0.05, 1) * near_one(site(world))
        if meter.kind != "grid" and dice.chance(0.04):
            load = sites.changed(load, sites.building, world)
        return world, load, temperature

    def _climate(self, dice: Dice) -> tuple[Meter, int, np.ndarray]:
        """A station's meter, a day, and the temperature from then on: moved, and maybe tropical."""
        meter = self.climates[dice.integers(len(self.climates))]
        day = dice.integers(max(len(meter.series.kinds) - DAYS, 1))
        temperature = _days(meter.series.temperature, 24 * day)
        if dice.chance(0.06):
            return meter, day, 27 + (temperature - _filled(temperature).mean()) * 0.35
        return meter, day, temperature + dice.uniform(-6, 4)

    def _neighbours(self, meter: Meter, start: int, dice: Dice) -> np.ndarray:
        """A sum of other meters under the same weather."""
        site, total = self.sites[meter.source, meter.station], np.zeros(SHAPE)
        for other in dice.integers(len(site), size=dice.choice([1, 1, 2, 2, 4, 10, 20])):
            load = _days(site[other].series.load, start)
            if np.isfinite(load).mean() > 0.995:
                total += dice.uniform(0.3, 1) * near_one(load)
        return total


def _days(values: np.ndarray, start: int) -> np.ndarray:
    return hours_from(values, start, DAYS)[0]


def _filled(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return np.full(SHAPE, 15.0)
    return np.interp(np.arange(values.size), known, values.ravel()[known]).reshape(SHAPE)


def _kinds(meter: Meter, day: int) -> np.ndarray:
    return meter.series.kinds[:, 1].take(day + np.arange(DAYS), mode="clip")


def _world(
    meter: Meter,
    day: int,
    kinds: np.ndarray,
    temperature: np.ndarray,
    dice: Dice,
    start: int | None = None,
) -> World:
    """Under a meter's sun, if that is known."""
    start = 24 * day if start is None else start
    sun = np.nan_to_num(_days(meter.series.columns[0], start)) if meter.series.columns else None
    date = meter.series.first_date + day
    return World(dice, date, kinds, _filled(temperature), south=meter.is_south, radiation=sun)


def _with_generation(load: np.ndarray, world: World, chance: float) -> tuple[np.ndarray, set[str]]:
    """The load net of any panels, turbines and battery, and the weather that tells of them."""
    dice, weather = world.dice, set()
    if dice.chance(chance):
        load = load - dice.between(0.1, 5) * equipment.panels(world)
        weather.add("radiation" if dice.chance(0.6) else "cloud")
    if dice.chance(chance / 4 + 0.015):
        load = load - dice.between(0.2, 6) * equipment.turbines(world)
        weather |= {"wind"} if dice.chance(0.6) else set()
    if dice.chance(0.1 if weather else 0.01):
        load = load + equipment.battery(world, load)
    return load, weather


def _of_neighbours(kinds: np.ndarray, dice: Dice) -> np.ndarray:
    """The kinds of day as the network is told them. Some users give no calendar."""
    day = np.arange(DAYS)
    if dice.chance(0.08):
        kinds = np.where(kinds == HOLIDAY, kinds[(day + 7) % 70] % HOLIDAY, kinds)
    near = day[:, None] + NEIGHBOURS
    return kinds[near + 7 * (near < 0) - 7 * (near >= DAYS)]
