"""Inputs for ``Regression`` and the networks."""

from .base import Feature
from .known import Known
from .lags import Lags, Level, Recent, WeeklyDecay
from .time import Time
from .weather import Weather, derive_weather, rank_weather

__all__ = [
    "Feature",
    "Known",
    "Lags",
    "Level",
    "Recent",
    "Time",
    "Weather",
    "WeeklyDecay",
    "derive_weather",
    "rank_weather",
]
