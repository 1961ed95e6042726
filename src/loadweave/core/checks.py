"""Checks of a component's settings."""

from __future__ import annotations

import importlib
from collections.abc import Collection, Iterable
from copy import deepcopy
from numbers import Integral, Real
from types import ModuleType

import numpy as np

from .errors import InputError, TooLarge

_MAX_VALUES = 200_000_000  # 1.6 GB, and working on an array takes several of its size
SMALLER = "Ask for less: a shorter horizon, lookback or history, or a load with a longer step."


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Insist that a setting is one of ``choices``."""
    if value not in list(choices):
        raise InputError(f"{name}={value!r} is unknown. Choose from {list(choices)}.")


def check_count(name: str, value: object, least: int = 1, most: float = float("inf")) -> int:
    """Insist that a setting is a whole number of at least ``least``, and give it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise TooLarge(f"{name}={value!r} would not fit in memory. The most here is {most:,}.")
    return int(value)


def check_size(what: str, count: float) -> None:
    """Insist that an array of so many values is within the limit."""
    if count > _MAX_VALUES:
        raise TooLarge(
            f"{what} would take {count:,.0f} values, and the limit is {_MAX_VALUES:,}. {SMALLER}"
        )


def check_range(name: str, value: object, low: float, high: float = float("inf")) -> float:
    """Insist that a setting is a number from ``low`` to ``high``, and give it."""
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_seed(random_state: object) -> int | None:
    """A ``random_state`` as a whole number, or None. A generator gives one and is not moved on."""
    if random_state is None:
        return None
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(deepcopy(random_state).bytes(4), "little")
    if not isinstance(random_state, Integral) or int(random_state) < 0:
        raise InputError(
            f"random_state must be a whole number from 0 up, a NumPy generator or None, not "
            f"{random_state!r}."
        )
    return int(random_state)


def check_quantiles(quantiles: Iterable[float] | float) -> tuple[float, ...]:
    """Insist on levels between 0 and 1, and give them once each, in rising order."""
    try:
        levels = np.array(
            list(quantiles) if isinstance(quantiles, Iterable) else [quantiles], float
        )
    except (TypeError, ValueError):
        levels = np.empty(0)
    if not levels.size or not ((levels > 0) & (levels < 1)).all():
        raise InputError(
            f"quantiles={quantiles!r} must be numbers between 0 and 1, such as [0.05, 0.95]."
        )
    return tuple(np.unique(levels.round(10)).tolist())


def quantile_name(level: float) -> str:
    return f"q{np.format_float_positional(level)}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to install the extra that has it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which comes with loadweave's {extra!r} extra. "
            f'In a clone of loadweave, run: pip install ".[{extra}]"'
        ) from error
