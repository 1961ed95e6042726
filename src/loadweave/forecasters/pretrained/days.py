"""Each day of a stretch as it looked on that day, with the weather's effect taken out.

A day is described in a level and a scale of its own, from the days up to it. So every day of a
stretch can be a training target at once, and a load's unit and offset change nothing.
"""

from __future__ import annotations

import numpy as np

from loadweave.core.clock import HOLIDAY, WORKDAY

from .effects import effect_of
from .running import lagged, latest_seen, mean_of_kind, running_mean, running_sum
from .stretches import Stretches
from .temperature import bridged, drivers_of, response_to

LEAST_SCALE = 1e-3  # of the whole stretch's
_IDLE, _LEAST_NOISE, _FIRST_NOISE = 1e-4, 0.005, 0.4  # in a day's scale
_APART = abs(np.arange(24)[:, None] - np.arange(24))
_NEARBY = np.where(_APART <= 3, 0.3**_APART, 0).astype(np.float32)


class Days:
    """Arrays of stretches × days × 24, or × 1. Loads are in each day's own level and scale.

    The known columns' effect is learned from the first ``learned`` days, and taken out too.

    Attributes
    ----------
    seen, usable : flags
        Of the hours with a reading; and of those with one within three hours.
    off, holiday, degrees, known, effect
        These have one more day. ``degrees`` is the scaled temperature, and ``known`` flags it.
        ``effect`` is the columns', in the load's own unit.
    today, last_week, usual, alike
        Plain forecasts of the next day. ``alike`` is the mean of the days of its kind.
    rise, weekly_rise, miss
        The load less yesterday's, less last week's, and less yesterday's ``alike``.
    weather_now, weather
        What the temperature adds to this day and to the next.
    added, doubt
        How much more the columns add to the next day than to this, and the error of that.
    noise
        The usual size of a plain forecast's error.
    """

    def __init__(self, stretches: Stretches, learned: int) -> None:
        self.off = stretches.by_hour(stretches.kinds != WORKDAY)
        self.holiday = stretches.by_hour(stretches.kinds == HOLIDAY)
        self.effect, doubt = _effects(stretches, self.off, learned)
        load, self.centre, self.size = _standardised((stretches.load - self.effect)[:, :-1])
        self.seen = seen = np.isfinite(stretches.load[:, :-1])
        self.read = seen.any(-1)
        self.begun = self.read.cumsum(1) > 0
        self.usable = seen.astype(np.float32) @ _NEARBY > 0
        self.level, self.scale, self.evidence = _level_and_scale(load, seen)
        self._take_out_weather(stretches, load)

        rows = self._rows
        self.today, yesterday, last_week = (self._scaled(lagged(rows, n)) for n in (0, 1, 6))
        self.usual = self._scaled(running_mean(rows, self.read, 4))
        of_kind = mean_of_kind(rows, self.read, self.off)
        self.alike = self._scaled(of_kind)
        self.last_week = np.where(lagged(seen, 6), last_week, self.alike)
        self.rise = (self.today - yesterday) * (seen & lagged(seen, 1))
        a_week_on, a_day_on = seen & lagged(seen, 7), seen & lagged(seen.cumsum(1) > 0, 1)
        self.weekly_rise = (self.today - self._scaled(lagged(rows, 7))) * a_week_on
        self.miss = (self.today - self._scaled(lagged(of_kind, 1))) * a_day_on
        self.noise = self._noise(a_day_on, a_week_on)
        self.added, self.doubt = self.in_scale(np.diff(self.effect, axis=1)), self.in_scale(doubt)

    def in_scale(self, amounts: np.ndarray) -> np.ndarray:
        """From the load's own unit to each day's scale."""
        unit = np.where(self.size > 0, self.size, np.inf) * self.scale
        return (amounts / unit).clip(-1e4, 1e4).astype(np.float32)

    def earlier(self, asked: np.ndarray) -> np.ndarray:
        """Stretches × asked × days × 24: every day's load, as it looked on each asked day."""
        count, length = self.read.shape
        rows = self._rows.transpose(0, 2, 1, 3).reshape(count, -1, length * 24)
        loads = self._without_weather[:, asked] @ rows - (self.level / self.scale)[:, asked]
        return loads.reshape(count, -1, length, 24)

    def _take_out_weather(self, stretches: Stretches, load: np.ndarray) -> None:
        # The temperature before the first reading is dropped, so that padding changes nothing.
        counts = np.concatenate([self.begun, self.begun[:, -1:]], 1)[..., None]
        temperature = np.where(counts, stretches.temperature, np.nan).astype(np.float32)
        self.known = known = np.isfinite(temperature)
        temperature = bridged(temperature, known)
        self.degrees = (temperature - 15) / 10
        self.warming = 2 * np.diff(self.degrees, axis=1) * (known[:, 1:] & known[:, :-1])
        drivers = drivers_of(temperature, stretches.hours)
        response = response_to(load, self.scale, drivers, self.off, self.seen & known[:, :-1])
        self.weather_now = (response[:, :, None] @ drivers[:, :-1])[:, :, 0] / self.scale
        self.weather = (response[:, :, None] @ drivers[:, 1:])[:, :, 0] / self.scale
        # Row 0 is the load and the others are the drivers.
        rows = np.concatenate([load[:, :, None], drivers[:, :-1]], 2)
        self._rows = _with_gaps_filled(rows, self.seen, self.level)
        ones = np.ones_like(self.level)
        self._without_weather = np.concatenate([ones, -response], -1) / self.scale

    def _scaled(self, rows: np.ndarray) -> np.ndarray:
        return (self._without_weather[:, :, None] @ rows)[:, :, 0] - self.level / self.scale

    def _noise(self, a_day_on: np.ndarray, a_week_on: np.ndarray) -> np.ndarray:
        """A running mean of each day's least error by a plain forecast.

        After a site has gone quiet, it is at most twice the greatest such error of the last week.
        """
        hours = a_day_on.sum(-1, keepdims=True)
        error = abs(self.miss).sum(-1, keepdims=True) / np.maximum(hours, 1)
        for rise, there in ((self.weekly_rise, a_week_on), (self.rise, self.rise != 0)):
            count = there.sum(-1, keepdims=True)
            other = abs(rise).sum(-1, keepdims=True) / np.maximum(count, 1)
            error = np.where(2 * count > hours, np.minimum(error, other), error)
        error = error * self.scale
        total = running_sum(error * hours, 7) / self.scale + 6 * _FIRST_NOISE
        usual = total / (running_sum(hours, 7) + 6)
        week = np.stack([lagged(error, days) for days in range(7)])
        is_told = (week > _IDLE * self.scale).sum(0) >= 6
        recent = np.where(is_told, 2 * week.max(0) / self.scale, np.inf)
        return (np.minimum(usual, recent) + _LEAST_NOISE).astype(np.float32)


