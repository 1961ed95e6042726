"""What the network is given: runs of days, each of 24 hours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

CONTEXT = 56  # days of load that a forecast reads
REACH = 14  # days ahead that the network is trained to forecast
NEIGHBOURS = np.arange(-1, 3)  # the dates round a day's own whose kinds the network is told


@dataclass(frozen=True, eq=False)
class Stretches:
    """A batch of runs of days. A day is 24 hours by the clock, and may begin at any time.

    From each day, the network forecasts the next. To reach further, it is given days without
    load. So the last day's load is never read.

    Attributes
    ----------
    load, temperature : numpy.ndarray
        Stretches × days × 24, with NaN where unknown. The temperature is in °C.
    dates : numpy.ndarray
        Stretches × days: the date on which each day begins, in days since 1970.
    kinds : numpy.ndarray
        Stretches × days × 4: ``Grid.kind`` of the ``NEIGHBOURS`` of that date.
    first_hour : numpy.ndarray
        For each stretch, the time at which its days begin.
    columns : list of numpy.ndarray
        For each stretch, its other known columns × days × 24. It may have none.
    """

    load: np.ndarray
    temperature: np.ndarray
    dates: np.ndarray
    kinds: np.ndarray
    first_hour: np.ndarray
    columns: list[np.ndarray]

    @classmethod
    def joined(cls, batches: Sequence[Stretches]) -> Stretches:
        """Several batches of the same number of days, as one."""
        *arrays, columns = zip(*(vars(batch).values() for batch in batches), strict=True)
        load, temperature, dates, kinds, first_hour = map(np.concatenate, arrays)
        return cls(load, temperature, dates, kinds, first_hour, [*chain.from_iterable(columns)])

    def __getitem__(self, which: slice) -> Stretches:
        return Stretches(*(field[which] for field in vars(self).values()))

    @property
    def hours(self) -> np.ndarray:
        """Stretches × 1 × 24: each hour's start, counted from the midnight before its day."""
        return (self.first_hour[:, None, None] + np.arange(24)).astype(np.float32)

    def by_hour(self, flags: np.ndarray) -> np.ndarray:
        """Flags of the ``NEIGHBOURS``, as a flag for each hour."""
        return np.where(self.hours < 24, flags[..., 1:2], flags[..., 2:3])
