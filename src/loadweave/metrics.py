"""Error measures. Each takes the actual load first, and skips steps where either is NaN."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core.errors import InputError, warn

__all__ = ["bias", "cv", "mae", "mape", "mase", "pinball", "r2", "rmse", "smape"]


def _pairs(actual: ArrayLike, forecast: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(actual, pd.Series) and isinstance(forecast, pd.Series):
        actual, forecast = actual.align(forecast, join="inner")
    truth, guess = np.asarray(actual, float), np.asarray(forecast, float)
    if truth.shape != guess.shape:
        raise InputError(f"actual has shape {truth.shape} and forecast {guess.shape}. Match them.")
    both = np.isfinite(truth) & np.isfinite(guess)
    return truth[both], guess[both]


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else np.nan


def mae(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error."""
    return _mean(abs(np.subtract(*_pairs(actual, forecast))))


def rmse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Root mean squared error."""
    return _mean(np.subtract(*_pairs(actual, forecast)) ** 2) ** 0.5


def mape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute percentage error over steps with a load above zero. It warns of the others.

    Examples
    --------
    >>> lw.metrics.mape([100, 200], [110, 180])
    10.0
    """
    truth, guess = _pairs(actual, forecast)
    positive = truth > 0
    if not positive.all():
        warn_of_zeros(int((~positive).sum()), len(truth))
    return 100 * _mean(abs(truth - guess)[positive] / truth[positive])


def warn_of_zeros(count: int, total: int) -> None:
    warn(f"MAPE left out {count} of {total} steps, at which the load is zero or below.")


def cv(actual: ArrayLike, forecast: ArrayLike) -> float:
    """RMSE as a percentage of the mean load's size."""
    return 100 * _ratio(rmse(actual, forecast), abs(_mean(_pairs(actual, forecast)[0])))


def r2(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The share of the load's variance that the forecast explains."""
    truth, guess = _pairs(actual, forecast)
    return 1 - _ratio(_mean((truth - guess) ** 2), _mean((truth - _mean(truth)) ** 2))


def mase(actual: ArrayLike, forecast: ArrayLike, *, scale: float) -> float:
    """MAE over ``scale``, which is a naive forecast's MAE on the training data."""
    return _ratio(mae(actual, forecast), scale)


def pinball(actual: ArrayLike, forecast: ArrayLike, *, quantile: float) -> float:
    """Mean pinball loss of a forecast of one quantile."""
    error = np.subtract(*_pairs(actual, forecast))
    return _mean(np.maximum(quantile * error, (quantile - 1) * error))


def smape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error over the mean size of the two values, in %. Two zeros are no error."""
    truth, guess = _pairs(actual, forecast)
    size = (abs(truth) + abs(guess)) / 2
    return 100 * _mean(abs(truth - guess) / np.where(size > 0, size, 1))


def bias(actual: ArrayLike, forecast: ArrayLike) -> float:
    """The mean of the forecast less the load: above zero if it runs high."""
    return -_mean(np.subtract(*_pairs(actual, forecast)))


def quantile_columns(names: Iterable[object]) -> list[str]:
    """Those of a table's columns that hold quantiles, from the lowest level to the highest."""
    found = [name for name in map(str, names) if re.fullmatch(r"q0\.\d+", name)]
    return sorted(found, key=lambda name: float(name[1:]))
