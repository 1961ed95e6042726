"""What is done to data before a model reads it: to a meter's faults, and to the weather."""

from ..core.data.categories import flags_of
from ..core.data.weather import WEATHER, quantity_of, unit_doubts
from .cleaning import clean
from .dropouts import dropouts, part_readings
from .faults import is_register, spikes_after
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
    "dropouts",
    "flags_of",
    "follow_units",
    "is_register",
    "part_readings",
    "quantity_of",
    "spikes_after",
    "unit_doubts",
]
