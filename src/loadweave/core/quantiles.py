"""Levels of quantiles: checking them, naming them, and reading between them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .errors import InputError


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


def between_quantiles(
    table: np.ndarray, levels: Sequence[float], wanted: Sequence[float]
) -> np.ndarray:
    """From a column for each of a model's own ``levels``, interpolate one for each ``wanted``."""
    if not levels[0] <= min(wanted) <= max(wanted) <= levels[-1]:
        raise InputError(
            f"This model has quantiles from {levels[0]} to {levels[-1]}. Ask for quantiles in "
            "that range, or wrap it in Conformal for more extreme ones."
        )
    return table @ np.array([np.interp(wanted, levels, unit) for unit in np.eye(len(levels))])


def quantile_columns(names: Iterable[object]) -> list[str]:
    """Those of a table's columns that hold quantiles, from the lowest level to the highest."""
    found = [name for name in map(str, names) if re.fullmatch(r"q0\.\d+", name)]
    return sorted(found, key=lambda name: float(name[1:]))
