"""Keeping a model's inputs near the range that it has learned from."""

from __future__ import annotations

import numpy as np


def widened_range(seen: np.ndarray, margin: float = 0.5) -> tuple[float, float]:
    """The least and the greatest known value, each moved out by a ``margin`` of the range.

    A column that hardly moved has taught a slope that is mostly noise, which must not be followed
    far. A record in a column that has moved, such as a heat wave, lies well within the margin.
    """
    known = seen[np.isfinite(seen)].astype(float)
    if not known.size:
        return -np.inf, np.inf
    reach = margin * float(np.ptp(known))
    return float(known.min()) - reach, float(known.max()) + reach
