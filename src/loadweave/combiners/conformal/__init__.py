"""``Conformal``, and what it is built with."""

from . import cold_start, input_uncertainty
from .calibration import Calibration

__all__ = ["Calibration", "cold_start", "input_uncertainty"]
