"""Weather as it was known at each origin."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.align import align_ahead
from ..core.errors import InputError
from ..core.grid import nanoseconds, usual_step
from ..core.history import History, extent
from ..core.inputs import as_numbers, check_table


class Vintages:
    """Forecasts by issue time and valid time, with any observations of the same columns."""

    def __init__(self, table: Any, observed: Any, history: History) -> None:
        if isinstance(table, pd.DataFrame) and {"issued", "time"} <= set(table.columns):
            table = table.set_index(["issued", "time"])
        if not isinstance(table, pd.DataFrame) or table.index.nlevels != 2 or table.empty:
            raise InputError(
                "vintages must be a DataFrame indexed by issue time and valid time, or with the "
                "columns 'issued' and 'time'."
            )
        if set(table.index.names) == {"issued", "time"}:
            table = table.reorder_levels(["issued", "time"])
        table, grid = table.sort_index(), history.grid
        levels = [table.index.get_level_values(level) for level in (0, 1)]
        for level in levels:
            if (
                not isinstance(level, pd.DatetimeIndex)
                or level.hasnans
                or (level.tz is None) != (grid.zone is None)
            ):
                raise InputError("vintages' times must all be datetimes, with a zone if y has one.")
        if table.index.has_duplicates:
            issued, valid = table.index[table.index.duplicated()][0]
            raise InputError(f"vintages has two rows issued {issued} for {valid}. Keep one.")
        self.issued, valid = map(nanoseconds, levels)
        if np.median(valid - self.issued) < 0:
            raise InputError(
                "Most vintages are issued after their valid time. Put the issue time first."
            )
        self.values = {
            name: as_numbers(column, f"vintages[{name!r}]") for name, column in table.items()
        }

        X = check_table(observed, "X", grid.zone)
        seen, columns = X.times, X.columns
        self.times = np.union1d(valid, seen)
        self.place = np.searchsorted(self.times, valid)
        self.observed = {name: np.full(len(self.times), np.nan) for name in self.values}
        for name in self.values.keys() & columns.keys():
            self.observed[name][np.searchsorted(self.times, seen)] = columns[name]
        self.lasts = usual_step(seen) if len(seen) > 1 else grid.step
        self.last_scored = int(grid.times[len(history) - 1])

    def at(self, history: History) -> History:
        """The history with observations that were complete at its origin, and else the latest
        forecast issued before it."""
        now, size = history.schedule.instant, extent(history)
        count = int(np.searchsorted(self.issued, now))
        passed, columns = self.times + self.lasts <= now, {}
        for name, values in self.values.items():
            rows = np.flatnonzero(np.isfinite(values[:count]))
            latest = np.full(len(self.times), -1)
            np.maximum.at(latest, self.place[rows], rows)
            forecast, observed = np.where(latest >= 0, values[latest], np.nan), self.observed[name]
            columns[name] = np.where(passed & np.isfinite(observed), observed, forecast)
        ahead = align_ahead(self.times, columns, history.grid, size)
        end = history.grid.position(self.last_scored)
        for column in ahead if end < size else ():  # steps that will not be scored
            own = ahead[column]
            ahead[column] = np.where(np.isnan(own) & (np.arange(len(own)) > end), own[end], own)
        return history.replace(X=ahead)
