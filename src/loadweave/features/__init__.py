"""Inputs for ``Regression`` and the networks."""

from .columns import of_X, supplied
from .daily import AdjustedTemperature, DailyTemperature, WasOn, WeekAgo, YearAgo
from .design_matrix import DesignMatrix
from .feature import Feature, compute_columns
from .flags import CalendarFlags
from .forecast_cache import ForecastCache
from .forecast_of import ForecastOf
from .hinges import WeatherHinges
from .known import Known
from .lags import Lags, Level, Recent, WeeklyDecay
from .meters import Groups, as_groups, has_profile, live_meters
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
    "Lags",
    "Level",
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
    "derive_weather",
    "fit_regressor",
    "has_profile",
    "live_meters",
    "of_X",
    "rank_weather",
    "supplied",
]
