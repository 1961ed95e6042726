"""Which leads share a regression, so that a direct model's cost is bounded."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.clock.grid import Grid
from ..core.clock.windows import Task, Windows
from ..core.state import State

_FINEST = 96  # groups in a day: one for each quarter of an hour
_OWN_DAYS, _OWN_STEPS = 2, 48  # leads within either have groups of their own
_WEEK = 7
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall evenly, and in step with no week


@dataclass(frozen=True, eq=False)
class LeadGroups:
    """A group for each row of a window. Neighbouring groups are alike.

    At one time of day, each lead is a group, except that steps finer than 15 minutes are
    joined, and that days 3 to 7 share their groups by time of day, as do all later days. For an
    intraday task, a group is a band of leads at one hour of the day.

    Attributes
    ----------
    band : numpy.ndarray
        The band of each slot of a window.
    hours : int
        The groups in each band: 1, or for an intraday task one for each hour.
    links : numpy.ndarray
        For each group and the next: 1 over the square of the hours between them, or 0.
    """

    band: np.ndarray
    hours: int
    links: np.ndarray

    _saved = State.of("band", "hours", "links")

    @classmethod
    def of(cls, task: Task, grid: Grid) -> LeadGroups:
        """The groups for a task."""
        slots, per_day = np.arange(task.width), grid.per_day
        if task.intraday:
            band, hours = _widening(slots, per_day), min(per_day, 24)
            same_band = np.diff(np.arange((band[-1] + 1) * hours) // hours) == 0
            return cls(band, hours, same_band * (hours / 24) ** 2)
        band, steps = _by_time_of_day(slots, per_day)
        sizes = steps[np.unique(band, return_index=True)[1]]
        return cls(band, 1, (per_day / 24 / ((sizes[:-1] + sizes[1:]) / 2)) ** 2)

    def __len__(self) -> int:
        return len(self.links) + 1

    @property
    def share(self) -> np.ndarray:
        """Each slot's part in its band, so that a wide band weighs no more than a narrow one."""
        return 1 / np.bincount(self.band)[self.band]

    def of_rows(self, windows: Windows) -> np.ndarray:
        """Each row's group."""
        if self.hours == 1:
            return self.band[windows.slot]
        grid = windows.grid
        hour = grid.slot[windows.target] * self.hours // grid.per_day
        return self.band[windows.slot] * self.hours + hour

    def sample(self, windows: Windows, rows: int, least: int) -> tuple[Windows, np.ndarray]:
        """Training windows with about so many rows in all, and the weight of each of their rows.

        A wide band gets many rows from one window, so most windows are cut short before it.
        The oldest windows go if that is not enough, down to the ``least``.
        """
        share = self.share
        needed = np.minimum.accumulate(share)
        windows = windows[-max(int(rows / needed.sum()), least) :]
        chance = needed
        while chance.min() < 1 and np.minimum(2 * chance, 1).sum() * len(windows) <= rows:
            chance = np.minimum(2 * chance, 1)
        draws = np.arange(len(windows))[::-1] * _GOLDEN % 1
        lengths = np.searchsorted(-chance, -draws)
        short = np.minimum(windows.stop, windows.start + lengths)
        cut = replace(windows, stop=np.where(lengths < len(chance), short, windows.stop))
        return cut, (share / chance)[cut.slot]


def _widening(slots: np.ndarray, per_day: int) -> np.ndarray:
    """Bands that widen with the lead, up to one for all that lies beyond the first days."""
    growth, edges = 1.5 if per_day <= 24 else 2, [1]
    while edges[-1] < _OWN_DAYS * per_day:
        edges.append(max(edges[-1] + 1, int(edges[-1] * growth)))
    return np.searchsorted(edges, slots, side="right")


def _by_time_of_day(slots: np.ndarray, per_day: int) -> tuple[np.ndarray, np.ndarray]:
    """Each slot's band, and how many neighbouring steps that band spans."""
    joined = -(-per_day // _FINEST) if len(slots) > _FINEST else 1
    own_days = max(_OWN_DAYS, -(-_OWN_STEPS // per_day))
    day = slots // per_day
    days = np.where(day < own_days, day, own_days + ((day >= _WEEK) & (own_days < _WEEK)))
    # The very first steps lean on the last reading, each less than the one before.
    first = np.where(slots < joined, np.log2(slots + 1).astype(int), joined)
    key = (days * per_day + slots % per_day // joined) * (joined + 1) + first
    band = np.unique(key, return_inverse=True)[1]
    return band, np.minimum(np.bincount(band)[band], joined)
