"""Where days lie in the year. A day is a number of days since 1970."""

from __future__ import annotations

import numpy as np


def day_of_year(days: np.ndarray) -> np.ndarray:
    """The first of January is 0."""
    dates = days.astype("datetime64[D]")
    return (dates - dates.astype("datetime64[Y]")).astype(np.int64)


def days_apart_in_year(days: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How far apart two dates lie on the circle of the year."""
    apart = abs(days - others) % 365.25
    return np.minimum(apart, 365.25 - apart)
