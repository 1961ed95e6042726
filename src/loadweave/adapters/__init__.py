"""Other libraries' models as forecasters."""

from .sktime import Sktime
from .statsforecast import StatsForecast

__all__ = ["Sktime", "StatsForecast"]
