"""Cleaning a load, with a record of each change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import runs
from ..core.checks import check_range
from ..core.clock.calendar import Calendar
from ..core.clock.grid import Duration
from ..core.data.build import make_history
from .faults import flat_runs, is_register, outliers


class Cleaned(NamedTuple):
    """What ``clean`` returns.

    Attributes
    ----------
    load : pandas.Series
    changes : pandas.DataFrame
        A row for each changed reading: ``original``, ``cleaned`` and ``reason``.
    """

    load: pd.Series
    changes: pd.DataFrame


def clean(
    y: pd.Series,
    *,
    calendar: Calendar | str | None = None,
    sigma: float = 3,
    fill: Duration | None = "3h",
) -> Cleaned:
    """Mend a meter's faults, and say what was changed.

    The reasons are ``register`` (a running total, which is differenced), ``zeros``, ``stuck``
    and ``spike``. Heat waves, holidays and gaps are left as they are.

    This looks at both sides of each reading. To clean inside a model or a backtest, use
    ``Transformed(model, "clean")``, or ``Transformed(model, clean)`` for all four rules.

    Parameters
    ----------
    y : pandas.Series
    calendar : Calendar or str, optional
    sigma : float
        A spike lies so many standard deviations from the same time on days of its type, and
        from the readings beside it.
    fill : int or duration or None
        A fault up to this long is replaced by an estimate, and a longer one by NaN.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> y.iloc[500] *= 10
    >>> lw.clean(y).changes["reason"].to_dict()
    {Timestamp('2021-01-21 20:00:00-0500', tz='America/New_York'): 'spike'}
    """
    check_range("sigma", sigma, 0)
    history = make_history(y, horizon=1, calendar=calendar)
    original, reason = history.y, np.full(len(history), "", object)
    if is_register(history.load):
        energy = np.diff(history.load, prepend=np.nan)
        reason[np.isfinite(history.load)] = "register"
        history = history.replace(y=np.where(energy >= 0, energy, np.nan))  # NaN at a reset

    load = history.load.copy()
    zeros, stuck = flat_runs(history)
    load[zeros | stuck] = np.nan
    spikes, estimate = outliers(history, load, sigma, causal=False)
    reason[zeros], reason[stuck], reason[spikes] = "zeros", "stuck", "spike"
    load[spikes] = np.nan
    longest = 0 if fill is None else history.grid.steps_in(fill, "fill")
    for start, stop in runs(zeros | stuck | spikes):
        if stop - start <= longest:
            load[start:stop] = estimate[start:stop]

    cleaned = pd.Series(load, original.index, name=original.name)
    changes = pd.DataFrame({"original": original, "cleaned": cleaned, "reason": reason})
    return Cleaned(cleaned.reindex(y.index), changes[reason != ""])
