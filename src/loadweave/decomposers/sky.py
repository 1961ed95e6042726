"""The sunlight on panels under a clear sky, and the share of it that the clouds let through."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import History, InputError
from loadweave.core.clock import HOUR
from loadweave.toolkit import Grid, import_extra

from ..features.weather import trailing_mean

_TILT = 30
_FACING = (0, -60, 60, -90, 90)  # degrees from the equator's direction
_CLOUD_HOURS = 1.5  # clouds reach a weather station and the roofs at different times


def clear_sky(grid: Grid, latitude: float, longitude: float, timezone: Any) -> np.ndarray:
    """Steps × planes, in kW/m², as the mean over each step. The first plane is level."""
    pvlib = import_extra("pvlib", "solar")
    count = -(-grid.step // HOUR)  # of moments in a step
    within = pd.to_timedelta((np.arange(count) + 0.5) * grid.step / count)
    times = grid.index.repeat(count) + np.tile(within, len(grid.index))
    if times.tz is None:
        if timezone is None:
            raise InputError(
                "y has naive times, so the sun's position is unknown. Pass SolarSplit the clock's "
                "zone, as in timezone='Australia/Sydney'."
            )
        try:
            times = times.tz_localize(timezone, ambiguous=False, nonexistent="shift_forward")
        except (KeyError, TypeError, ValueError):
            raise InputError(f"timezone={timezone!r} is unknown. Pass one such as 'UTC'.") from None
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude, method="ephemeris")
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    sky, equator = pvlib.clearsky.simplified_solis(90 - zenith), 180 * (latitude >= 0)
    planes = [
        pvlib.irradiance.get_total_irradiance(
            tilt, (equator + turn) % 360, zenith, azimuth, sky["dni"], sky["ghi"], sky["dhi"]
        )["poa_global"]
        for tilt, turn in [(0, 0), *((_TILT, turn) for turn in _FACING)]
    ]
    light = np.where(zenith[:, None] < 90, np.nan_to_num(np.column_stack(planes)) / 1000, 0)
    return light.reshape(-1, count, len(planes)).mean(axis=1)


def clearness(history: History, source: str | None, level: np.ndarray) -> np.ndarray:
    """Steps × 2 guesses at the share that passes, from a column of X. ``level`` is the clear sky.

    Cover that is reported as opacity dims the sun in proportion. Cover reported as a share of the
    sky dims it little until it is nearly whole.
    """
    if source is None:
        return np.ones((len(level), 1))
    values, steps = history.column(source)[: len(level)], history.grid.steps(_CLOUD_HOURS)
    if source == "radiation":
        measured, clear = trailing_mean(values / 1000, steps), trailing_mean(level, steps)
        own = (values / 1000 + 0.01) / (level + 0.01)
        return np.clip(np.column_stack([(measured + 0.01) / (clear + 0.01), own]), 0, 1.2)
    cover = np.clip(trailing_mean(values / 100, steps), 0, 1)
    return np.column_stack([1 - cover, 1 - cover**3])
