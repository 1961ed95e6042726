"""Stretches to train on, drawn from hourly series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from loadweave.core import History
from loadweave.core.clock import WORKDAY
from loadweave.preprocessing import dropouts

from .hourly import by_hour, known_columns, on_the_clock
from .stretches import CONTEXT, NEIGHBOURS, REACH, Stretches

DAYS = CONTEXT + REACH + 1


@dataclass(frozen=True, eq=False)
class HourlySeries:
    """A load, its temperature and its other known ``columns`` by the clock, from a midnight on.

    ``kinds`` has a row for each day, with ``Grid.kind`` of its ``NEIGHBOURS``.
    """

    load: np.ndarray
    temperature: np.ndarray
    first_date: int
    kinds: np.ndarray
    columns: Sequence[np.ndarray] = ()

    @classmethod
    def of(cls, history: History, names: Sequence[Any]) -> HourlySeries:
        """A history's load, less its faults, and the columns of ``X`` with these names."""
        grid, size = history.grid, len(history)
        dates = np.arange(grid.day[history.first], grid.day[size - 1] + 1)
        load = np.where(dropouts(history, 0), np.nan, history.load)
        load, temperature, *columns = (
            by_hour(on_the_clock(grid, each, dates[None] * grid.per_day, np.array([size]))).ravel()
            for each in (load, *known_columns(history, names))
        )
        kinds = grid.kind(dates[:, None] + NEIGHBOURS)
        return cls(load, temperature, int(dates[0]), kinds, columns)

    @cached_property
    def starts(self) -> np.ndarray:
        """The days on which a stretch may begin: those with readings, and a next day with some."""
        read = np.isfinite(self.load).reshape(-1, 24).any(1)
        following = np.convolve(read, np.ones(DAYS))[DAYS - 1 :]
        return np.flatnonzero(read & (following >= max(2, following.max() / 2)))

    def stretch(self, day: int, hour: int) -> Stretches:
        """The stretch that begins then. What lies past the end is missing."""
        days, start = day + np.arange(DAYS), 24 * day + hour
        columns = [hours_from(each, start) for each in self.columns]
        return Stretches(
            load=hours_from(self.load, start),
            temperature=hours_from(self.temperature, start),
            dates=self.first_date + days[None],
            kinds=self.kinds.take(days, 0, mode="clip")[None],
            first_hour=np.array([float(hour)]),
            columns=[np.reshape(columns, (-1, DAYS, 24))],
        )


def hours_from(values: np.ndarray, start: int, days: int = DAYS) -> np.ndarray:
    """1 × ``days`` × 24 of hourly values."""
    rows = np.full(24 * days, np.nan)
    piece = values[start : start + len(rows)]
    rows[: len(piece)] = piece
    return rows.reshape(1, days, 24)


def with_blanks(stretches: Stretches, random: np.random.Generator) -> Stretches:
    """Hide some of the load. That teaches longer horizons, late readings and gaps."""
    load = stretches.load.copy()
    for row in np.flatnonzero(random.random(len(load)) < 0.3):
        for _ in range(2):
            day, days = random.integers(1, DAYS - 1), random.choice([1, 1, 2, 3, 6, 6, REACH - 1])
            late = random.integers(24) * (random.random() < 0.3)
            load[row].reshape(-1)[24 * day + late : 24 * (day + days)] = np.nan
    for row in np.flatnonzero(random.random(len(load)) < 0.03):  # at one time of day, as a habit
        hour, worked = random.integers(24), stretches.kinds[row, :, 1] == WORKDAY
        days = worked if random.random() < 0.5 else random.random(DAYS) < random.uniform(0.5, 1.2)
        load[row, days, hour : hour + random.integers(1, 4)] = np.nan
    return replace(stretches, load=load)
