"""Where many loads come from. A source cuts itself into batches that a worker can read."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import joblib
import pandas as pd

from ..core.errors import InputError
from .arrivals import respelled
from .names import check_names
from .parquet import ParquetSource
from .tables import Arrival, Headings, read_rows


@dataclass
class InMemory:
    """A table, as it was read. ``times`` is an empty index with its zone and unit."""

    arrivals: dict[Any, Arrival]
    times: pd.DatetimeIndex

    @property
    def names(self) -> list[Any]:
        return list(self.arrivals)

    def batch(self, names: list[Any]) -> InMemory:
        return InMemory({name: self.arrivals[name] for name in names}, self.times)

    def read(self) -> dict[Any, Arrival]:
        return self.arrivals

    def fingerprint(self) -> str:
        return joblib.hash((sorted(self.arrivals.items()), str(self.times.tz)))


Source = InMemory | ParquetSource


def as_source(loads: Any) -> Source:
    source: Source
    if isinstance(loads, str | os.PathLike):
        source = ParquetSource(loads)
    else:
        arrivals, times = read_rows(loads, Headings())
        source = InMemory(respelled(arrivals, ()), times)
    if not source.names:
        raise InputError("loads has no series. Pass a table with at least one.")
    check_names(source.names, ())
    return source
