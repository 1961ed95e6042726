"""Many meters' files as rows, on no common grid: each keeps its own step, and its own faults."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock.grid import usual_step
from .pieces import Piece, read_files
from .reader import context_of, read_load
from .stamps import DAY

Column = tuple[str, str]  # its series in a long table, or ""; and its heading
_ANY_GAP = "100000D"


def read_columns(paths: list[Path], **options: Any) -> pd.Series:
    """Each ``Column``'s readings, as a Series of Series. It takes the arguments of ``read_load``.

    A cell that is no number is infinite. ``attrs`` also has ``labels``: each series' other cells.
    """
    context = context_of(paths, **{"max_gap": _ANY_GAP} | options | {"by_series": True})
    pieces = read_files(paths, replace(context, garbled=np.inf))
    parts: dict[Column, list[pd.Series]] = {}
    for piece in pieces:
        for column in piece.series:
            parts.setdefault(column, []).append(_readings(piece, column, pieces[0].context.zone))
    columns = {column: pd.concat(own) for column, own in parts.items()}
    if options.get("step"):
        columns = dict(read_load(paths, **options, by_series=True, cumulative=False).items())
    elif context.duplicates != "error":
        columns = {n: each.groupby(level=0).agg(context.duplicates) for n, each in columns.items()}
    found = pd.Series(columns.values(), pd.Index(columns, tupleize_cols=False), dtype=object)
    notes = dict.fromkeys(note for piece in pieces for note in piece.context.report)
    count = sum(map(len, columns.values()))
    found.attrs = {
        "report": [f"{len(columns)} series, with {count:,} readings.", *notes],
        "shown": context.shown,
        "labels": {name: own for piece in pieces for name, own in piece.labels.items()},
    }
    return found


def _readings(piece: Piece, column: Column, zone: Any) -> pd.Series:
    times, values, _, lengths = piece.series[column]
    there = ~np.isnan(values)
    times, values, lengths = times[there], values[there], lengths[there]
    distinct = np.unique(times)
    step = usual_step(distinct * 10**9) // 10**9 if len(distinct) > 2 else 0
    if piece.context.ends and step > lengths.max(initial=DAY * (not len(lengths))):
        times = times - (step - lengths)  # in a wide file, beside a column with a shorter step
    index = pd.to_datetime(times, unit="s", utc=piece.in_utc).as_unit("ns")
    if zone is not None:
        clock = {"ambiguous": np.ones(len(index), bool), "nonexistent": "shift_forward"}
        index = index.tz_convert(zone) if piece.in_utc else index.tz_localize(zone, **clock)
    return pd.Series(values, index)
