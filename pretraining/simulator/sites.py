"""Kinds of site. Each gives a load that is not negative, in no particular unit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from . import equipment, habits
from .chance import DAYS, HOURS, SHAPE, during, later, near_one, smoothed
from .world import World

Site = Callable[[World], np.ndarray]


def building(world: World) -> np.ndarray:
    dice, work = world.dice, habits.at_work(world, sharp=True)
    base = dice.between(0.05, 4) * np.exp(dice.between(0.003, 0.1) * dice.noise())
    load = base + work * np.exp(dice.between(0.01, 0.2) * dice.noise())
    if dice.chance(0.65):
        running = dice.random() ** 2 + work.clip(0, 1)
        load += dice.between(0.2, 2) * equipment.heating_and_cooling(world) * running * load.mean()
    if dice.chance(0.4):
        load += dice.between(0.03, 0.3) * world.darkness * (work + dice.random())
    return load


def region(world: World) -> np.ndarray:
    """A grid, a town or an industry: so many customers that it is smooth."""
    dice = world.dice
    homes, firms = dice.dirichlet([1, 1]) if dice.chance(0.7) else dice.permutation([0.03, 1])
    awake = during(dice.normal(6.5, 0.6) + world.off, 16.5 - world.off, 1.5)
    living = near_one(habits.routine(world, dice.between(0.02, 0.15)) + dice.random() * awake)
    work = near_one(habits.at_work(world, sharp=False))
    load = dice.between(0.4, 3) + homes * living + firms * work
    load += dice.between(0.03, 0.6) * homes * world.darkness * awake
    if dice.chance(0.9):
        load += (
            dice.between(0.3, 1.6) * equipment.heating_and_cooling(world) * load ** dice.random()
        )
    if dice.chance(0.2):
        load += dice.between(0.05, 0.5) * smoothed(equipment.timer(world), 0.7)
    noise = smoothed(dice.noise(), dice.uniform(0.4, 1))
    return load * np.exp(dice.between(0.004, 0.04) * noise)


def street(world: World) -> np.ndarray:
    """Some dozens of homes, which may have heat pumps."""
    dice, varies = world.dice, world.dice.between(0.08, 0.5)
    load = dice.uniform(0.4, 1.5) + near_one(habits.routine(world, varies))
    load *= 1 + dice.uniform(0, 0.3) * world.darkness * (HOURS > 6)
    load += (
        dice.between(0.3, 25) * equipment.heating_and_cooling(world) * np.exp(0.2 * dice.wave(2))
    )
    jitter = dice.drift(dice.between(0.3, 2)) + 0.5 * dice.noise()
    return load * np.exp(0.35 * varies * jitter / near_one(load) ** 0.4)


def home(world: World) -> np.ndarray:
    """A standing load, people's comings and goings, appliances, and a heater or a cooler."""
    dice = world.dice
    present = 1 - dice.spells(dice.uniform(0, 0.05), dice.uniform(1, 6))
    mood = np.exp(dice.uniform(0.05, 0.35) * dice.drift(dice.between(12, 300)))
    about = habits.routine(world, 1) * present * mood
    use = about * np.exp(dice.uniform(0.3, 0.9) * dice.drift(dice.between(0.6, 4)))
    standing = np.exp(0.1 * dice.drift(200) + dice.uniform(0.03, 0.25) * dice.drift(0.2))
    load = dice.uniform(0.15, 1.5) * standing + use
    for _ in range(dice.integers(4)):
        rate = about * dice.uniform(0.005, 0.06)
        load += dice.uniform(1, 6) * equipment.sessions(world, rate, dice.between(0.5, 3))
    if dice.chance(0.3):  # a water heater, a pool's pump or a car
        load += dice.uniform(0.5, 6) * equipment.timer(world) * present
    if dice.chance(0.65):
        wanted = equipment.heating_and_cooling(world)
        in_use = 1 - dice.spells(dice.uniform(0, 0.3), dice.uniform(0.3, 3))
        cycling = np.exp(dice.uniform(0.15, 0.6) * dice.drift(2)) * (1 + dice.random() * about)
        load += dice.between(1.5, 15) * (wanted * cycling - 0.1).clip(0) * in_use * present
    return load


