"""Cleaning a load, with a record of each change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import faults
from ..core.calendar import Calendar
from ..core.errors import check_range
from ..core.inputs import make_history


class Cleaned(NamedTuple):
    """The cleaned ``load``, and its ``changes``: ``original``, ``cleaned`` and ``reason``."""

    load: pd.Series
    changes: pd.DataFrame


def clean(
    y: pd.Series, *, calendar: Calendar | str | None = None, sigma: float = 3, causal: bool = False
) -> Cleaned:
    """Mend a load's faulty readings, and say what was changed."""
    history = make_history(y, horizon=1, calendar=calendar)
    wrong, estimate = faults.outliers(history, history.load, check_range("sigma", sigma, 0), causal)
    load = pd.Series(np.where(wrong, estimate, history.load), history.y.index, name=history.name)
    changes = pd.DataFrame({"original": history.y, "cleaned": load, "reason": "spike"})[wrong]
    return Cleaned(load.reindex(y.index), changes)
