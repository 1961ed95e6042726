"""Cleaning a load, with a record of each change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import runs
from ..core.checks import check_range
from ..core.clock.calendar import HOLIDAY, Calendar
from ..core.clock.grid import Duration
from ..core.data.build import make_history
from ..core.data.flat import flat_runs
from ..core.data.history import History
from .faults.dropouts import unusually_flat
from .faults.habit import Habit
from .faults.registers import is_register
from .faults.spikes import spikes_within

_LEAST_STUCK = 3  # equal readings; two may be chance, and are not worth a change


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
    and ``spike``. Heat waves, holidays and gaps are left as they are, and so is a meter's habit:
    what it does on one day in ten, also did a day or a week before, or does every few weeks.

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
    zeros, stuck = _zeros_and_stuck(history)
    load[zeros | stuck] = np.nan
    spikes, estimate = spikes_within(history.replace(y=load.copy()), sigma)
    reason[zeros], reason[stuck], reason[spikes] = "zeros", "stuck", "spike"
    load[spikes] = np.nan
    longest = 0 if fill is None else history.grid.steps_in(fill, "fill")
    for start, stop in runs(zeros | stuck | spikes):
        if stop - start <= longest:
            load[start:stop] = estimate[start:stop]

    cleaned = pd.Series(load, original.index, name=original.name)
    changes = pd.DataFrame({"original": original, "cleaned": cleaned, "reason": reason})
    return Cleaned(cleaned.reindex(y.index), changes[reason != ""])


def _zeros_and_stuck(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The whole of each run that is unusually flat. A site may well read zero on a holiday."""
    grid, runs, is_zero = history.grid, flat_runs(history.load), history.load == 0
    flags = unusually_flat(Habit(history, 0), runs, causal=False)
    flags &= np.where(
        is_zero, grid.kind(grid.day[: len(history)]) != HOLIDAY, runs.length >= _LEAST_STUCK
    )
    flags = np.isin(runs.began, runs.began[flags])
    return flags & is_zero, flags & ~is_zero
