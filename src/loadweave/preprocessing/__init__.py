"""What is done to data before a model reads it: to a meter's faults, and to the weather."""

from ..core.data.weather import WEATHER, unit_doubts
from .cleaning import clean
from .faults import spikes_after
from .units import follow_units
from .weather_correction import WeatherCorrection
from .weather_stations import Stations
from .weather_step import WeatherStep

__all__ = [
    "WEATHER",
    "Stations",
    "WeatherCorrection",
    "WeatherStep",
    "clean",
    "follow_units",
    "spikes_after",
    "unit_doubts",
]
