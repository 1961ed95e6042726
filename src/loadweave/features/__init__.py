"""Inputs for ``Regression`` and the networks."""

from .base import Feature
from .daily import AdjustedTemperature, DailyTemperature, WasOn, WeekAgo, YearAgo
from .forecast_of import ForecastOf
from .known import Known
from .lags import Lags, Level, Recent, WeeklyDecay
from .time import Time
from .weather import Weather, derive_weather, rank_weather

__all__ = [
    "AdjustedTemperature",
    "DailyTemperature",
    "Feature",
    "ForecastOf",
    "Known",
    "Lags",
    "Level",
    "Recent",
    "Time",
    "WasOn",
    "Weather",
    "WeekAgo",
    "WeeklyDecay",
    "YearAgo",
    "derive_weather",
    "rank_weather",
]
