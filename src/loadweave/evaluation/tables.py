"""Scores as a table for a paper. Users' names stay text."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
_IN_PERCENT = ("mape", "smape", "cv", "coverage")
_IN_LOAD = ("mae", "rmse", "bias", "peak", "crps", "pinball", "width", "winkler")
_CAPITALS = {"smape": "sMAPE", "winkler": "Winkler"} | {
    name: name.upper() for name in ("mape", "mae", "mse", "rmse", "cv", "mase", "crps", "pinaw")
}
_UNJUDGED = (None, "width", "pinaw")  # of which it is not known which way is better


class Kind(NamedTuple):
    """The library's name for a column's measure, any unusual unit, and its interval's %."""

    name: str | None
    unit: str | None = None
    percent: float | None = None


class Markup(NamedTuple):
    """How a language writes a table's pieces. ``bold`` is a format string."""

    text: Callable[[Any], str]
    bold: str
    plus_minus: str
    worse: str
    better: str
    differs: str
    r2: str


@dataclass
class Table:
    """Scores, and what is to be shown with them.

    ``worse`` tells, by a row's label and a column, on which side of the model ``against`` a
    significant difference lies. ``remarks`` go under the table.
    """

    scores: pd.DataFrame
    kinds: dict[str, Kind]
    digits: int
    unit: str | None
    against: str | None
    worse: dict[tuple[Any, str], bool] = field(default_factory=dict)
    test: str = "Diebold-Mariano"
    remarks: list[str] = field(default_factory=list)

    def mark(self, name: str, tests: pd.DataFrame, group: tuple[Any, ...] = ()) -> None:
        """Take the tests of one column, of ``against`` as the first with each other model."""
        for test in tests[tests["p_holm"] < 0.05].itertuples():
            self.worse[(test.second, *group) if group else test.second, name] = test.difference < 0

    def cells(self, markup: Markup) -> pd.DataFrame:
        """The labels and the scores as text. A score's spread over seeds joins it."""
        scores = self.scores
        names = [n for n in scores if not (str(n).endswith(SPREAD) and n[: -len(SPREAD)] in scores)]
        columns = [self._column(name, markup) for name in names]
        labels = [
            map(markup.text, key if scores.index.nlevels > 1 else [key]) for key in scores.index
        ]
        rows = [[*label, *cells] for label, *cells in zip(labels, *columns, strict=True)]
        headings = [self._heading(name, markup) for name in names]
        return pd.DataFrame(rows, columns=[*map(markup.text, scores.index.names), *headings])

    def notes(self, markup: Markup) -> list[str]:
        remarks = list(map(markup.text, self.remarks))
        if self.against is None:
            return remarks
        marks = f"{markup.worse} worse, {markup.better} better than {markup.text(self.against)}"
        if any(kind.name in _UNJUDGED for kind in self.kinds.values()):
            marks += f"; {markup.differs} differs from it"
        return [marks, markup.text(f"({self.test} at 5%, with Holm's correction)."), *remarks]

    def _heading(self, name: str, markup: Markup) -> str:
        (kind, unit, percent), heading = self.kinds.get(name, Kind(None)), markup.text(name)
        if kind is not None and name in (kind, f"{kind}_{percent or 0:g}"):
            heading = markup.r2 if name == "r2" else _CAPITALS.get(kind, kind)
            if percent and len({each.percent for each in self.kinds.values()} - {None}) > 1:
                heading += f" {percent:g}"
        if unit is None:
            unit = "%" if kind in _IN_PERCENT else self.unit if kind in _IN_LOAD else None
        return f"{heading} ({markup.text(unit)})" if unit else heading

    def _column(self, name: str, markup: Markup) -> list[str]:
        digits, cells = 0 if name == "failed" else self.digits, []
        spreads = self.scores.get(f"{name}{SPREAD}", self.scores[name] * float("nan"))
        marks = {None: "", True: markup.worse, False: markup.better}
        if self.kinds.get(name, Kind(None)).name in _UNJUDGED:
            marks |= {True: markup.differs, False: markup.differs}
        for (row, value), spread, best in zip(
            self.scores[name].items(), spreads, self._best(name), strict=True
        ):
            cell = "" if pd.isna(value) else f"{value:.{digits}f}"
            cell = markup.bold.format(cell) if best else cell
            cell += "" if pd.isna(spread) else f" {markup.plus_minus} {spread:.{digits}f}"
            cells.append(cell + marks[self.worse.get((row, name))])
        return cells

    def _best(self, name: str) -> pd.Series:
        """Whether each row has its group's best score, as it is printed."""
        kind, values = self.kinds.get(name, Kind(None)).name, self.scores[name].round(self.digits)
        badness = {"r2": -values, "bias": values.abs()}.get(kind or "", values)
        groups = badness.groupby(
            values.index.codes[1] if values.index.nlevels > 1 else [0] * len(values)
        )
        judged = kind not in (*_UNJUDGED, "coverage")
        return (badness == groups.transform("min")) & (groups.transform("count") > 1) & judged


def latex(table: Table) -> str:
    def text(value: Any) -> str:  # pandas's own escaping leaves out <, >, | and brackets
        return " ".join(str(value).split()).translate(str.maketrans(_LATEX))

    marks = r"$^{*}$", r"$^{\dagger}$", r"$^{\ddagger}$"
    markup = Markup(text, r"\textbf{{{}}}", r"$\pm$", *marks, "$R^2$")
    cells, labels = table.cells(markup), table.scores.index.nlevels
    body = cells.to_latex(index=False, column_format="l" * labels + "r" * (cells.shape[1] - labels))
    notes = [
        rf"\multicolumn{{{cells.shape[1]}}}{{l}}{{\footnotesize {each}}} \\"
        for each in table.notes(markup)
    ]
    return body.replace(r"\bottomrule", "\n".join([r"\bottomrule", *notes]))


def markdown(table: Table) -> str:
    def text(value: Any) -> str:
        plain = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(str(value).split()))
        return plain.replace("&", "&amp;").replace("<", "&lt;")

    markup = Markup(text, "**{}**", "±", r"\*", "†", "‡", "R²")
    cells, labels = table.cells(markup), table.scores.index.nlevels
    sides = ["left"] * labels + ["right"] * (cells.shape[1] - labels)
    body = cells.to_markdown(index=False, colalign=sides, disable_numparse=True)
    return "\n\n".join(filter(None, [body, " ".join(table.notes(markup))])) + "\n"
