"""The network's inputs: all that can be worked out from stretches with no weights.

Saved weights read them by position. So a new input goes after the others of its array, and a
migration gives old weights zeros for it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from loadweave.core.clock import HOLIDAY, WORKDAY

from .days import LEAST_SCALE, Days
from .precedents import Precedents
from .running import lagged, latest_seen, running_sum
from .stretches import Stretches

DAY_INPUTS, HOUR_INPUTS, PLAIN_DAYS, NUDGES, DISTANCES = 24 * 13 + 34, 27, 28, 10, 4
MASKED = -1e4  # added to a score to keep attention away


class NetworkInputs(NamedTuple):
    """What ``network.forward`` reads. Loads are without the weather's effect and the columns'.

    Attributes
    ----------
    asked : positions
        The days whose next day is forecast.
    days : stretches × days × DAY_INPUTS
    begun, read : stretches × days
        0, or ``MASKED`` before the first reading; and for a day without a reading.
    hours : stretches × asked × HOUR_INPUTS × 24
    plain : stretches × asked × PLAIN_DAYS × 24
        Simple forecasts of the next day, of which the first is today's load.
    nudges : stretches × asked × NUDGES × 24
        Corrections, of which the network adds as much as it sees fit.
    earlier : stretches × asked × days × 24
        Each day's load, in the asked day's scale.
    distances : stretches × asked × DISTANCES × days
        How unlike the next day each day is.
    degrees : stretches × (days + 1) × 24
        The temperature, scaled.
    weather : stretches × asked × 24
        What the temperature adds to the next day.
    noise : stretches × asked × 1
        The usual error of a plain forecast.
    """

    asked: Any
    days: Any
    begun: Any
    read: Any
    hours: Any
    plain: Any
    nudges: Any
    earlier: Any
    distances: Any
    degrees: Any
    weather: Any
    noise: Any


def describe(
    stretches: Stretches, asked: np.ndarray
) -> tuple[NetworkInputs, np.ndarray, np.ndarray]:
    """The inputs, and the level and the scale of the forecast from each day that is ``asked``.

    The columns' effect is learned from the days up to the first of them, and is in the level.
    """
    days = Days(stretches, learned=asked[0] + 1)
    earlier = days.earlier(asked)
    precedents = Precedents(days, earlier, asked)
    plain = [each[:, asked] for each in (days.today, days.last_week, days.usual, days.alike)]
    plain += [precedents.recent_median(span) for span in (5, 14)]
    inputs = NetworkInputs(
        asked=asked,
        days=_of_each_day(stretches, days, asked[0]),
        begun=np.where(days.begun, 0, MASKED).astype(np.float32),
        read=np.where(days.read, 0, MASKED).astype(np.float32),
        hours=_of_each_hour(stretches, days, precedents, asked),
        plain=np.concatenate([np.stack(plain, 2), precedents.forecasts()], 2),
        nudges=_nudges(days, asked),
        earlier=earlier,
        distances=_distances(days, earlier, asked),
        degrees=days.degrees,
        weather=days.weather[:, asked],
        noise=days.noise[:, asked],
    )
    level = days.centre + days.size * days.level[:, asked] + days.effect[:, asked + 1]
    return inputs, level, days.size * days.scale[:, asked]


def _of_each_day(stretches: Stretches, days: Days, first_asked: int) -> np.ndarray:
    today, noise = days.today, days.noise
    shapes = [today + days.weather_now, days.last_week - today, days.alike - today]
    shapes += [days.usual - today, 2 * days.rise, 2 * days.weekly_rise]
    shapes += [3 * (days.weather - days.weather_now)]
    in_noise = [days.miss / noise, days.weekly_rise / noise, days.added / noise]
    effect_size = running_sum(abs(days.added).mean(-1, keepdims=True) * days.read[..., None], 7)
    # In training, the days after the first that is asked were not learned from.
    after = days.read & (np.arange(today.shape[1]) > first_asked)
    unlearned = after.cumsum(1)[..., None] * (effect_size > 0)
    parts = [np.arcsinh(np.concatenate(shapes, -1)), days.seen, days.degrees[:, 1:], days.warming]
    parts += [_calendar(stretches), _state(days), np.arcsinh(np.concatenate(in_noise, -1))]
    parts += [np.log(noise) + 1, np.log1p(effect_size / noise / 10), np.log1p(unlearned)]
    parts += [np.log1p(days.doubt.mean(-1, keepdims=True) / noise)]
    return np.concatenate(parts, -1, dtype=np.float32)


def _of_each_hour(
    stretches: Stretches, days: Days, precedents: Precedents, asked: np.ndarray
) -> np.ndarray:
    shape, noise = (len(days.seen), len(asked), 24), days.noise[:, asked]
    angle = stretches.hours * np.float32(np.pi / 12)
    parts = [days.degrees[:, asked + 1], days.warming[:, asked], days.seen[:, asked]]
    parts += [days.off[:, asked + 1], days.off[:, asked], days.holiday[:, asked + 1]]
    parts += [np.exp(-np.arange(24) / 4), np.sin(angle), np.cos(angle)]
    parts += [np.arcsinh(3 * (days.weather - days.weather_now)[:, asked])]
    parts += [np.arange(24) / 12 - 1, np.log(noise) + 1, np.log1p(3 * days.doubt[:, asked] / noise)]
    parts += [np.arcsinh(days.weather[:, asked] / noise)]
    plain = np.stack([np.broadcast_to(each, shape) for each in parts], 2, dtype=np.float32)
    spreads = np.log(abs(precedents.spreads()) / noise[..., None] + 0.02) / 2
    return np.concatenate([plain, spreads, np.log1p(precedents.counts()) / 2], 2)


def _nudges(days: Days, asked: np.ndarray) -> np.ndarray:
    """The first two are the change in the temperature's effect, and a constant."""
    # What this hour's own slope adds to the response that all hours share.
    warmed = lagged(days.warming, 1) * (days.rise != 0) * ~(days.off ^ lagged(days.off, 1))[:, :-1]
    own = running_sum(warmed * days.rise.clip(-3, 3), 14) / (running_sum(warmed**2, 14) + 1)
    added_lately = running_sum(days.effect[:, :-1] * days.read[..., None], 4)
    added_lately /= running_sum(days.read[..., None], 4) + 1e-20
    unusual = days.in_scale(days.effect[:, 1:] - added_lately)
    parts = [days.weather - days.weather_now, np.ones_like(days.noise), 3 * days.noise]
    parts += [own * days.warming, days.miss, days.weekly_rise]
    parts += [each.mean(-1, keepdims=True) for each in (days.miss, days.weekly_rise)]
    parts += [3 * np.arcsinh(each / 3) for each in (days.added, unusual)]
    return np.stack(np.broadcast_arrays(*(each[:, asked] for each in parts)), 2, dtype=np.float32)


