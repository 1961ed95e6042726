"""Which of a portfolio's columns are loads, and whether its meters can be added up."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd
import typer

import loadweave as lw

from ..core.checks import check_choice
from ..core.data.weather import meaning
from ..io.reading.rows import Column
from ..io.reading.units import is_no_load, load_unit

_TOTAL = r"(?i)(grand |site )?(total|sum|summe|gesamt|totaal)([ _(\[]+[kmg]?wh?[)\]]?)?"
_INITIALS = r"^[KMG]W "  # as in "MW Logistics". "Block W" is no unit either.


def left_out(
    columns: Iterable[Column], asked: list[str] | None, known: pd.Index, held: Any
) -> list[Column]:
    """Numbers beside the loads, such as costs. ``held`` is the heading of the earlier loads."""
    numbers = [column for column in columns if not meaning(column[1])[0]]
    if asked == ["all"]:
        return []
    if asked:
        if not set(asked) & set(_headings(numbers)):
            check_choice("--column", asked[0], _headings(numbers))
        left = [column for column in numbers if column[1] not in asked]
    else:
        left = _beside_the_load(numbers, known, held) + _beside_the_meters(numbers, known)
    if left:
        reason = "--column does not name them" if asked else "they are no loads"
        typer.echo(f"Left out, as {reason}: {_headings(left)}.", err=True)
    return left


def _beside_the_load(numbers: list[Column], known: pd.Index, held: Any) -> list[Column]:
    """In a long table. Columns that are meters already stay so."""
    counts = Counter(series for series, _ in numbers if series)
    shared = [column for column in numbers if counts[column[0]] > 1]
    if not shared or any(" ".join(column) in known for column in shared):
        return []
    headings = _headings(shared)
    is_held = len(known) and held in headings
    loads = [held] if is_held else [each for each in headings if is_no_load(each) is False]
    if len(loads) != 1:
        raise lw.InputError(
            f"Each meter has the columns {headings}. Say which is its load with --column. If you "
            "name several, each is a meter."
        )
    return [column for column in shared if column[1] not in loads]


def _beside_the_meters(numbers: list[Column], known: pd.Index) -> list[Column]:
    """In a wide table, where a heading may be a meter's name."""
    new = {h: is_no_load(h) for series, h in numbers if not series and h not in known}
    if doubtful := [heading for heading, verdict in new.items() if verdict is None]:
        raise lw.InputError(
            f"{doubtful} may be meters, or other numbers. If every column is a meter, pass "
            "--column all. If not, name the meters with --column."
        )
    return [("", heading) for heading, verdict in new.items() if verdict]


def _headings(columns: Iterable[Column]) -> list[str]:
    return list(dict.fromkeys(heading for _, heading in columns))


def check_total(
    meters: lw.Portfolio, names: Collection[Any], rows: pd.DataFrame, by: str | None
) -> None:
    """That the meters of these ``names`` add up, within each label, by today's ``rows``."""
    rows = rows[rows[meters.id].isin(names)]
    if by in rows:
        for _, own in rows.groupby(by):
            _check_sum(meters, own[meters.id].unique(), own)
    else:
        _check_sum(meters, names, rows)


def _check_sum(meters: lw.Portfolio, names: Collection[Any], rows: pd.DataFrame) -> None:
    texts = {name: str(name) for name in names}
    if len(texts) < 2:
        return
    units = {load_unit(re.sub(_INITIALS, "", text)) for text in texts.values()} - {None, "w"}
    if len(units) > 1:
        raise lw.InputError(
            f"The meters are in {sorted(map(str, units))}, which do not add up. Convert them to "
            "one unit, and begin the portfolio with those."
        )
    values = pd.to_numeric(rows[meters.value], errors="coerce")
    means, sums = values.groupby(rows[meters.id]).mean(), _sums(values, rows, meters)
    has_import = any("import" in text.lower() for text in texts.values())
    for name, text in texts.items():
        if name in sums or re.fullmatch(_TOTAL, text):
            fault = "is the sum of the other meters, which would count twice"
        elif is_no_load(text):
            fault = "is no load"
        elif has_import and "export" in text.lower() and means.get(name, 0) > 0:
            fault = "is an export, which would be added to the imports"
        else:
            continue
        raise lw.InputError(
            f"{name!r} {fault}. Keep it out of the total with --close NAME=DATE, giving its name "
            "and its first day, or leave out --total."
        )


def _sums(values: pd.Series, rows: pd.DataFrame, meters: lw.Portfolio) -> pd.Index:
    """The meters that nearly always read what two or more others do together."""
    times = rows[meters.time]
    counts = (values.fillna(0) != 0).groupby(times).transform("sum") > 2
    is_half = abs(values.groupby(times).transform("sum") - 2 * values) <= 0.002 * abs(values)
    shares = is_half[counts].groupby(rows[meters.id][counts]).agg(["mean", "size"])
    return shares.index[(shares["mean"] > 0.95) & (shares["size"] > 2)]
