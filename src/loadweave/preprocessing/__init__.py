"""What is done to data before a model reads it: to a meter's faults, and to the weather."""

from ..core.data.categories import flags_of
from ..core.data.weather import WEATHER, quantity_of, unit_doubts
from .cleaning import clean
from .faults.detection import without_faults
from .faults.dropouts import dropouts
from .faults.registers import is_register
from .faults.spikes import part_readings, spikes_after
from .faults.units import follow_units
from .functions import applied, check_transform
from .weather.correction import WeatherCorrection
from .weather.stations import Stations
from .weather.step import WeatherStep

__all__ = [
    "WEATHER",
    "Stations",
    "WeatherCorrection",
    "WeatherStep",
    "applied",
    "check_transform",
    "clean",
    "dropouts",
    "flags_of",
    "follow_units",
    "is_register",
    "part_readings",
    "quantity_of",
    "spikes_after",
    "unit_doubts",
    "without_faults",
]
