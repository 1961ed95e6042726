"""Which columns of ``X`` a component can use, and how it declares them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from loadweave.core import History
from loadweave.preprocessing import flags_of, quantity_of
from loadweave.toolkit import warn

_MOST_VALUES, _USUAL_SHARE = 12, 0.8  # a flag's commonest values, and the steps that they cover


def left_out(inputs: Iterable[str]) -> None:
    """Note inputs that the data cannot supply. They share one warning."""
    if listed := list(inputs):
        warn("Left out, as the data lacks them", listed)


def of_X(names: Iterable[Any]) -> tuple[tuple[str, Any], ...]:
    """Columns of ``X``, for ``Tags.reads``."""
    return tuple(("X", name) for name in names)


def supplied(history: History, names: Iterable[Any]) -> list[Any]:
    """Those of ``names`` that ``X`` has readings of, beside the load."""
    return [
        name
        for name in names
        if name in history.ahead
        and np.isfinite(history.ahead[name][history.first : len(history)]).any()
    ]


def usable(history: History, names: Iterable[Any]) -> list[Any]:
    """As ``supplied``, with a warning about the rest. A category stands for its flags."""
    named = [names] if isinstance(names, str) else names
    names = [each for name in named for each in flags_of(name, history.ahead) or [name]]
    found = supplied(history, names)
    left_out(str(name) for name in names if name not in found)
    return found


def flag_columns(history: History) -> list[Any]:
    """The columns of ``X`` that move between a few values, as flags and categories do."""
    found = []
    for name, column in history.ahead.items():
        if quantity_of(name) is None:
            values = column[history.first : len(history)]
            counts = np.sort(np.unique(values[np.isfinite(values)], return_counts=True)[1])
            common = counts[counts > 1][-_MOST_VALUES:]
            if len(counts) > 1 and common.sum() >= _USUAL_SHARE * counts.sum():
                found.append(name)
    return found
