"""Inputs for ``Regression`` and the networks."""

from . import weather_error
from .columns import flag_columns, of_X, supplied, usable
from .daily import AdjustedTemperature, DailyTemperature, WasOn, WeekAgo, YearAgo
from .design_matrix import DesignMatrix
from .feature import Feature, compute_columns
from .flags import CalendarFlags
from .forecast_cache import ForecastCache
from .forecast_of import ForecastOf
from .hinges import WeatherHinges
from .known import Known
from .known_effects import KnownEffects
from .lags import (
    Lags,
    Level,
    Recent,
    WeeklyDecay,
    days_unseen,
    lag_days,
    lag_positions,
    same_type_days,
)
from .long_run import LongRun
from .meters import Groups, as_groups, has_profile, live_meters
from .other_forecasts import OtherForecasts
from .part_targets import PartTargets
from .regressors import check_regressor, fit_regressor
from .rises import UsualRise, YearlyRise
from .sunshine import Sunshine
from .time import FIELDS, Time
from .weather import Weather
from .weather_tables import derive_weather, rank_weather

__all__ = [
    "FIELDS",
    "AdjustedTemperature",
    "CalendarFlags",
    "DailyTemperature",
    "DesignMatrix",
    "Feature",
    "ForecastCache",
    "ForecastOf",
    "Groups",
    "Known",
    "KnownEffects",
    "Lags",
    "Level",
    "LongRun",
    "OtherForecasts",
    "PartTargets",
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
    "as_groups",
    "check_regressor",
    "compute_columns",
    "days_unseen",
    "derive_weather",
    "fit_regressor",
    "flag_columns",
    "has_profile",
    "lag_days",
    "lag_positions",
    "live_meters",
    "of_X",
    "rank_weather",
    "same_type_days",
    "supplied",
    "usable",
    "weather_error",
]
