"""Testing a user's own preprocessing for look-ahead."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import runs
from ..core.checks import check_count
from ..core.data.validate import check_load
from ..core.errors import InputError
from ..kernels.averages import scale_of


@dataclass(frozen=True)
class Causality:
    """What ``check_causal`` found. It is true if the function does not look ahead.

    Attributes
    ----------
    steps_ahead : int
        The farthest that the function was seen to look ahead; 0 if it does not.
    first_moved, changed_from : pandas.Timestamp or None
        In that trial, the first row of output that moved, and the first row changed.
    """

    steps_ahead: int = 0
    first_moved: pd.Timestamp | None = None
    changed_from: pd.Timestamp | None = None

    @property
    def causal(self) -> bool:
        return self.steps_ahead == 0

    def __bool__(self) -> bool:
        return self.causal

    def __repr__(self) -> str:
        if self.causal:
            return "No look-ahead found: changing later rows moved no earlier one."
        return (
            f"Looks ahead at least {self.steps_ahead} steps: changing y from "
            f"{self.changed_from} moved the output from {self.first_moved}."
        )


def check_causal(
    function: Callable[[pd.Series], Any], y: pd.Series, *, trials: int = 12, tolerance: float = 1e-9
) -> Causality:
    """Change the future of a load, and see whether a function's earlier output moves.

    The load is changed from each of several rows, among them the ends of its gaps, where
    interpolation looks ahead. A pass is evidence and no proof.

    Parameters
    ----------
    function : callable
        It takes a Series, and gives a Series or DataFrame indexed by time, or an array with an
        axis as long as the Series.
    y : pandas.Series
    trials : int
    tolerance : float
        The movement to ignore, over the spread of the output.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=14).y
    >>> lw.check_causal(lambda y: y.rolling(5, center=True).mean(), y).steps_ahead
    2
    >>> lw.check_causal(lambda y: y.rolling(5).mean(), y)
    No look-ahead found: changing later rows moved no earlier one.
    """
    checked, rng = check_load(y), np.random.default_rng(0)
    values, y = checked.values, pd.Series(checked.values, checked.index, name=checked.name)
    if len(y) < 4:
        raise InputError(f"y has {len(y)} rows. Pass at least 4.")

    def output(load: np.ndarray) -> np.ndarray:
        return _as_rows(function(pd.Series(load.copy(), y.index, name=y.name)), y.index)

    reference = output(values)
    limits = tolerance * np.array([scale_of(column) for column in reference.T])

    def moved(load: np.ndarray) -> np.ndarray:
        result = output(load)
        if result.shape != reference.shape:
            return np.ones(len(y), bool)
        return ~np.isclose(result, reference, rtol=0, atol=limits, equal_nan=True).all(axis=1)

    if moved(values).any():
        raise InputError("The function gives two answers for one load. Seed it, then test again.")
    gaps = runs(np.isnan(values))
    longest = gaps[np.argsort(gaps[:, 0] - gaps[:, 1])][: check_count("trials", trials), 1]
    cuts = {len(y) - 1, *rng.integers(len(y) // 4, len(y), trials), *longest} - {len(y)}
    worst, size = Causality(), 10 * scale_of(values)
    for cut in sorted(cuts):
        for sign in (1, -1):  # both ways, for minima and maxima
            changed = values.copy()
            changed[cut:] += sign * size * rng.uniform(0.5, 1.5, len(y) - cut)
            rows = np.flatnonzero(moved(changed)[:cut])
            if rows.size and cut - rows[0] > worst.steps_ahead:
                worst = Causality(int(cut - rows[0]), y.index[rows[0]], y.index[cut])
    return worst


def _as_rows(result: Any, index: pd.Index) -> np.ndarray:
    if isinstance(getattr(result, "index", None), pd.DatetimeIndex):
        result = result.reindex(index)
    try:
        table = np.asarray(result, float)
        return np.moveaxis(table, table.shape.index(len(index)), 0).reshape(len(index), -1)
    except (TypeError, ValueError):
        raise InputError(
            f"The function must give numbers for each of y's {len(index)} rows, as a Series, "
            "a DataFrame or an array."
        ) from None
