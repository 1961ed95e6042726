"""Inputs that are columns of ``X``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from loadweave.core import Columns, History, Tags
from loadweave.features.columns import of_X, usable
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, lag_positions
from loadweave.toolkit import State, Windows, take


class Known(Feature):
    """Columns of ``X`` at each step.

    Parameters
    ----------
    columns : sequence, optional
        By default, all. A column of categories stands for its flags. One that ``X`` lacks at
        ``fit`` is left out with a warning.
    lagged : bool
        Add each at the same time on the last day seen, to go with that day's load.
    """

    _saved = State(columns="columns_")

    def __init__(self, columns: Sequence[Any] | None = None, *, lagged: bool = False) -> None:
        self.columns = columns
        self.lagged = lagged

    def _tags(self) -> Tags:
        return Tags(reads=of_X(getattr(self, "columns_", ())), lookback=1, effect="weather")

    def fit(self, history: History) -> Self:
        self.columns_ = usable(history, history.ahead if self.columns is None else self.columns)
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        names = self.columns_
        history.require_columns(names)
        at = {"": windows.target}
        if self.lagged:
            at["_1d"] = lag_positions(history.grid, windows, days_unseen(history.grid, windows))
        return {
            f"{n}{lag}": take(history.column(n), rows) for n in names for lag, rows in at.items()
        }
