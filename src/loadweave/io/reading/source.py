"""From a file to named columns of cells."""

from __future__ import annotations

import csv
import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import chardet
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ...core.errors import InputError
from .context import Cells, Column, Context
from .green_button import feeds_in, read_feeds
from .header import SAMPLE_ROWS, data_rows, find_header
from .layouts import BY_ROWS
from .workbook import read_workbook

_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCODINGS = [
    *("ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp949", "gb18030", "big5"),
]
_SEPARATORS = ("\t", ";", "|", ",")
_PADDING = 64  # characters
_NOT_TEXT = "it is not text. Pass a CSV, TSV, xlsx, Parquet or Green Button file."
_FAILED = re.compile(r'(?i)unexpected error|"error" ?: ?true|internal server error|gateway time')


def read_cells(path: Path, context: Context) -> Cells:
    data = _unpack(path, context)
    if data.startswith(_OLD_EXCEL):
        raise context.error("it is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if feeds := feeds_in(data, context):
        return read_feeds(feeds, context)
    for magic, reader, kind in ((_PARQUET, _parquet, "Parquet"), (_ZIP, read_workbook, "xlsx")):
        if data.startswith(magic):
            try:
                return reader(data, context)
            except InputError:
                raise
            except Exception as error:  # these libraries fail in dozens of ways on a broken file
                raise context.error(
                    f"it is not a sound {kind} file ({error}). Export it again."
                ) from error
    try:
        return _delimited(_decode(data, context), context)
    except csv.Error as error:
        raise context.error(f"it is not a sound CSV file ({error}). Check its quotes.") from None


def read_text(path: Path, context: Context) -> str:
    """A delimited file's text, and nothing for a workbook or Parquet."""
    data = _unpack(path, context)
    return "" if data.startswith((_PARQUET, _ZIP, _OLD_EXCEL)) else _decode(data, context)


def _unpack(path: Path, context: Context) -> bytes:
    context.check_size(path.stat().st_size)
    data = path.read_bytes()
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as stream:
                buffer = io.BytesIO()
                while block := stream.read(1 << 24):
                    context.check_size(buffer.tell() + buffer.write(block))
            data = buffer.getvalue()
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [
                    m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename
                ]
                context.check_size(sum(member.file_size for member in members))
                names = [member.filename for member in members]
                feeds = [name for name in names if name.lower().endswith(".xml")]
                if len(members) == 1:
                    data = archive.read(members[0])
                elif not feeds:
                    raise context.error(
                        f"it holds the files {names[:5]}. Unpack it, and pass those."
                    )
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise context.error(
            f"its archive is damaged or cut short ({error}). Fetch it again."
        ) from None
    return data


def _decode(data: bytes, context: Context) -> str:
    encoding = (
        context.encoding or chardet.detect(_words(data), include_encodings=_ENCODINGS)["encoding"]
    )
    if encoding is None:
        raise context.error(_NOT_TEXT)
    if not context.encoding and not encoding.lower().startswith(("utf", "ascii")):
        context.note(f"Read as {encoding}; pass encoding if the names look wrong.")
        context.is_guessed = True
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise context.error(f"it is not in {encoding} ({error}). Pass its encoding.") from None
    if text.endswith("\0" * _PADDING):
        raise context.error(
            "it ends in zero bytes, as a download that broke off does. Fetch it again."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _words(data: bytes) -> bytes:
    """The cells that can tell an encoding, which a table's digits would drown."""
    if b"\0" in data[:100]:  # such as UTF-16, which cannot be cut at any byte
        return data
    lines = islice((line for line in io.BytesIO(data) if not line.isascii()), SAMPLE_ROWS)
    cells = re.split(rb"[\d,;\t\n]+", b"".join(lines))
    return b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _check_whole(text: str, separator: str, context: Context) -> None:
    """Refuse a download that ends in a server's message, or in the middle of a row."""
    lines = text[-20_000:].rstrip().split("\n")[-4:]
    if _FAILED.search(lines[-1]):
        raise context.error(
            f"its download failed, and it ends in {lines[-1][-80:]!r}. Fetch it again."
        )
    *whole, last = (line.count(separator) for line in lines)
    is_row = len(whole) == 3 and lines[-1][:2] == lines[-2][:2] and separator != " "
    is_short = len(set(whole)) == 1 and last < whole[0]
    if is_row and (is_short or lines[-1].count('"') % 2) and not text.endswith("\n"):
        raise context.error(
            f"it breaks off in its last row, {lines[-1][-80:]!r}. Fetch it again, or delete it."
        )


def _delimited(text: str, context: Context) -> Cells:
    if "\0" in text:
        raise context.error(_NOT_TEXT)
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text[:200], re.IGNORECASE):
        raise context.error(
            "it is a web page or XML. Open it in a spreadsheet program, and save it as .xlsx."
        )
    start = text[: 1 << 22].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]

    def split(lines: Any, separator: str) -> Any:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def score(separator: str) -> int:
        return sum(data_rows(list(split((line for line in start if separator in line), separator))))

    separator = max(_SEPARATORS, key=score)
    if not score(separator) and score(" "):
        separator = " "
    _check_whole(text, separator, context)
    reader, rows, lines = split((line + "\n" for line in start), separator), [], [0]
    for row in reader:
        rows.append([cell.strip() for cell in row])
        lines.append(reader.line_num)
    for layout in BY_ROWS:
        if layout.fits(rows):
            every = [[cell.strip() for cell in row] for row in split(io.StringIO(text), separator)]
            return replace(layout.cells(every, context), separator=separator)
    names, first, titles = find_header(rows, context)
    body = text.split("\n", lines[first])[-1]
    spaced = separator == " " or ('"' in body and separator + ' "' in body)
    arrays = None if spaced else _even(body, separator, len(names))
    if arrays is None:
        arrays = _ragged(
            list(split(io.StringIO(body), separator)), len(names), lines[first], context
        )
    columns = [Column(n, pc.utf8_trim_whitespace(a)) for n, a in zip(names, arrays, strict=True)]
    return Cells(columns, lines[first] + 1 + np.arange(len(arrays[0])), separator, titles)


