"""``Conformal``, and what it is built with."""

from . import cold_start
from .calibration import Calibration
from .late_readings import for_late_readings

__all__ = ["Calibration", "cold_start", "for_late_readings"]
