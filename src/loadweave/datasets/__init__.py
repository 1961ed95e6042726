"""Data to try things on."""

from .campus import Campus, make_campus

__all__ = ["Campus", "make_campus"]
