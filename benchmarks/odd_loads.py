"""Synthetic loads that are odd but real: steady habits, and habits that change.

A family draws one site's timetable from a seeded generator. Every load has 5% noise.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

import loadweave as lw

NOISE = 0.05
Times, Random = pd.DatetimeIndex, np.random.Generator
Pair = tuple[np.ndarray, np.ndarray]  # the load by the old habit, and by the new


def _during(times: Times, start: float, hours: float) -> np.ndarray:
    return (times.hour.to_numpy() - start) % 24 < hours


def _on(times: Times, weekdays: np.ndarray | list[int] | range) -> np.ndarray:
    return np.isin(times.day_of_week, weekdays)


def _sun(times: Times) -> np.ndarray:
    return np.sin((times.hour.to_numpy() - 6) / 12 * np.pi).clip(0)


def office(times: Times, random: Random) -> np.ndarray:
    is_open = _during(times, random.integers(6, 10), random.integers(8, 12)) & _on(times, range(5))
    return np.where(is_open, random.uniform(2, 10), 1)


def hall(times: Times, random: Random) -> np.ndarray:
    """Ten to twenty times its base load, for some hours on one or two days a week."""
    days = random.choice(7, random.integers(1, 3), replace=False)
    in_use = _during(times, random.integers(8, 16), random.integers(3, 9)) & _on(times, days)
    return np.where(in_use, random.uniform(10, 20), 1)


def kiln(times: Times, random: Random) -> np.ndarray:
    """As a hall, for the whole of one day."""
    return np.where(_on(times, [random.integers(7)]), random.uniform(10, 30), 1)


def storage_heater(times: Times, random: Random) -> np.ndarray:
    """Exactly zero for most of the day."""
    return 8.0 * _during(times, random.integers(22, 26), random.integers(4, 8))


def irrigation(times: Times, random: Random) -> np.ndarray:
    """Zero, but for a few hours on three days a week."""
    days = random.choice(7, 3, replace=False)
    return 15.0 * (_during(times, random.integers(3, 20), 3) & _on(times, days))


def solar_home(times: Times, random: Random) -> np.ndarray:
    return 1 + _during(times, 17, 5) - random.uniform(2, 6) * _sun(times)


def battery(times: Times, random: Random) -> np.ndarray:
    """The sign flips at the same size, twice a day."""
    start = random.integers(6)
    return 0.2 + 5.0 * _during(times, start, 4) - 5.0 * _during(times, start + 4, 4)


def weekend_cottage(times: Times, random: Random) -> np.ndarray:
    in_use = random.uniform(30, 100) * (1 + _during(times, 17, 5))
    return np.where(_on(times, [5, 6]), in_use, 1)


def out_of_standby(times: Times, random: Random) -> Pair:
    in_use = _during(times, random.integers(6, 10), random.integers(8, 15))
    return np.ones(len(times)), np.where(in_use, random.uniform(25, 100), 1)


def into_standby(times: Times, random: Random) -> Pair:
    return out_of_standby(times, random)[::-1]


def timer_moves(times: Times, random: Random) -> Pair:
    start, hours, size = random.integers(24), random.integers(2, 7), random.uniform(3, 10)
    later = start + random.integers(2, 12)
    return 1 + size * _during(times, start, hours), 1 + size * _during(times, later, hours)


def night_shift(times: Times, random: Random) -> Pair:
    before = office(times, random)
    at_night = _during(times, 22, 8) & _on(times - pd.Timedelta("6h"), range(5))
    return before, np.where(at_night, before.max(), before)


def panels(times: Times, random: Random) -> Pair:
    before = 1 + 0.5 * _during(times, 7, 3) + _during(times, 17, 5)
    return before, before - random.uniform(1.5, 5) * _sun(times)


def opens_at_weekends(times: Times, random: Random) -> Pair:
    in_use = _during(times, 9, 9) * random.uniform(2, 8)
    return 1 + in_use * _on(times, range(5)), 1 + in_use


def new_tenant(times: Times, random: Random) -> Pair:
    before = office(times, random)
    return before, before * random.choice([0.25, 0.5, 2, 4])


def off_at_night(times: Times, random: Random) -> Pair:
    """What ran all night is now switched off, and reads exactly zero."""
    before = 2.0 + _during(times, 8, 10)
    return before, before * ~_during(times, random.integers(19, 24), 8)


STEADY = (office, hall, kiln, storage_heater, irrigation, solar_home, battery, weekend_cottage)
CHANGING = (
    *(out_of_standby, into_standby, timer_moves, night_shift),
    *(panels, opens_at_weekends, new_tenant, off_at_night),
)


def draw(family: Callable, seed: int) -> tuple[pd.Series, pd.Timestamp]:
    """An hourly load, and the day of its change. It has 8 to 16 weeks before that, and 3 after."""
    random = np.random.default_rng(seed)
    days = int(random.integers(56, 113))
    times = pd.date_range("2023-01-02", periods=24 * (days + 21), freq="h")
    truth, change = family(times, random), times[24 * days]
    if family in CHANGING:
        truth = np.where(times < change, *truth)
    return pd.Series(truth * random.normal(1, NOISE, len(times)), times), change


def over_last_week(model: lw.Forecaster, family: Callable, seed: int) -> float:
    """MAE over ``SeasonalNaive``'s in the last two weeks. The model was fitted before a change."""
    y, change = draw(family, seed)
    models = {"model": model, "naive": lw.SeasonalNaive()}
    rows = lw.backtest(models, y, start=change, refit=None, progress=False).forecasts
    rows = rows[rows["time"] >= change + pd.Timedelta("7D")]
    errors = (rows["forecast"] - rows["actual"]).abs().groupby(rows["model"]).mean()
    return errors["model"] / errors["naive"]
