"""How long each reading lasts where a file's step changes, and what it adds to a longer step."""

from __future__ import annotations

import numpy as np

from .context import Context
from .stamps import DAY
from .units import is_energy_unit, suggests_energy

_LEAST_READINGS, _LEAST_SECONDS = 6, DAY // 2  # evenly spaced, to count as a step and not as gaps


def lengths_of(times: np.ndarray, step: int, are_ends: bool) -> np.ndarray | None:
    """Each reading's length, or None if all last for ``step``.

    It is the spacing of the even stretch that the reading begins or, if ``are_ends``, ends.
    """
    if (np.diff(times) == step).all():
        return None
    distinct, which = np.unique(times, return_inverse=True)
    gaps = np.diff(distinct)
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    counts, spacing = np.diff(starts, append=len(gaps)), gaps[starts]
    even = (counts >= _LEAST_READINGS) & (counts * spacing >= _LEAST_SECONDS) & (DAY % spacing == 0)
    if (spacing[even] == step).all():
        return None
    rows, spacing = np.arange(len(distinct)), spacing[even]
    if are_ends:
        stretch = np.minimum(np.searchsorted((starts + counts)[even], rows), len(spacing) - 1)
    else:
        stretch = np.maximum(np.searchsorted(starts[even], rows, side="right") - 1, 0)
    return spacing[stretch][which]


def is_energy(heading: str, step_changes: bool, context: Context) -> bool:
    """Whether a column is summed into a longer step. A unit counts for more than a word."""
    if context.energy is not None:
        return context.energy
    if (said := is_energy_unit(heading)) is not None:
        return said
    if step_changes:
        raise context.error(
            f"its step changes, and the heading {heading!r} has no unit. Pass energy=True if its "
            "readings add up, as kWh do, or energy=False if they average, as kW do."
        )
    return suggests_energy(heading)


def into_steps(
    offsets: np.ndarray,
    lengths: np.ndarray,
    values: np.ndarray,
    spans: np.ndarray,
    step: int,
    energy: bool,
) -> np.ndarray:
    """Each step's energy or mean. ``offsets`` are the readings' starts, from the first step's.

    ``spans`` has each step's true length. A reading that is longer than a step is shared evenly.
    A step with part of its energy missing is missing.
    """
    known, size = np.isfinite(values), len(spans)
    offsets, lengths, values = offsets[known], lengths[known], values[known]
    regular = not (offsets % np.gcd(lengths, step)).any()
    if not regular:  # a logger's readings, whose lengths are unknown
        cells = offsets // step
        totals, counts = (np.bincount(cells, each, size) for each in (values, None))
        return np.where(counts > 0, totals if energy else totals / np.maximum(counts, 1), np.nan)
    piece = np.gcd(lengths, step)
    parts = lengths // piece
    reading = np.repeat(np.arange(len(values)), parts)
    within = np.arange(len(reading)) - np.repeat(np.cumsum(parts) - parts, parts)
    cells = (offsets[reading] + within * piece[reading]) // step
    amounts = values / parts if energy else values * piece
    totals, covered = (np.bincount(cells, each[reading], size)[:size] for each in (amounts, piece))
    enough = covered >= spans if energy else covered > 0
    return np.where(enough, totals * ((spans if energy else 1) / np.maximum(covered, 1)), np.nan)