def _distances(days: Days, earlier: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """In temperature, in the columns' effect, in kind of day, and in the load of the day before."""

    def from_the_next(values: np.ndarray) -> np.ndarray:
        return abs(values[:, asked + 1, None] - values[:, None, :-1]).mean(-1)

    noise = days.noise[:, asked]
    unit = np.where(days.size > 0, days.size, np.inf)
    by_block = (days.effect / unit).reshape(*days.effect.shape[:2], 4, 6).mean(-1)
    effect = from_the_next(by_block) / days.scale[:, asked] / noise
    kinds = np.stack([days.off.mean(-1), days.holiday.mean(-1)], -1)
    from_today = abs(earlier - days.today[:, asked, None]).mean(-1)
    led_up = np.concatenate([from_today[..., :1] * 0 + noise, from_today[..., :-1]], -1)
    led_up = np.where(lagged(days.read, 1)[:, None], led_up / noise, 1)
    parts = [4 * from_the_next(days.degrees[..., 2::4]), effect, 4 * from_the_next(kinds), led_up]
    return np.log1p(np.stack(parts, 2, dtype=np.float32))


def _calendar(stretches: Stretches) -> np.ndarray:
    """The kinds of the days round each day and the next. Weekdays have no names here."""
    dates = stretches.dates.astype("datetime64[D]")
    later = dates + np.timedelta64(8, "D")
    since_christmas_eve = (later - later.astype("datetime64[Y]")).astype(int)
    year_end = (since_christmas_eve <= 8)[..., None]
    kinds = np.concatenate([stretches.kinds[:, :-1], stretches.kinds[:, 1:, -1:]], -1)
    angle = stretches.hours[..., :1] * np.pi / 12 + np.zeros_like(kinds[..., :1])
    parts = [
        kinds != WORKDAY,
        kinds == HOLIDAY,
        np.sin(angle),
        np.cos(angle),
        (angle % (2 * np.pi)) / 6,
    ]
    last_week = lagged(stretches.kinds[:, :-1, 1:3] == HOLIDAY, 6)
    return np.concatenate([*parts, last_week, year_end[:, :-1], year_end[:, 1:]], -1)


def _state(days: Days) -> np.ndarray:
    """How the level and the scale have moved, and how much is known."""
    level, scale, evidence, known = days.level, days.scale, days.evidence, days.known
    share = days.seen.mean(-1, keepdims=True)
    went_on = lagged(evidence, 1) > 0
    moved = np.arcsinh(5 * (level - lagged(level, 1)) / scale)
    widened = 2 * np.log(scale / np.maximum(lagged(scale, 1), LEAST_SCALE)).clip(-2, 2)
    age = np.arange(share.shape[1])[:, None] - latest_seen(share > 0)
    days_read = np.cumsum(share, 1)
    parts = [moved * went_on, widened * went_on, evidence / 240, 1 / (1 + days_read)]
    parts += [np.log1p(days_read) / 3, np.log1p(age), age > 0]
    parts += [lagged(share, lag) for lag in (1, 6, 7)]
    parts += [each.mean(-1, keepdims=True) for each in (known[:, :-1], known[:, 1:])]
    return np.concatenate([*parts, running_sum(share * known[:, :-1, :1], 21) / 30], -1)
