"""Inputs that are columns of ``X``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from loadweave.toolkit import (
    Feature,
    History,
    State,
    Table,
    Tags,
    Windows,
    left_out,
    require_columns,
    take,
)

from .lags import days_unseen, lag_positions


def supplied(history: History, names: Iterable[Any]) -> list[Any]:
    """Those of ``names`` that ``X`` has readings of, beside the load."""
    return [
        name
        for name in names
        if name in history.ahead
        and np.isfinite(history.ahead[name][history.first : len(history)]).any()
    ]


def usable(history: History, names: Iterable[Any]) -> list[Any]:
    """As ``supplied``, with a warning about the rest."""
    names = list(names)
    found = supplied(history, names)
    left_out(str(name) for name in names if name not in found)
    return found


class Known(Feature):
    """Columns of ``X`` at each step.

    Parameters
    ----------
    columns : sequence, optional
        By default, all. One that ``X`` lacks at ``fit`` is left out with a warning.
    lagged : bool
        Add each at the same time on the last day seen, to go with that day's load.
    """

    _saved = State(columns="columns_")

    def __init__(self, columns: Sequence[Any] | None = None, *, lagged: bool = False) -> None:
        self.columns = columns
        self.lagged = lagged

    def _tags(self) -> Tags:
        return Tags(reads=("X",), lookback=1, effect="weather")

    def _wanted(self, history: History) -> list[Any]:
        if isinstance(self.columns, str):
            return [self.columns]
        return list(history.ahead if self.columns is None else self.columns)

    def fit(self, history: History) -> Self:
        self.columns_ = usable(history, self._wanted(history))
        return self

    def compute_many(self, history: History, windows: Windows) -> Table:
        names = self.columns_ if hasattr(self, "columns_") else self._wanted(history)
        require_columns(history, names)
        at = {"": windows.target}
        if self.lagged:
            at["_1d"] = lag_positions(history.grid, windows, days_unseen(history.grid, windows))
        return {
            f"{n}{lag}": take(history.column(n), rows) for n in names for lag, rows in at.items()
        }
