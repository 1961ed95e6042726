"""Error measures. Each takes the actual load first, and skips steps where either is NaN."""

from .core.metrics import cv, mae, mape, mase, pinball, r2, rmse

__all__ = ["cv", "mae", "mape", "mase", "pinball", "r2", "rmse"]
