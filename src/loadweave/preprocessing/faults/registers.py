"""Telling a meter's register, which only counts up, from a load."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class _Moves(NamedTuple):
    """How many of a series' steps rise and fall. A ``slip`` is a fall that no register makes."""

    steps: int
    rises: int
    falls: int
    slips: int


def _moves(values: np.ndarray, restart: float) -> _Moves:
    """A register falls only to start again, under the share ``restart``, or back from a leap."""
    known = values[np.isfinite(values)]
    changes = np.diff(known)
    falls = changes < 0
    restarts = known[1:] < restart * known[:-1]
    returns = np.append(False, known[2:] >= known[:-2])[: len(changes)]
    from_a_leap = returns & (known[1:] < 0.9 * known[:-1])
    slips = falls & ~restarts & ~from_a_leap
    return _Moves(len(changes), int((changes > 0).sum()), int(falls.sum()), int(slips.sum()))


def is_register(load: np.ndarray) -> bool:
    """Whether a series is a running total: it keeps rising, and falls only to start again.

    It may start again each day, and have a wrong reading now and then.
    """
    steps, rises, falls, slips = _moves(load, restart=0.1)
    return rises >= 24 and rises > steps / 5 and falls <= rises / 8 and slips <= rises / 100


def counts_up(values: np.ndarray) -> bool:
    """Whether a series may be a register, given that its owner says so. A few readings will do."""
    steps, rises, falls, slips = _moves(values, restart=0.5)
    restarts = falls - slips
    return steps > 0 and restarts <= rises / 2 + 1 and slips <= rises / 20 + 1 + restarts
