"""Telling the series of a long table apart."""

from __future__ import annotations

import re
from itertools import combinations

import numpy as np
import pandas as pd

from .context import Column, Context
from .readings import Readings
from .roles import is_named
from .tariffs import join_tariffs

_DIRECTION = re.compile(
    r"(?i)import|export|deliver|receiv|offtake|inject|consum|generat|feed|bezug|einspeis|afname"
)
_OF_A_REGISTER = r"(?i)^(code|obis.*|register.*|channel.*|direction|suffix)$"
_LEAST_SHARED = 13  # rows; more than the hour that a clock repeats


def _codes(parts: list[np.ndarray]) -> np.ndarray:
    codes = np.zeros(len(parts[0]), np.int64)
    for part in parts:
        own, kinds = pd.factorize(part, use_na_sentinel=False)
        codes = pd.factorize(codes * len(kinds) + own)[0]
    return codes


def _names_series(heading: str, labels: list[str]) -> bool:
    directions = [label for label in labels if _DIRECTION.search(label)]
    return is_named(Column(heading, None), "series") or len(directions) == len(labels)


def _parts_in_two(heading: str, codes: np.ndarray, instants: np.ndarray) -> bool:
    """Whether a column that can name a series tells apart many rows that share their times."""
    if not (re.search(_OF_A_REGISTER, heading) or is_named(Column(heading, None), "series")):
        return False
    return _codes([instants, codes]).max() + 1 - len(np.unique(instants)) >= _LEAST_SHARED


def _is_place(heading: str) -> bool:
    """Such a column names a series only where no other does, as it may hold several meters."""
    return bool(re.search(r"(?i)site|zone|region|area|building", heading))


def take_only_name(readings: Readings) -> str:
    """The name in a long table of one series, if just one column can hold it. That is removed."""
    naming = [key for key in readings.keys if is_named(Column(key, None), "series")]
    naming = [key for key in naming if not _is_place(key)] or naming
    if readings.named or len(naming) != 1 or len(readings.keys[naming[0]][0]) != 1:
        return ""
    return readings.keys.pop(naming[0])[0][0]


def split_series(
    readings: Readings, context: Context
) -> tuple[np.ndarray, list[str], dict[str, np.ndarray]]:
    """Each row's series, the series' names (none for a wide table), and the value columns."""
    stamps, values = readings.stamps, dict(readings.values)
    keys = {name: key for name, key in readings.keys.items() if len(key[0]) > 1}
    if not keys and len(values) == 1 and not readings.named:
        if readings.keys:
            context.note(f"Left out, as they are no readings: {list(readings.keys)}.")
        return np.zeros(len(readings.row), np.int64), [], values
    clock = stamps.seconds if readings.period is None else readings.period
    instants = (
        np.nan_to_num(stamps.days, nan=-1).T @ [1e5, 1e11] + clock - np.nan_to_num(stamps.offset)
    )
    chosen: tuple[str, ...] = ()
    if readings.named:
        keys = {"series": readings.keys["series"], **keys}
    if len(np.unique(instants)) <= 0.75 * len(instants):
        for name, column in list(values.items())[:-1][:4]:  # meters that are known by number
            codes, kinds = pd.factorize(column)
            if (codes >= 0).all() and 1 < len(kinds) <= len(column) / 2 and (kinds % 1 == 0).all():
                keys[name] = [f"{kind:.0f}" for kind in kinds], codes
        names = sorted(list(keys)[:8], key=_is_place)
        options = [each for size in (1, 2) for each in combinations(names, size)]
        options = [each for each in options if "series" in each or not readings.named]
        parts = ([instants, *(keys[name][1] for name in option)] for option in options)
        chosen = next(
            (
                o
                for o, p in zip(options, parts, strict=True)
                if _codes(p).max() + 1 > 0.85 * len(instants)
            ),
            (),
        )
    if readings.named:
        chosen = chosen or ("series",)
    if not chosen:  # registers of which one is read for only part of the time
        chosen = tuple(n for n in keys if _parts_in_two(n, keys[n][1], instants))[:1]
    if not chosen:  # meters that follow each other in time, or directions that take turns
        named = [n for n in readings.keys if n in keys and _names_series(n, keys[n][0])]
        chosen = tuple(n for n in named if len(keys[n][0]) <= len(instants) / 4)[:1]
    unused = [name for name in readings.keys if name not in chosen]
    series, names = np.zeros(len(instants), np.int64), []
    if chosen:
        series = _codes([keys[name][1] for name in chosen])
        firsts = np.unique(series, return_index=True)[1]
        names = [" ".join(keys[name][0][keys[name][1][row]] for name in chosen) for row in firsts]
        fixed = [
            name for name, column in values.items() if (column == column[firsts][series]).all()
        ]
        fixed = fixed[:-1] if len(fixed) == len(values) else fixed
        values = {name: column for name, column in values.items() if name not in [*fixed, *chosen]}
        unused += [name for name in fixed if name not in chosen]
        series, names = join_tariffs(series, names, instants, context)
        context.note(f"Read in long format: {len(names)} series, named by {list(chosen)}.")
    if unused:
        context.note(f"Left out, as they are no readings: {unused}.")
    return series, names, values
