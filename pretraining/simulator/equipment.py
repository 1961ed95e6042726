"""What draws or makes power: heating and cooling, panels, turbines, chargers and timers."""

from __future__ import annotations

import numpy as np

from .chance import DAYS, HOURS, SHAPE, during, later, smoothed
from .world import World


def heating_and_cooling(world: World) -> np.ndarray:
    """As a share of a site's other load. Walls delay it; sun, damp and wind add to it."""
    dice, air = world.dice, world.temperature
    air = air + dice.between(0.1, 1.2) * dice.drift(dice.between(4, 60))  # the station is elsewhere
    air = air + dice.chance(0.6) * dice.uniform(0, 7) * world.radiation
    at_once, slowly = dice.random(), 0.4 * dice.random()
    felt = at_once * air + (1 - at_once) * smoothed(air, dice.between(0.05, 0.5))
    felt = (1 - slowly) * felt + slowly * smoothed(air, dice.between(0.01, 0.05))
    muggy = felt + dice.chance(0.6) * dice.uniform(0, 0.4) * (world.dew_point - 12).clip(-3)
    chill = felt - dice.chance(0.4) * dice.uniform(0, 0.4) * world.wind
    soft = dice.uniform(1, 3.5)
    cooling = soft * np.logaddexp(0, (muggy - dice.uniform(14, 25)) / soft) / 15
    heating = soft * np.logaddexp(0, (dice.uniform(9, 18) - chill) / soft) / 25
    cooling, heating = cooling ** dice.uniform(0.9, 1.3), heating ** dice.uniform(0.9, 1.4)
    cooling *= dice.random() ** 1.3 * (1 + 0.5 * dice.random() * np.cos((HOURS - 16) * np.pi / 12))
    heating *= dice.random() ** 1.7 * (1 + 0.4 * dice.random() * dice.wave(dice.integers(1, 3)))
    return cooling + heating


def panels(world: World) -> np.ndarray:
    """The output of solar panels, whose peak is about 1. Their clouds are not the station's."""
    dice = world.dice
    facing = 1 + dice.normal(0, 0.04) * (HOURS - 12)
    local = dice.between(0.02, 0.3) * dice.drift(dice.between(0.7, 6)) * (0.3 + world.cloud)
    output = world.radiation ** dice.uniform(0.9, 1.2) * facing.clip(0.2) * np.exp(local)
    output = output / (output.max() + 0.05) * (1 - 0.004 * (world.temperature - 15))
    return np.minimum(output, dice.uniform(0.7, 1.5))


def turbines(world: World) -> np.ndarray:
    """The output of wind turbines, from 0 to 1."""
    dice = world.dice
    speed = world.wind * np.exp(dice.between(0.03, 0.25) * dice.drift(dice.between(1, 10)))
    output = 1 / (1 + np.exp((dice.uniform(7, 10) - speed) / dice.uniform(1, 2.2)))
    return output * (1 - dice.chance(0.2) * dice.random() * dice.spells(0.05, 0.5))


def sessions(world: World, rate: np.ndarray, hours: float) -> np.ndarray:
    """Machines or cars that start at random, so many an hour, and run for about so many hours."""
    dice, size = world.dice, 24 * DAYS
    starts = np.repeat(np.arange(size), dice.poisson(np.broadcast_to(rate, SHAPE)).ravel())
    starts = starts + dice.random(len(starts))
    stops = starts + hours * dice.lognormal(0, dice.uniform(0.2, 1), len(starts))
    power = dice.lognormal(0, dice.uniform(0.1, 0.7), len(starts))
    steps = np.zeros(size + 2)
    for times, sign in ((starts, 1), (np.minimum(stops, size), -1)):
        steps += sign * np.bincount(times.astype(int), power * (1 - times % 1), size + 2)
        steps += sign * np.bincount(times.astype(int) + 1, power * (times % 1), size + 2)
    return steps.cumsum()[:size].round(9).reshape(SHAPE)


def timer(world: World) -> np.ndarray:
    """1 while something runs to a timetable: daily, on some weekdays, or every few weeks."""
    dice, day = world.dice, np.arange(DAYS)[:, None]
    rule = dice.one_of({"daily": 4, "workdays": 1.5, "weekly": 5, "weeks apart": 0.8, "cycle": 0.3})
    if rule == "weekly":
        first, count = dice.integers(7), dice.choice([1, 1, 2, 2, 3, 4])
        weekdays = dice.choice(7, count) if dice.chance(0.7) else (first + np.arange(count)) % 7
        days = np.isin(world.weekday, weekdays) & ~(world.holiday & dice.chance(0.5))
    elif rule in ("weeks apart", "cycle"):
        apart = dice.choice([14, 14, 14, 21, 28] if rule == "weeks apart" else [2, 3, 4])
        days = (day + dice.integers(apart)) % apart == 0
    else:
        days = ~world.off | (rule == "daily")
    days = days & (dice.random((DAYS, 1)) >= dice.choice([0, 0, 0, 0.05, 0.3]))
    start, hours = dice.uniform(0, 24), dice.between(1, 14)
    if dice.chance(0.6):
        start, hours = np.floor(start), np.round(hours)
    if rule != "daily" and dice.chance(0.2):
        start, hours = 0, 24
    return during(start, days * hours * np.exp(dice.choice([0, 0, 0.05, 0.3]) * dice.daily(1)))


def battery(world: World, net: np.ndarray) -> np.ndarray:
    """What a battery draws: by a tariff's timetable, or to store what the site would export."""
    dice = world.dice
    if dice.chance(0.5) or not (net < 0).any():
        start, hours = dice.integers(24), dice.integers(1, 6)
        charging = during(start, hours) * dice.between(0.3, 20)
        return charging - later(charging, hours + dice.integers(0, 24 - 2 * hours))
    capacity, stored, drawn = dice.between(1, 12), 0.0, []
    for surplus in (-np.nan_to_num(net)).ravel().tolist():
        drawn.append(min(max(surplus, -stored), capacity - stored))
        stored += drawn[-1]
    return np.reshape(drawn, SHAPE)
