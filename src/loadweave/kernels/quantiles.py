"""Reading between the quantiles that a model has."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError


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


def mean_of_quantiles(table: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """The mean, from a column for each of the ``levels``: the area under the quantile function.

    That function is taken to be straight between the levels, and flat beyond them.
    """
    middles = np.add(levels[1:], levels[:-1]) / 2
    return (table * np.diff([0, *middles, 1])).sum(axis=-1)
