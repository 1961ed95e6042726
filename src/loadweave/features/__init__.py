"""Inputs for ``Regression`` and the networks."""

from loadweave.toolkit import Feature

from .daily import AdjustedTemperature, DailyTemperature, WasOn, WeekAgo, YearAgo
from .design import Design
from .flags import CalendarFlags
from .forecast_of import ForecastOf
from .hinges import WeatherHinges
from .known import Known
from .lags import Lags, Level, Recent, WeeklyDecay
from .rises import UsualRise, YearlyRise
from .sunshine import Sunshine
from .time import Time
from .weather import Weather
from .weather_tables import derive_weather, rank_weather

__all__ = [
    "AdjustedTemperature",
    "CalendarFlags",
    "DailyTemperature",
    "Design",
    "Feature",
    "ForecastOf",
    "Known",
    "Lags",
    "Level",
    "Recent",
    "Sunshine",
    "Time",
    "UsualRise",
    "WasOn",
    "Weather",
    "WeatherHinges",
    "WeekAgo",
    "WeeklyDecay",
    "YearAgo",
    "YearlyRise",
    "derive_weather",
    "rank_weather",
]
