"""Each day's peak, from paths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .core.checks import check_range
from .core.data.validate import as_numbers, check_index
from .core.errors import InputError


class Peaks(NamedTuple):
    """What ``peaks`` returns.

    Attributes
    ----------
    size : pandas.DataFrame
        A row for each local ``day``: the median ``peak``, the ``low`` and ``high`` ends of its
        interval, its likeliest ``hour``, and how many ``steps`` of that day the paths cover.
    chance : pandas.Series
        For each hour, the chance that it holds its day's peak. A day's chances sum to one.
    """

    size: pd.DataFrame
    chance: pd.Series


def peaks(paths: pd.DataFrame, *, coverage: float = 0.8) -> Peaks:
    """Find how high each day's peak will be, and when.

    A day's peak is usually higher than the peak of its forecast, as any of several hours may
    turn out high. Paths allow for that. Steps that tie share their chance.

    Parameters
    ----------
    paths : pandas.DataFrame
        A column for each path, as from ``Conformal.predict_paths``.
    coverage : float
        The share of peaks that the interval should hold.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01 17:00", periods=2, freq="h")
    >>> found = lw.peaks(pd.DataFrame([[5, 7, 4, 2], [6, 3, 8, 9]], times))
    >>> found.size["peak"].tolist(), found.chance.tolist()
    ([7.5], [0.25, 0.75])
    """
    if not isinstance(paths, pd.DataFrame) or paths.empty:
        raise InputError(
            "paths must be a DataFrame with a column for each path, from predict_paths."
        )
    check_index(paths.index, "paths")
    tail = (1 - check_range("coverage", coverage, 0, 1)) / 2
    values = np.column_stack([as_numbers(path, f"paths[{name!r}]") for name, path in paths.items()])
    if np.isnan(values).any():
        time = paths.index[np.isnan(values).any(axis=1).argmax()]
        raise InputError(f"paths has no value at {time}. Drop that row, or that path.")

    def on_the_sites_clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        zone = paths.attrs.get("timezone") if times.tz else None
        return (times.tz_convert(zone) if zone else times).tz_localize(None)

    local = on_the_sites_clock(paths.index)
    days, hours = local.normalize().rename("day"), paths.index - (local - local.floor("h"))
    by_day = pd.DataFrame(values).groupby(days)
    highest = pd.DataFrame(values == by_day.transform("max").to_numpy(), dtype=float)
    shares = (highest / highest.groupby(days).transform("sum")).mean(axis=1)
    chance = shares.groupby(hours.rename("hour")).sum().rename("chance")

    size = by_day.max().quantile([0.5, tail, 1 - tail], axis=1).T
    size.columns = ["peak", "low", "high"]
    size["hour"] = chance.groupby(on_the_sites_clock(chance.index).normalize()).idxmax()
    return Peaks(size.assign(steps=by_day.size()), chance)
