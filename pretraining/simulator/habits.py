"""When people work, rest and stay away."""

from __future__ import annotations

import numpy as np

from .chance import DAYS, HOURS, SHAPE, during, smoothed
from .world import World


def activity(world: World, sharp: bool) -> np.ndarray:
    """Days × 1: how much of a full day's work is done. Many sites together are never ``sharp``."""
    dice, weekday = world.dice, world.weekday
    week = 1 + dice.normal(0, dice.between(0.005, 0.15 if sharp else 0.03), 7)
    week[4] -= dice.uniform(0, 0.3 if sharp else 0.12) * dice.chance(0.6)
    week[5:] = np.sort(dice.random(2) ** 2)[::-1] * (dice.chance(0.5) if sharp else 0.7)
    if sharp and dice.chance(0.2):  # a shop or a restaurant, which may close on a weekday
        week[5:] = dice.uniform(0.8, 1.3, 2)
        week[dice.choice([0, 0, 1, 2, 6, 6])] *= dice.chance(0.4)
    work = week[weekday]
    if dice.chance(0.9):
        closed = dice.one_of({1.0: 3 if sharp else 1, dice.uniform(0.3, 1.1): 1})
        each = closed * np.exp(dice.normal(0, dice.choice([0.02, 0.1, 0.3]), (DAYS, 1)))
        each = np.where(dice.random((DAYS, 1)) < dice.choice([0, 0, 0.3]), 0.1, each.clip(0, 1.1))
        work = np.where(world.holiday, work + each * (min(week[6], week[5]) - work), work)
        before, after = np.roll(world.off, 1), np.roll(world.off, -1)
        beside = np.roll(world.holiday, 1) | np.roll(world.holiday, -1)
        less = dice.uniform(0, 0.5) * (before & after) + dice.uniform(0, 0.1) * beside
        work = work * (1 - less * ~world.off * dice.chance(0.75))
    return work.clip(0) * season(world, sharp)


def season(world: World, sharp: bool) -> np.ndarray:
    """Days × 1: terms, summer breaks and the year's end. Most begin and end with a week."""
    dice, factor = world.dice, np.ones((DAYS, 1))
    weeks = ((world.dates + 3) // 7 - (world.dates[0] + 3) // 7).astype(int)
    if dice.chance(0.35):
        depth, middle = dice.between(0.1, 1 if sharp else 0.6), dice.uniform(0, 12)
        near = abs(weeks - middle) / dice.between(0.5, 4)
        factor -= depth * (near < 1 if sharp and dice.chance(0.6) else np.exp(-(near**2)))
    if dice.chance(0.5):
        factor *= np.exp(dice.between(0.005, 0.1) * dice.daily(dice.between(0.5, 6))[weeks, 0])
    if dice.chance(0.8):
        dates = world.dates.astype("datetime64[D]") + 8
        year_end = (dates - dates.astype("datetime64[Y]")).astype(int) <= 8
        factor *= 1 - dice.uniform(0.1, 1 if sharp else 0.6) * year_end
    if sharp and dice.chance(0.25):  # days on which it is shut, with no notice
        factor *= 1 - dice.spells(0.015, 0.7, whole_days=True)[:, :1]
    return factor


def opening(world: World, sharp: bool) -> np.ndarray:
    """How full a site is through a day on which it is open."""
    dice = world.dice
    start = dice.normal(7.3, 1.3) if dice.chance(0.85) or not sharp else dice.uniform(0, 24)
    hours = dice.uniform(7, 15)
    if sharp and dice.chance(0.5):
        start, hours = round(start), round(hours)
    own = dice.normal(0, 1.2 if sharp else 0.6, (2, 7)) * dice.chance(0.6)
    own[:, :4] *= 0.15 if dice.chance(0.8) else 1
    own[0, 4] = own[0, 0]
    jitter = dice.between(0.02, 0.7 if sharp else 0.1) * dice.normal(size=(2, DAYS, 1))
    edge = dice.uniform(0, 2) if sharp else dice.uniform(1, 2.5)
    starts = start + own[0][world.weekday] + 0.4 * jitter[0]
    full = during(starts, hours + own[1][world.weekday] + jitter[1], edge)
    lunch = dice.uniform(0, 0.25) * dice.chance(0.5) * np.exp(-((HOURS - 12.3) ** 2))
    return full * (1 - lunch) * np.exp(0.2 * dice.random() * dice.wave(2) + 0.2 * dice.wave())


def at_work(world: World, sharp: bool) -> np.ndarray:
    """Work through the day and the week. Night shifts and idling plant follow it with a lag."""
    dice, work = world.dice, activity(world, sharp)
    work = work * np.exp(
        dice.between(0.003, 0.2 if sharp else 0.04) * dice.daily(dice.between(0.3, 5))
    )
    round_the_clock = smoothed(np.broadcast_to(work, SHAPE), dice.between(0.1, 0.5))
    return work * opening(world, sharp) + dice.random() ** 3 * round_the_clock


def routine(world: World, varies: float) -> np.ndarray:
    """A home's morning, daytime and evening humps. Their times and sizes vary from day to day."""
    dice, total = world.dice, np.zeros(SHAPE)
    for hour, width, height in ((7.5, 1.2, 1.5), (13, 3, 1.0), (19.3, 2, 2.5)):
        centre = dice.normal(hour, 0.6 + 0.8 * varies) + world.off * dice.normal(0.7, 0.6)
        centre = centre + dice.normal(0, varies * dice.uniform(0.2, 1.2), (DAYS, 1))
        apart = ((HOURS - centre + 12) % 24 - 12) / (width * dice.uniform(0.6, 1.5))
        size = height * dice.uniform(0.15, 1) * np.exp(world.off * dice.normal(0.1, 0.25))
        by_weekday = dice.normal(0, 0.03 + 0.2 * varies * dice.random(), 7)[world.weekday]
        total += size * np.exp(by_weekday + dice.normal(0, 0.3 * varies, (DAYS, 1)) - apart**2 / 2)
    return total + 0.05


def other_habits(world: World) -> np.ndarray:
    """A factor that changes a real load's daily shape, and its days off."""
    dice = world.dice
    shape = sum(dice.wave(cycles) * dice.random() / cycles for cycles in range(1, 6))
    awake = np.sin(np.pi * HOURS / 24) ** 2
    return np.exp(0.15 * shape - world.off * awake * dice.uniform(-0.03, 0.2) * dice.random())
