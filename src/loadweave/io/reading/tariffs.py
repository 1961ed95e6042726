"""Joining the tariffs that take turns on one meter."""

from __future__ import annotations

import re

import numpy as np

from .context import Context

_TARIFF = re.compile(
    r"(?<![^\W_])(?:(?:super|on|off|mid|part)[- _]?peak|peak|shoulder|day|night|weekend|high|low|"
    r"normal|normaal|dag|nacht|piek|dal|tag|jour|nuit|pleines?|creuses?|punta|llano|valle|"
    r"ht|nt|hp|hc|(?:tarif+|tarief|rate|[tfp]) ?\d)(?![^\W_])",
    re.IGNORECASE,
)


def join_tariffs(
    series: np.ndarray, names: list[str], instants: np.ndarray, context: Context
) -> tuple[np.ndarray, list[str]]:
    """Make one series of those whose names differ in a tariff alone, if no two read at once.

    Taking turns is not enough, as import and export do that too.
    """
    groups: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        if _TARIFF.search(name):
            stem = " ".join(_TARIFF.sub("", name).replace("()", "").split()).strip("-_ ")
            groups.setdefault(stem or "value", []).append(number)
    joined = list(names)
    for stem, members in groups.items():
        if len(members) < 2 or stem in names:
            continue
        rows = np.flatnonzero(np.isin(series, members))
        rows = rows[np.argsort(instants[rows], kind="stable")]
        turns = np.diff(series[rows]) != 0
        if turns.any() and not (turns & (np.diff(instants[rows]) == 0)).any():
            context.note(f"{[names[i] for i in members]} take turns, and were joined as {stem!r}.")
            joined = [stem if i in members else name for i, name in enumerate(joined)]
    kept = {name: number for number, name in enumerate(dict.fromkeys(joined))}
    return np.array([kept[name] for name in joined])[series], list(kept)
