"""What a column is for, going by its name and its cells."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from .context import Column, distinct

_NAMES = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar|년도?|年",
    "month": r"month|mo|mon|mm|monat|mois|mes|mese|maand|월|月",
    "day": r"day|dy|dd|tag|jour|d[íi]a|giorno|dag|day.?of.?month|일|日",
    "minute": r"minutes?|min",
    "period": r"(.*\b)?(hours?|hr|he|hb|hh|h|hourending|"
    r"stunde|heure|hora|ora|period|sp|interval|slot|time|시간?|時)\b(.(?!\w*w))*",
    "calendar": r"weekday|day.?of.?(week|year)|dow|week|index|column_1|#|no\.?|row",
    "time": r".*(time|date|datum|zeit|stamp|epoch).*|ds|ts|t|"
    r"y+m+d+|day|data|dia|día|fecha|giorno|jour|dag|tag|.*日期|日付|날짜|일자",
    "series": r"(.*\b)?(name|meter|id|zone|site|series|region|station|building|area)(\b.*)?",
}

_IDENTIFIER = (
    r"(?i)(^|[\s_])(id|ptid|number|no|nr\.?|code|serial|mpan|nmi|ean|pod|pdl|cups|esiid)$|"
    r"^(meter|account|contador|compteur|zähler|contatore)$"
)
# What describes the interval, the meter or the reading, and is no load.
_DESCRIBES = (
    r"((interval|period|read(ing)?|meter|data|time|ct|vt|kwh) )*"
    r"(duration|length|resolution|interval|minutes|seconds|multiplier|constant|ratio|channel|"
    r"quality|status|flag|revision|version|(quality|status) (flag|code)|lat(itude)?|lon(gitude)?|"
    r"dauer|dur[ée]e|pas|faktor|wandlerfaktor)( in)?( (s|secs?|seconds|mins?|minutes|h|hours))?"
)


def is_named(column: Column, kind: str) -> bool:
    return bool(
        re.fullmatch(_NAMES[kind], column.name.lower().replace("_", " ")[:80])
        or re.fullmatch(_NAMES[kind], column.name[:80])
    )


def mostly(column: Column, test: Callable[[str], bool]) -> bool:
    cells = column.sample()
    return sum(map(test, cells)) > 0.6 * len(cells)


def floats(column: Column) -> np.ndarray:
    cells, which = distinct(pc.replace_substring(column.text, ",", "."))
    return pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(float)[which]


def is_identifier(column: Column) -> bool:
    """A column of numbers that name things."""
    cells = column.sample()
    few = len(set(cells)) <= max(len(cells) / 2, 1)
    if re.search(_IDENTIFIER, column.name):
        return few or "id" in column.name.lower()
    # No reading has leading zeros or ten digits and stays the same, apart from a resting register.
    coded = bool(cells) and all(
        re.fullmatch(r"\D{0,2}(0\d{5,}|\d{10,})\D?", cell) for cell in cells
    )
    return len(set(cells)) <= max(len(cells) / 10, 1) and coded and "wh" not in column.name.lower()


def is_description(column: Column) -> bool:
    """Whether a column, such as ``Duration``, has such a heading and only a few values."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column.name[:80]).lower().strip()
    return bool(re.fullmatch(_DESCRIBES, words)) and len(set(column.sample())) <= 12


def is_zone_label(column: Column) -> bool:
    cells = set(column.sample())
    if re.search(r"(?i)dst|repeated.?hour", column.name) and len(cells) <= 2:
        return True
    zone = re.fullmatch(r"(?i)time.?zone|tz", column.name)
    known = r"[ECMPA][SD]T|[CEW]ES?T|GMT|BST|UTC|MES?Z|A[ECW][SD]T|NZ[SD]T"
    return bool(cells) and (bool(zone) or all(re.fullmatch(known, cell) for cell in cells))
