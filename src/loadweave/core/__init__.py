"""The protocol that every component shares. Imports run base → engine → data → clock.

The built-in components take the base classes from here, as they cannot import the package that
imports them.
"""

from .arrays import Columns
from .base.combiner import Combiner
from .base.component import fitted_attribute
from .base.decomposer import Decomposer
from .base.forecaster import Forecaster
from .base.params import Estimator
from .base.window_decomposer import WindowDecomposer
from .data.history import History
from .engine.tags import Tags
from .errors import InputError, TooLittleHistory

__all__ = [
    "Columns",
    "Combiner",
    "Decomposer",
    "Estimator",
    "Forecaster",
    "History",
    "InputError",
    "Tags",
    "TooLittleHistory",
    "WindowDecomposer",
    "fitted_attribute",
]
