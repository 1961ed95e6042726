"""Columns that are known ahead, and what they do to a load. Some do nothing."""

from __future__ import annotations

import numpy as np

from . import equipment
from .chance import DAYS, HOURS, SHAPE, during, later, smoothed
from .world import World

Changed = tuple[np.ndarray, list[np.ndarray]]  # the load, and its columns


def weather(world: World, names: set[str]) -> list[np.ndarray]:
    """These attributes of the world, as a station or a forecast some way off would give them."""
    dice, found = world.dice, []
    for name in sorted(names):
        true = getattr(world, name)
        error = dice.between(0.02, 0.4) * dice.drift(dice.between(0.5, 12))
        if name in ("radiation", "wind"):
            given = true * np.exp(0.7 * error)
        else:
            given = (true + error * true.std()).clip(true.min(), true.max())
        found.append(later(given, 1) if dice.chance(0.15) else given)
    return found


def _response(load: np.ndarray, driver: np.ndarray, size: float, world: World) -> np.ndarray:
    """The load, moved by ``size`` for each unit of the driver: as a factor, or as an amount."""
    dice, known = world.dice, np.nan_to_num(load, nan=np.nanmean(load))
    way = dice.one_of({"factor": 3, "above the base": 2, "amount": 2, "at some hours": 2})
    if way == "factor":
        return load * (1 + size * driver).clip(0)
    if way == "above the base":
        return load + (load - np.quantile(known, 0.1)) * (size * driver).clip(-1)
    amount = size * driver * known.std() * 2 * np.exp(dice.between(0.02, 0.3) * dice.daily(1))
    if way == "at some hours":
        amount = amount * during(dice.uniform(0, 24), dice.uniform(3, 14), dice.uniform(0, 2))
    return np.maximum(load + amount, min(known.min(), 0))


def _size(world: World) -> float:
    dice = world.dice
    return dice.between(0.08, 3) if dice.chance(0.5) else -min(dice.between(0.08, 1.4), 1)


def _flag(world: World) -> np.ndarray:
    dice = world.dice
    way = dice.one_of({"days": 3, "terms": 2, "hours": 2, "events": 2})
    if way == "terms":
        return dice.spells(dice.between(0.02, 0.08), dice.between(4, 20), whole_days=True)
    if way == "hours":
        return dice.spells(dice.between(0.05, 1), dice.between(0.1, 1))
    days = dice.random((DAYS, 1)) < dice.between(0.03, 0.5)
    if way == "days":
        return days + np.zeros(SHAPE)
    return during(dice.integers(20) + dice.integers(3, size=(DAYS, 1)), days * dice.integers(1, 7))


def flag(load: np.ndarray, world: World) -> Changed:
    """A closure, a term or an event. The load may make up for it afterwards."""
    dice, raised = world.dice, _flag(world)
    driver = raised - dice.chance(0.2) * 0.5 * smoothed(later(raised, 1), 0.4) * (1 - raised)
    return _response(load, driver, _size(world), world), [raised]


def category(load: np.ndarray, world: World) -> Changed:
    """A product or a rota, as a code or as a flag for each label."""
    dice, count = world.dice, world.dice.integers(3, 6)
    spell = np.cumsum(dice.random(DAYS) < dice.between(0.1, 1))
    codes = dice.integers(count, size=DAYS + 1)[spell][:, None] + np.zeros(SHAPE, int)
    load = _response(load, dice.random(count)[codes], _size(world), world)
    return load, [1.0 * codes] if dice.chance(0.5) else [1.0 * (codes == n) for n in range(count)]


def _amount(world: World) -> np.ndarray:
    dice = world.dice
    if dice.chance(0.5):
        return dice.daily(dice.between(0.3, 20)) + np.zeros(SHAPE)
    return dice.drift(dice.between(2, 200)) + dice.chance(0.5) * dice.wave(dice.integers(1, 3))


def amount(load: np.ndarray, world: World) -> Changed:
    """Planned output or bookings, whose effect may bend or lag."""
    dice, column = world.dice, _amount(world)
    driver = column if dice.chance(0.6) else np.tanh(column * dice.between(0.5, 3) + dice.normal())
    driver = smoothed(driver, dice.between(0.1, 1)) if dice.chance(0.3) else driver
    return _response(load, driver, 0.3 * _size(world), world), [column]


def price(load: np.ndarray, world: World) -> Changed:
    """The load moves to a day's cheap hours, or stops above some price."""
    dice = world.dice
    column = 0.5 * np.cos((HOURS - 8) * np.pi / 6) + 0.5 * dice.drift(5) + 0.6 * dice.daily(4)
    dear = column - column.mean(1, keepdims=True) * dice.chance(0.6)
    driver = np.tanh(dear) if dice.chance(0.6) else 1.0 * (dear > dice.uniform(-0.7, 1))
    return _response(load, driver, -dice.between(0.05, 0.7), world), [np.exp(0.4 * column)]


def other_forecast(load: np.ndarray, world: World) -> Changed:
    """Somebody else's forecast. It knows a part of what last week's load does not."""
    dice, known = world.dice, np.nan_to_num(load, nan=np.nanmean(load))
    news = known - (later(known, 168) + later(known, 24)) / 2
    size = np.median(abs(known - later(known, 168))) + 0.01 * known.std()
    forecast = known - dice.random() ** 2 * news - (news - smoothed(news, dice.uniform(0.3, 1)))
    forecast = forecast + size * (
        dice.between(0.25, 2) * dice.noise() + dice.random() * dice.wave()
    )
    return load, [forecast]


def useless(load: np.ndarray, world: World) -> Changed:
    """Also such as repeat the calendar, or only ever rise."""
    dice = world.dice
    way = dice.one_of({_amount: 4, _flag: 3, equipment.timer: 1, None: 2})
    if way is not None:
        return load, [way(world)]
    calendar = [world.off, world.weekday, world.dates, world.dates // 30 % 12, HOURS]
    return load, [calendar[dice.integers(len(calendar))] + np.zeros(SHAPE)]


DRIVERS = {flag: 3, category: 1, amount: 1.5, price: 1, other_forecast: 1.5, useless: 4}
