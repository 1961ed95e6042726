"""A file's readings, once its layout is known."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .stamps import Stamps


@dataclass
class Readings:
    """A row for each time and, in long format, each series."""

    stamps: Stamps
    row: np.ndarray
    period: np.ndarray | None = None  # counted from 1 in the day, where there is no clock time
    are_starts: bool = False  # whatever the caller says
    dotted: bool = False
    heading: str = ""  # of the column that has the time of day
    headings: tuple[str, ...] = ()  # of all the file's columns
    named: bool = False  # whether the key "series" is known to tell the series apart
    values: dict[str, np.ndarray] = field(default_factory=dict)
    keys: dict[str, tuple[list[str], np.ndarray]] = field(default_factory=dict)


def select_stamps(stamps: Stamps, rows: np.ndarray) -> Stamps:
    return Stamps(
        stamps.days[:, rows],
        stamps.seconds[rows],
        stamps.offset[rows],
        stamps.label[rows],
        stamps.interval,
        None if stamps.lasts is None else stamps.lasts[:, rows],
    )
