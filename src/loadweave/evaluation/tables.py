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
) -> pd.DataFrame:
    """The labels and the scores as text. A score's spread over seeds joins it."""
    names = [n for n in scores if not (str(n).endswith(SPREAD) and n[: -len(SPREAD)] in scores)]

    def cell(row: pd.Series, name: str) -> str:
        value, spread = row[name], row.get(f"{name}{SPREAD}")
        shown = "" if pd.isna(value) else f"{value:.{0 if name == 'failed' else digits}f}"
        return shown if pd.isna(spread) else f"{shown} {plus_minus} {spread:.{digits}f}"

    rows = [
        [*map(text, key if scores.index.nlevels > 1 else [key]), *(cell(row, n) for n in names)]
        for key, row in scores.iterrows()
    ]
    return pd.DataFrame(rows, columns=[*map(text, [*scores.index.names, *names])])


def latex(scores: pd.DataFrame, digits: int) -> str:
    def text(value: Any) -> str:  # pandas's own escaping leaves out <, >, | and brackets
        return " ".join(str(value).split()).translate(str.maketrans(_LATEX))

    cells, labels = _cells(scores, digits, text, r"$\pm$"), scores.index.nlevels
    return cells.to_latex(index=False, column_format="l" * labels + "r" * (cells.shape[1] - labels))


def markdown(scores: pd.DataFrame, digits: int) -> str:
    def text(value: Any) -> str:
        plain = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(str(value).split()))
        return plain.replace("&", "&amp;").replace("<", "&lt;")

    cells, labels = _cells(scores, digits, text, "±"), scores.index.nlevels
    sides = ["left"] * labels + ["right"] * (cells.shape[1] - labels)
    return cells.to_markdown(index=False, colalign=sides, disable_numparse=True) + "\n"
