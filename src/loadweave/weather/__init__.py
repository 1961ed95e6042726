"""What ``Transformed`` can do to the weather before a model reads it."""

from .correction import WeatherCorrection
from .stations import Stations
from .step import WeatherStep

__all__ = ["Stations", "WeatherCorrection", "WeatherStep"]