def _even(body: str, separator: str, width: int) -> list[pa.Array] | None:
    """The fast way, for rows that all have the header's width."""
    keys, quoted = [str(number) for number in range(width)], '"' in body
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=keys, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # An unclosed quote swallows the rows after it. The slow way names the place.
    swallowed = quoted and body.count('"') % 2
    return None if swallowed else [column.combine_chunks() for column in table.columns]


def _ragged(rows: list[list[str]], width: int, skipped: int, context: Context) -> list[pa.Array]:
    context.check_size(4 * width * len(rows))
    for number, row in enumerate(rows):
        if any(cell.count("\n") > 20 for cell in row):
            raise context.error(
                "a quote is opened and not closed. Remove it.", skipped + number + 1
            )
        if any(cell.strip() for cell in row[width:]) and any(data_rows([row])):
            raise context.too_many_cells(len(row), width, skipped + number + 1)
    return [
        pa.array([row[i] if i < len(row) else "" for row in rows], pa.string())
        for i in range(width)
    ]


def _parquet(data: bytes, context: Context) -> Cells:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    meta = file.metadata
    stored = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    context.check_size(max(stored, 8 * meta.num_rows * meta.num_columns))
    table, columns = file.read(), []
    if not table.num_rows:
        raise context.error("it has no rows.")
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        array, typed = chunks.combine_chunks(), None
        if pa.types.is_nested(array.type) or (
            name.startswith("__index_level_") and pa.types.is_integer(array.type)
        ):
            continue
        if pa.types.is_timestamp(array.type) and array.type.tz and context.zone is None:
            context.zone = array[:0].to_pandas().dt.tz
        if (
            pa.types.is_integer(array.type)
            or pa.types.is_floating(array.type)
            or pa.types.is_decimal(array.type)
        ):
            typed = array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        columns.append(Column(name, array.cast(pa.string()).fill_null(""), typed))
    return Cells(columns, 1 + np.arange(table.num_rows))