def chargers(world: World) -> np.ndarray:
    """A car park, from a single post to a busy hub. Its custom grows and fades."""
    dice = world.dice
    shape = habits.opening(world, True) if dice.chance(0.6) else habits.routine(world, 0.3)
    by_day = 1 - dice.random() * dice.chance(0.6) * (1 - habits.activity(world, True).clip(0, 1))
    custom = np.exp(dice.between(0.05, 0.6) * dice.daily(dice.between(3, 100)))
    rate = near_one((shape.clip(0) + dice.between(0.003, 0.4)) * by_day * custom)
    load = equipment.sessions(world, rate * dice.between(0.02, 3), dice.between(0.4, 7))
    if dice.chance(0.4):  # regular customers, or a fleet
        for _ in range(dice.integers(1, 4)):
            comes = dice.random((DAYS, 1)) < dice.uniform(0.3, 1) * by_day
            start = dice.uniform(1, 23) + dice.between(0.1, 1.5) * dice.daily(0.3)
            load += during(start, comes * dice.between(1, 7) * np.exp(0.3 * dice.daily(1)))
    return load


def factory(world: World) -> np.ndarray:
    """Lines that run in shifts, to an order book, and sometimes stop."""
    dice, work = world.dice, habits.activity(world, sharp=True)
    load = np.full(SHAPE, dice.between(0.02, 2))
    for _ in range(dice.integers(1, 4)):
        start, hours = dice.integers(4, 9), dice.choice([8, 9, 16, 16, 24, 24])
        orders = np.exp(dice.between(0.01, 0.3) * dice.daily(dice.between(0.5, 20)))
        planned = later(work * orders * (hours > HOURS), start)
        stopped = dice.spells(dice.between(0.01, 1), dice.between(0.05, 1.5)) * dice.chance(0.6)
        load += dice.between(0.3, 1) * planned * (1 - stopped)
    return load * np.exp(dice.between(0.01, 0.2) * dice.noise())


def timed(world: World) -> np.ndarray:
    """A load that is little but its timers: a hall, a pump, a heater, street lights."""
    dice = world.dice
    load = np.full(SHAPE, dice.between(0.008, 2) * dice.chance(0.8))
    for _ in range(dice.choice([1, 1, 1, 2, 2, 3])):
        running = world.darkness > 0.9 if dice.chance(0.05) else equipment.timer(world)
        load += dice.between(0.3, 1) * running * (1 + dice.chance(0.2) * equipment.timer(world))
    if dice.chance(0.15):
        load *= 0.3 + equipment.heating_and_cooling(world)
    noise = dice.drift(0.1) if dice.chance(0.5) else dice.noise()
    return load * np.exp(dice.between(0.01, 0.2) * noise)


def plant(world: World) -> np.ndarray:
    """A load that keeps no hours: servers, a cold store, a process."""
    dice = world.dice
    load = 1 + dice.between(0.01, 0.3) * dice.noise() + 0.1 * dice.random() ** 2 * dice.wave()
    for _ in range(dice.integers(3)):
        load += dice.normal(0, 0.3) * dice.spells(dice.between(0.02, 1), dice.between(0.1, 10))
    return load.clip(0) * (1 + dice.random() ** 2 * equipment.heating_and_cooling(world))


SITES: dict[Site, float] = {
    **{region: 24, building: 17, street: 9, home: 13},
    **{chargers: 8, factory: 7, timed: 14, plant: 3},
}


def changed(load: np.ndarray, site: Site, world: World) -> np.ndarray:
    """The load, with a habit that changes on some day: for good, as a rule."""
    dice, hour = world.dice, np.arange(24 * DAYS).reshape(SHAPE)
    ways = {"tenant": 3, "size": 2, "clock": 1, "more": 2, "less": 1, "panels": 0.7, "standby": 1}
    way = dice.one_of(ways)
    if way == "tenant":
        other = near_one(site(world)) * dice.lognormal(0, 0.3)
    elif way == "size":
        other = load * dice.lognormal(0, dice.between(0.05, 1))
    elif way == "clock":
        other = later(load, dice.choice([1, 167, dice.integers(2, 12)]))
    elif way == "more":
        other = load + dice.between(0.1, 5) * equipment.timer(world) * (1 + 0.05 * dice.drift(1))
    elif way == "less":
        other = load * (1 - dice.choice([1, dice.random()]) * equipment.timer(world))
    elif way == "panels":
        other = load - dice.between(0.3, 4) * equipment.panels(world)
    else:
        other = dice.between(0.01, 0.7) * (1 + dice.between(0.01, 0.1) * dice.drift(1))
    start = 24 * dice.integers(3, DAYS) + dice.integers(24) * dice.chance(0.5)
    stop = start + (24 * dice.between(1, 21) if dice.chance(0.25) else np.inf)
    is_new = (start <= hour) & (hour < stop)
    return np.where(is_new, other, load) if dice.chance(0.7) else np.where(is_new, load, other)
