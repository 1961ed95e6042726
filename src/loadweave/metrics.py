"""Error measures. Each takes the actual load first, and skips steps where either is NaN."""

from .core.metrics import bias, cv, mae, mape, mase, pinball, r2, rmse, smape

__all__ = ["bias", "cv", "mae", "mape", "mase", "pinball", "r2", "rmse", "smape"]
