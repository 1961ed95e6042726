"""Numbers as people write them."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .context import Ambiguous, Column, Context, distinct

_DRESSED = re.compile(
    r"(?:'|=\")?(?P<open>\()?(?P<sign>[-+])?(?:[$€£¥₩] ?)?(?P<inner>-)?"
    r"(?P<digits>(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r"(?P<trail>-)? ?(?P<unit>[kMGm]?[wW]h?|kVArh?|°[CF]?|%|[$€£¥₩])?\)?\"?",
    re.ASCII,
)
_SPACES = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "–": "-", "\u200b": ""}
)
_SENTINELS = (-999.0, -9999.0, -99999.0, -999.9, -999.99, -9999.9, -9999.99)
_PLAIN = r"^[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?$"


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_SPACES).strip()


def _valid(decimal: str) -> str:
    point, comma = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}({comma}\d{{2,3}})*{comma}\d{{3}}"
    return rf"^[-+]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


def looks_numeric(cell: str) -> bool:
    found = _DRESSED.fullmatch(_plain(cell))
    return found is not None and any(re.match(_valid(d), _bare(found)) for d in ".,")


def _bare(found: re.Match[str]) -> str:
    negative = found["open"] or found["sign"] == "-" or found["inner"] or found["trail"]
    return "-" * bool(negative) + re.sub("[ '’]", "", found["digits"])


def _mask(text: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def _with_points(column: Column) -> np.ndarray | None:
    """The commonest form, at once: plain numbers, some of which can only have a decimal point."""
    if column.typed is not None or not any(
        re.fullmatch(r"-?\d+\.(\d{1,2}|\d{4,})", c) for c in column.sample()
    ):
        return None
    try:
        cells = pc.if_else(pc.equal(column.text, ""), None, column.text)
        return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


class Numbers:
    """A column on its way to floats: undressed first, and converted once the decimal is known."""

    def __init__(self, column: Column, context: Context) -> None:
        self.column, self.units = column, set[str]()
        text = column.text
        self.pointed = None if context.decimal == "," else _with_points(column)
        if self.pointed is not None:  # there is nothing left to undress
            self.column = column = Column(column.name, text[:0], self.pointed)
            text = column.text
        elif column.typed is not None:
            text = pc.if_else(np.isnan(column.typed), text, "")
        self.plain = _mask(text, _PLAIN)
        odd = np.flatnonzero(~self.plain)
        cells, which = distinct(text.take(odd))
        found = [_DRESSED.fullmatch(_plain(cell)) for cell in cells]
        self.units = {each["unit"] for each in found if each and each["unit"]}
        self.words = [cell for cell, each in zip(cells, found, strict=True) if cell and not each]
        bare = pa.array([_bare(each) if each else "" for each in found], pa.string())
        self.text = pc.replace_with_mask(text, pa.array(~self.plain), bare.take(which))
        self.filled = self.plain.copy()
        self.filled[odd] = np.array([bool(each) for each in found], bool)[which]
        garbled = [
            not f and bool(re.search(r"\d", c)) and c[0] != "#"
            for c, f in zip(cells, found, strict=True)
        ]
        self.garbled = odd[np.array(garbled, bool)[which]]
        self.count = int(
            self.filled.sum() + (0 if column.typed is None else np.isfinite(column.typed).sum())
        )
        self.marks = {m for m in ".," if pc.any(pc.match_substring(self.text, m)).as_py()}
        self._misfits: dict[str, np.ndarray] = {}

    @property
    def is_numeric(self) -> bool:
        return self.count > len(self.garbled)

    def misfits(self, decimal: str) -> np.ndarray:
        """The rows that cannot be read with this decimal mark."""
        if decimal not in self._misfits:
            fits = _mask(self.text, _valid(decimal)) if self.marks else self.filled
            self._misfits[decimal] = np.flatnonzero(self.filled & ~fits)
        return self._misfits[decimal]

    def evidence(self) -> str | None:
        """The decimal mark, if only one fits."""
        if self.pointed is not None:
            return "."
        counts = {decimal: len(self.misfits(decimal)) for decimal in ".,"}
        return None if counts["."] == counts[","] else min(counts, key=counts.__getitem__)

    def values(self, decimal: str, rows: np.ndarray, context: Context) -> np.ndarray:
        name = self.column.name
        unread = np.union1d(self.garbled, self.misfits(decimal)).astype(int)
        for wrong in (self.garbled, self.misfits(decimal)):
            if wrong.size and (context.garbled is None or 2 * len(unread) > self.count):
                raise context.error(
                    f"{self.column.text[int(wrong[0])].as_py()[:60]!r} in column {name!r} is not a "
                    f"number with the decimal mark {decimal!r}. Mend or empty that cell, or pass "
                    "decimal.",
                    rows[wrong[0]],
                )
        if len(self.units) > 1:
            raise context.error(
                f"column {name!r} mixes the units {sorted(self.units)}. Convert to one."
            )
        text = self.text
        for old, new in ((",", ""),) if decimal == "." else ((".", ""), (",", ".")):
            text = pc.replace_substring(text, old, new) if old in self.marks else text
        readable = self.filled.copy()
        readable[unread] = False
        text = pc.if_else(readable, pc.utf8_ltrim(text, "+"), None)
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if self.pointed is not None:
            values = self.pointed
        elif self.column.typed is not None:
            values = np.where(self.filled, values, self.column.typed)
        markers = self.words[:5]
        sentinel = np.isin(values, _SENTINELS)
        if sentinel.any() and not (values[~sentinel] < -100).any():
            markers += [f"{value:g}" for value in np.unique(values[sentinel])]
            values = np.where(sentinel, np.nan, values)
        if markers:
            context.note(
                f"In {name!r}, {[marker[:20] for marker in markers]} were read as missing."
            )
        values = np.where(np.isfinite(values), values, np.nan)
        values[unread] = context.garbled
        return values


def choose_decimal(
    own: Numbers, columns: list[Numbers], continental: bool, context: Context
) -> str:
    """From the caller, the column itself, or the rest of the file, in that order."""
    if context.decimal or not own.marks:
        return context.decimal or "."
    decimal = own.evidence()
    others = set() if decimal else {each.evidence() for each in columns} - {None}
    if len(others) == 1:
        decimal = others.pop()
    if decimal is None and own.marks == {"."} and not continental:
        context.note(
            f"In {own.column.name!r} the dot was read as a decimal mark; pass decimal if it marks "
            "thousands."
        )
        return "."
    if decimal is None:
        example = own.text.filter(pc.match_substring_regex(own.text, "[.,]"))[0].as_py()
        raise context.error(
            f"{example!r} in column {own.column.name!r} could have a decimal mark or a thousands "
            "mark. Pass decimal='.' or decimal=','.",
            kind=Ambiguous,
        )
    context.shown["decimal"] = decimal
    if decimal == ",":
        context.note("The decimal mark is a comma.")
    return decimal
