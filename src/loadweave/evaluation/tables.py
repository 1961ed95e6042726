"""Scores as a table for a paper. Users' names stay text."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

SPREAD = "_std"
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # which a row's end would take as its options
}


def _cells(
    scores: pd.DataFrame, digits: int, text: Callable[[Any], str], plus_minus: str
) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. A score's spread over seeds joins it."""
    names = [n for n in scores if not (str(n).endswith(SPREAD) and n[: -len(SPREAD)] in scores)]

    def cell(row: pd.Series, name: str) -> str:
        value, spread = row[name], row.get(f"{name}{SPREAD}")
        shown = "" if pd.isna(value) else f"{value:.{0 if name == 'failed' else digits}f}"
        return shown if pd.isna(spread) else f"{shown} {plus_minus} {spread:.{digits}f}"

    rows = [
        [*map(text, key if scores.index.nlevels > 1 else [key]), *(cell(row, n) for n in names)]
        for key, row in scores.iterrows()
    ]
    return [*map(text, [*scores.index.names, *names])], rows


def latex(scores: pd.DataFrame, digits: int) -> str:
    def text(value: Any) -> str:
        return " ".join(str(value).split()).translate(str.maketrans(_LATEX))

    headings, rows = _cells(scores, digits, text, r"$\pm$")
    labels = scores.index.nlevels
    first, *others = (" & ".join(row) + r" \\" for row in [headings, *rows])
    begin = rf"\begin{{tabular}}{{{'l' * labels}{'r' * (len(headings) - labels)}}}"
    lines = [begin, r"\toprule", first, r"\midrule", *others, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def markdown(scores: pd.DataFrame, digits: int) -> str:
    def text(value: Any) -> str:
        plain = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(str(value).split()))
        return plain.replace("&", "&amp;").replace("<", "&lt;")

    headings, rows = _cells(scores, digits, text, "±")
    labels = scores.index.nlevels
    rule = [":--"] * labels + ["--:"] * (len(headings) - labels)
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, rule, *rows])
