"""Plots. Each takes ``ax`` and returns it; ``unit`` names the load's unit on the axis."""

from .series import backtest

__all__ = ["backtest"]
