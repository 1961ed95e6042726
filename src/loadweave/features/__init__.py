"""Inputs for ``Regression`` and the networks."""

from .base import Feature
from .known import Known
from .lags import Lags, Level, Recent, WeeklyDecay
from .time import Time

__all__ = ["Feature", "Known", "Lags", "Level", "Recent", "Time", "WeeklyDecay"]
