"""Plots. Each takes ``ax`` and returns it; ``unit`` names the load's unit on the axis."""

from .series import backtest
from .weather import seasons, temperature

__all__ = ["backtest", "seasons", "temperature"]
