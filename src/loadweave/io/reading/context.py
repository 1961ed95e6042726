"""What the stages of reading one file share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.errors import InputError

IF_GARBLED = " If the names look garbled, pass the file's encoding, as in encoding='cp1252'."


class Unreadable(InputError):
    """A file cannot be read as it stands, or with these arguments."""


class Ambiguous(Unreadable):
    """A file can be read in two ways, and another from the same source may show which."""


class AmbiguousDates(Ambiguous):
    """Every date in a file can be read with the day first and with the month first."""


class AmbiguousStamps(Ambiguous):
    """A file's times look like the ends of intervals, and may be their starts."""


class DuplicateRows(Unreadable):
    """A series has different values for one time."""


@dataclass(eq=False)
class Context:
    """The caller's settings, and the report so far."""

    name: str
    zone: Any = None
    ends: bool | None = None  # whether a time marks its interval's end, once that is known
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    duplicates: str = "error"
    max_bytes: int = 2**30
    max_rows: int = 0
    max_gap: int | None = None
    skipped_hour: str = "infer"
    cumulative: bool | list[str] | None = None
    energy: bool | None = None
    by_series: bool = False
    garbled: float | None = None  # what a cell that is no number is read as, in place of an error
    is_guessed: bool = False  # whether its encoding is, and is no form of Unicode
    from_1904: bool = False  # whether a workbook counts its days from then
    report: list[str] = field(default_factory=list)
    shown: dict[str, Any] = field(
        default_factory=dict
    )  # the files' own dayfirst, decimal and stamps

    def note(self, text: str) -> None:
        if text not in self.report:
            self.report.append(text)

    def error(self, text: str, row: Any = None, kind: type[InputError] = Unreadable) -> InputError:
        if self.is_guessed and not text.isascii():
            text += IF_GARBLED
        return kind(f"{self.name}{'' if row is None else f', row {row}'}: {text}")

    def too_many_cells(self, count: int, width: int, row: int) -> InputError:
        return self.error(
            f"it has {count} cells, and the header {width}. If its numbers hold the separator, "
            "put them in quotes.",
            row,
        )

    def check_size(self, size: int) -> None:
        if size > self.max_bytes:
            raise self.error(
                f"it holds over {self.max_bytes:,} bytes once unpacked. Split it, or raise "
                "max_bytes."
            )


@dataclass(eq=False)
class Column:
    """A column's cells as trimmed text. Cells that the file typed as numbers are in ``typed``."""

    name: str
    text: pa.Array
    typed: np.ndarray | None = None

    def sample(self, size: int = 60) -> list[str]:
        """Cells that are not empty, from all along the column."""
        rows = np.unique(np.linspace(0, len(self.text) - 1, 4 * size).astype(int))
        cells = [cell for cell in self.text.take(rows).to_pylist() if cell]
        return cells[:: max(1, len(cells) // size)]

    def take(self, rows: np.ndarray) -> Column:
        return Column(
            self.name, self.text.take(rows), None if self.typed is None else self.typed[rows]
        )


@dataclass(eq=False)
class Cells:
    """A file as a table."""

    columns: list[Column]
    rows: np.ndarray  # each row's number in the file
    separator: str = ""
    titles: tuple[str, ...] = ()  # the lines above the header
    named: bool = False  # whether a column "series" says which series a row is of


def distinct(text: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct cells, and which of them each cell is."""
    coded = text.dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def as_zone(timezone: Any) -> Any:
    try:
        return None if timezone is None else pd.DatetimeIndex([], tz=timezone).tz
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"timezone={timezone!r} is unknown. Use a name such as 'Europe/London'."
        ) from None
