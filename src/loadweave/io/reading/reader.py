"""``read_load``: the public face of the reader."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...core.checks import check_choice, check_count
from ...core.clock.windows import Span
from ...core.errors import InputError

if TYPE_CHECKING:
    from .context import Context


def read_load(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    timezone: Any = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    duplicates: str = "error",
    skipped_hour: str = "infer",
    cumulative: bool | str | Iterable[str] | None = None,
    step: str | None = None,
    energy: bool | None = None,
    by_series: bool = False,
    max_gap: str | None = None,
    max_rows: int = 20_000_000,
    max_bytes: int = 2**30,
) -> pd.DataFrame:
    """Read a load file as an operator, a utility or a building system wrote it.

    Parameters
    ----------
    path : path or list of paths
        CSV, TSV, NEM12, Green Button XML, xlsx or Parquet, which may be gzipped or zipped; or
        several that follow each other.
    timezone : str, optional
        The zone of the file's clock. Times with a UTC offset are converted to it.
    stamps : {"start", "end"}, optional
        What a time marks. By default its interval's start, unless the file shows otherwise.
    dayfirst : bool, optional
        Needed only if every date fits both orders.
    decimal : {".", ","}, optional
        Needed only if every number, like ``1,234``, could be read both ways.
    encoding, sheet : str, optional
    duplicates : {"error", "first", "last", "mean"}
        What to do with different values for one time.
    skipped_hour : {"infer", "drop"}
        What to do with readings in the hour that the clock skips. By default they are dropped if
        they are plainly filler, and are otherwise an error, as the zone may be wrong.
    cumulative : bool or list of str, optional
        Turn registers that count up into the use in each step: all that do, or those named. If
        this is not given, a column that only rises draws a warning.
    step : str, optional
        Put the readings into steps of this length, as for a file with irregular times. A file
        whose step changes gets the longest of its steps.
    energy : bool, optional
        Whether readings are summed into a longer step, or averaged, as power is. By default each
        column's heading decides.
    by_series : bool
        Head each column with a pair: the name of its series in a long table, even if that has
        only one, or else ``""``; and its heading.
    max_gap : str, optional
        The longest gap that is taken to be real. By default five years, or 300 days if only one
        or two times lie beyond it.
    max_rows, max_bytes : int
        Limits on the grid's length, and on a file's size once unpacked.

    Returns
    -------
    pandas.DataFrame
        The file's numeric series under its own names, on a regular index of interval starts,
        with NaN in the gaps. ``.attrs["report"]`` lists what was inferred or dropped.
        ``.attrs["shown"]`` has any ``dayfirst``, ``decimal`` and ``stamps`` that the file showed,
        to pass for a shorter one.
    """
    from .assembly import assemble  # which loads pyarrow
    from .pieces import read_files

    paths = as_paths(path)
    context = context_of(
        paths,
        timezone=timezone,
        stamps=stamps,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        duplicates=duplicates,
        skipped_hour=skipped_hour,
        cumulative=cumulative,
        energy=energy,
        by_series=by_series,
        max_gap=max_gap,
        max_rows=max_rows,
        max_bytes=max_bytes,
    )
    return assemble(read_files(paths, context), _seconds(step, "step"), context)


def context_of(paths: list[Path], **given: Any) -> Context:
    """The checked settings, from any arguments of ``read_load`` but ``step``."""
    from .context import Context, as_zone

    options = (read_load.__kwdefaults__ or {}) | given
    check_choice("stamps", options["stamps"], (None, "start", "end"))
    check_choice("decimal", options["decimal"], (None, ".", ","))
    check_choice("duplicates", options["duplicates"], ("error", "first", "last", "mean"))
    check_choice("energy", options["energy"], (None, True, False))
    check_choice("skipped_hour", options["skipped_hour"], ("infer", "drop"))
    if not isinstance(cumulative := options["cumulative"], bool | str | Iterable | None):
        raise InputError(f"cumulative must be True, False or columns' names, not {cumulative!r}.")
    as_given = ("dayfirst", "decimal", "encoding", "sheet", "duplicates", "skipped_hour", "energy")
    return Context(
        ", ".join(each.name for each in paths[:3]),
        zone=as_zone(options["timezone"]),
        ends=None if options["stamps"] is None else options["stamps"] == "end",
        max_bytes=check_count("max_bytes", options["max_bytes"]),
        max_rows=check_count("max_rows", options["max_rows"]),
        max_gap=_seconds(options["max_gap"], "max_gap"),
        cumulative=_as_names(cumulative),
        by_series=options["by_series"],
        **{name: options[name] for name in as_given},
    )


def _seconds(value: str | None, name: str) -> int | None:
    return None if value is None else Span.of(value, 10**9, name).steps


def _as_names(given: bool | str | Iterable[str] | None) -> bool | list[str] | None:
    if given is None or isinstance(given, bool):
        return given
    return [given] if isinstance(given, str) else list(given)


def as_paths(path: Any) -> list[Path]:
    paths = [Path(each) for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not paths:
        raise InputError("path is an empty list. Pass at least one file.")
    return paths
