"""Data to try things on."""

from .campus import Campus, make_campus
from .public import PublicLoad, fetch

__all__ = ["Campus", "PublicLoad", "fetch", "make_campus"]
