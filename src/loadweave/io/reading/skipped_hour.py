"""Readings in the hour that the clock skips, which some systems fill to keep their days alike."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .context import Context

_HOUR = 3600


def settle(
    local: np.ndarray,
    series: np.ndarray,
    skipped: np.ndarray,
    values: list[np.ndarray],
    context: Context,
) -> tuple[np.ndarray, np.ndarray]:
    """Of the ``skipped`` rows, flag those that are filler, and those that stand an hour early.

    Any other may be a real reading on a clock that never changes, which the caller refuses. An
    early row loses, in ``values``, the cells for which its true time has a reading already.
    """
    filler, early = np.zeros((2, len(local)), bool)
    if context.skipped_hour == "drop":
        context.note("Readings in the hour that the clock skips were dropped.")
        return skipped, early
    for night in np.unique(local[skipped] // 86_400):
        near = np.flatnonzero(abs(local - (night + 0.1) * 86_400) < 86_400)
        table = pd.DataFrame(
            np.column_stack([column[near] for column in values]), [series[near], local[near]]
        )
        table = table.groupby(level=[0, 1]).first()
        rows = np.flatnonzero(skipped & (local // 86_400 == night))
        own = np.column_stack([column[rows] for column in values])
        before, after = (
            table.reindex(pd.MultiIndex.from_arrays([series[rows], local[rows] + shift])).to_numpy()
            for shift in (-_HOUR, _HOUR)
        )
        if reason := _filler(own, before, after):
            context.note(f"The hour that the clock skips held {reason}, and was dropped.")
            filler[rows] = True
        elif _stands_early(own, after, len(np.unique(local[rows])), local[near]):
            context.note("A reading in the hour that the clock skips was moved to its true time.")
            early[rows] = True
            for number, column in enumerate(values):
                column[rows[np.isfinite(after[:, number])]] = np.nan
    return filler, early


def _filler(own: np.ndarray, before: np.ndarray, after: np.ndarray) -> str:
    """What the hour was filled with, if that could not be chance."""
    known = np.isfinite(own)
    if not own[known].any() and (abs(before * after) > 0).any():
        return "zeros"
    telling = known & np.isfinite(before + after) & (before != after)
    for copied, name in ((before, "before"), (after, "after")):
        if telling.sum() >= 2 and (own == copied)[telling].mean() > 0.8:
            return f"a copy of the hour {name}"
    return ""


def _stands_early(own: np.ndarray, after: np.ndarray, times: int, nearby: np.ndarray) -> bool:
    """Whether a lone row fills a hole an hour later, in a file that otherwise skips that hour."""
    finer = np.median(np.diff(np.unique(nearby))) < _HOUR if len(nearby) > times else False
    return bool(times == 1 and finer and (np.isfinite(own) & np.isnan(after)).any())
