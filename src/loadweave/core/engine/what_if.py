"""What each column of ``X`` adds to a forecast, found by forecasting again without it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Columns
from ..data.categories import source_of
from ..data.history import History
from .loop import forecast
from .tags import as_read

if TYPE_CHECKING:
    from ..base.forecaster import Forecaster

_DAILY_ENDS = ("temperature_min", "temperature_max")  # made from temperature, for a daily load


def column_effects(model: Forecaster, history: History) -> Columns:
    """For each column that a model reads: the forecast, less that with its usual values.

    Columns may act together. So each effect is the mean of two: with the others as they are, and
    with the others as usual.
    """
    history = replace(history, vintages=None)  # from which X would be put together anew
    groups: dict[Any, Columns] = {}
    for name in as_read(history, model).ahead:
        groups.setdefault(_source(name, history), {})[name] = _as_usual(history, name)

    def with_usual(sources: Collection[Any]) -> np.ndarray:
        columns = {name: each for source in sources for name, each in groups[source].items()}
        return forecast(model, history.replace(X=columns))

    whole, bare = with_usual(()), with_usual(groups)
    return {
        source: (whole - with_usual([source]) + with_usual(groups.keys() - {source}) - bare) / 2
        for source in groups
    }


def _source(name: Any, history: History) -> Any:
    """The user's column from which one was made."""
    if name in _DAILY_ENDS and "temperature" in history.ahead:
        return "temperature"
    return source_of(name)


def _as_usual(history: History, name: Any) -> np.ndarray:
    """A column that from the origin on is its mean so far at that time of day."""
    column, size, grid = history.ahead[name][: history.extent].copy(), len(history), history.grid
    known = np.flatnonzero(np.isfinite(column[:size]))
    count = np.bincount(grid.slot[known], minlength=grid.per_day)
    total = np.bincount(grid.slot[known], column[known], grid.per_day)
    slots = grid.slot[size : len(column)]
    column[size:] = np.where(count[slots] > 0, (total / count.clip(1))[slots], column[size:])
    return column