def _effects(stretches: Stretches, off: np.ndarray, learned: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns' effect on each day, and its standard error on the day after each."""
    found = np.zeros((2, *off.shape))
    for i, columns in enumerate(stretches.columns):
        if len(columns):
            load = stretches.load[i, :learned]
            found[:, i] = effect_of(load, stretches.temperature[i], columns, off[i])
    return found[0], found[1, :, 1:]


def _standardised(load: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The load in single precision with zeros in its gaps, and its centre and size."""
    seen = np.isfinite(load)
    count = np.maximum(seen.sum((1, 2), keepdims=True), 1)
    centre = np.where(seen, load, 0).sum((1, 2), keepdims=True) / count
    load = np.where(seen, load - centre, 0)
    size = abs(load).sum((1, 2), keepdims=True) / count
    size = np.where(size > 1e-12 * abs(centre), size, 0)  # a constant load, but for rounding
    return (load / np.where(size > 0, size, np.inf)).astype(np.float32), centre, size


def _level_and_scale(load: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, ...]:
    """The running mean, the running mean distance from it, and the hours that they rest on."""
    evidence = running_sum(seen.sum(-1, keepdims=True), 7)
    level = running_sum(load.sum(-1, keepdims=True), 7) / (evidence + 1e-20)
    distance = (abs(load - level) * seen).sum(-1, keepdims=True)
    return level, running_sum(distance, 7) / (evidence + 1e-20) + LEAST_SCALE, evidence


def _with_gaps_filled(rows: np.ndarray, seen: np.ndarray, level: np.ndarray) -> np.ndarray:
    """A missing hour is its latest reading, moved as the hours near it have moved since.

    That reading may be of another kind of day. An hour that was never read is its neighbours' mean.
    """
    stretch, day, hour = np.nonzero(~seen)
    latest = latest_seen(seen)[stretch, day, hour]
    was_seen = latest < day
    carried = rows[stretch, latest, :, hour]
    carried[~was_seen, 0] = level[stretch, day, 0][~was_seen]
    near = seen.sum(-1)[stretch, day] > 0
    s, d, source, old = stretch[near], day[near], latest[near], was_seen[near, None]
    weight = _NEARBY[hour[near]] * (seen[s, d] & seen[s, source])
    weight /= weight.sum(-1, keepdims=True) + 0.005
    before = np.where(old[..., None], rows[s, source], carried[near][..., None])
    carried[near] += ((rows[s, d] - before) * weight[:, None]).sum(-1)
    rows[stretch, day, :, hour] = carried
    return rows
