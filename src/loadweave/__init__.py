"""Short-term electric load forecasting by decomposition, with no look-ahead."""

from . import datasets, features, plots, recipes
from .combiners.hybrid import Hybrid
from .combiners.residual import Residual
from .combiners.tuned import Tuned
from .core import metrics
from .core.calendar import Calendar
from .core.decomposer import Decomposer
from .core.errors import InputError, InputWarning
from .core.forecaster import Forecaster
from .core.history import History
from .decomposers.cld import CLD
from .decomposers.qpd import QPD
from .decomposers.submeters import Submeters
from .evaluation.backtesting import backtest
from .evaluation.conformance import check_component
from .evaluation.result import Backtest
from .features.base import Feature
from .features.permutation import importance
from .forecasters.day_type_linear import DayTypeLinear
from .forecasters.lstm import LSTM
from .forecasters.seasonal_naive import SeasonalNaive
from .forecasters.similar_day import SimilarDay

__version__ = "0.1.0"

__all__ = [
    "CLD",
    "LSTM",
    "QPD",
    "Backtest",
    "Calendar",
    "DayTypeLinear",
    "Decomposer",
    "Feature",
    "Forecaster",
    "History",
    "Hybrid",
    "InputError",
    "InputWarning",
    "Residual",
    "SeasonalNaive",
    "SimilarDay",
    "Submeters",
    "Tuned",
    "backtest",
    "check_component",
    "datasets",
    "features",
    "importance",
    "metrics",
    "plots",
    "recipes",
]
