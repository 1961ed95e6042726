"""Which sub-meters have readings, and how a user has grouped them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import History, InputError
from loadweave.core.clock import month_of
from loadweave.toolkit import warn

Groups = dict[Any, list[Any]]


def months(history: History) -> np.ndarray:
    """Each row's month, from 0."""
    day = history.grid.day[: len(history)]
    month = month_of(np.arange(day[0], day.max() + 1))
    return (month - month[0])[day - day[0]]


def has_profile(history: History, name: Any) -> bool:
    """Whether a meter has readings by the step, rather than one bill a month."""
    known = np.isfinite(history.meter(name))
    return bool(known.any()) and np.bincount(months(history)[known]).max() > 1


def live_meters(history: History, who: object) -> list[Any]:
    """The meters that have any reading."""
    live = [name for name, values in history.meters.items() if np.isfinite(values).any()]
    if not live:
        raise InputError(
            f"{type(who).__name__} needs sub-meters, and past has no readings beside y. "
            "Pass past, a DataFrame with a column for each meter."
        )
    if dead := [name for name in history.meters if name not in live]:
        warn(f"These meters have no readings, and are left out: {dead}.")
    return live


def as_groups(given: Mapping[Any, Any] | pd.Series) -> Groups:
    """The meters of each group, from that or from the group of each meter."""
    groups: Groups = {}
    for key, value in given.items():
        if pd.api.types.is_list_like(value):
            groups[key] = list(value)
        else:
            groups.setdefault(value, []).append(key)
    return groups
