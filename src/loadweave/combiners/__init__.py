"""Forecasters that are made of others. These names are what they are built with."""

from .groups import Grouping
from .past_errors import PastErrors, errors_of
from .recombination import Recombination
from .wrapper import Wrapper, from_members, through

# isort: split
from .parts_as_inputs import PartsAsInputs

__all__ = [
    "Grouping",
    "PartsAsInputs",
    "PastErrors",
    "Recombination",
    "Wrapper",
    "errors_of",
    "from_members",
    "through",
]
