"""Plots. Each takes ``ax`` and returns it; ``unit`` names the load's unit on the axis.

On axes as narrow as a journal's column, such as those of ``plt.subplots(figsize=(3.5, 2.6))``,
text is set in 7 and 8 points and wrapped to fit.
"""

from .events import savings
from .meters import clusters
from .modes import lookahead, spectra
from .paths import peaks
from .scores import audit, daily_errors, errors, importances
from .series import backtest, forecast, parts
from .study import calibration, comparisons, part_forecasts, ranks
from .training import losses
from .weather import seasons, temperature

__all__ = [
    "audit",
    "backtest",
    "calibration",
    "clusters",
    "comparisons",
    "daily_errors",
    "errors",
    "forecast",
    "importances",
    "lookahead",
    "losses",
    "part_forecasts",
    "parts",
    "peaks",
    "ranks",
    "savings",
    "seasons",
    "spectra",
    "temperature",
]
