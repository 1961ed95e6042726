"""Reading each file by itself, into series of times and values."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from .clock import to_instants
from .context import AmbiguousDates, AmbiguousStamps, Context
from .conventions import own_clock, settle_ends
from .date_order import choose_order
from .intervals import lengths_of
from .kinds import check_one_kind, totals_among
from .layout import read_layout
from .readings import Readings
from .series import split_series, take_only_name
from .source import read_cells
from .stamps import DAY


@dataclass
class Piece:
    """One file: for each series, the times, values, row numbers and lengths of its readings."""

    context: Context
    series: dict[Any, tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]
    steps: set[int]
    in_utc: bool
    at_end: bool  # whether a register was read at the end of the interval that a time starts
    labels: dict[str, dict[str, Any]]  # each series' other cells, in its last row


def _read_file(path: Path, context: Context) -> Piece:
    readings = read_layout(read_cells(path, context), context)
    if _is_from_rte(readings):
        context.skipped_hour = "drop"
    only_name = take_only_name(readings) if context.by_series else ""
    which, names, values = split_series(readings, context)
    order = choose_order(readings, which, context)
    settle_ends(readings, order, context)
    zone, context.zone = context.zone, own_clock(readings, order, context) or context.zone
    instants = to_instants(readings, order, which, list(values.values()), context)
    context.zone = zone or context.zone
    instants.keep &= ~totals_among(readings, order, which, context)
    check_one_kind(readings, instants, which, values, context)
    if (
        readings.stamps.days[0, 0] != readings.stamps.days[1, 0]
        or len(np.unique(readings.stamps.days[:, -1])) > 1
    ):
        context.dayfirst = not order
    if context.ends and readings.are_starts:
        context.note("The file gives each interval's start, so stamps='end' was not needed.")
    if instants.repeated:
        context.note("The hour that the clock repeats is listed twice, and both were kept.")
    if context.zone is None and np.isfinite(readings.stamps.offset).all():
        offsets = np.unique(readings.stamps.offset)
        fixed = len(offsets) == 1 and 0 < abs(offsets[0]) < DAY
        context.zone = timezone(timedelta(seconds=offsets[0])) if fixed else "UTC"
        context.note(
            f"Times are in {context.zone}. Pass timezone, so that days and holidays are local."
        )

    series, steps, labels = {}, set(), {}
    are_ends = bool(context.ends) and not readings.are_starts and readings.period is None
    kept = np.flatnonzero(instants.keep)
    kept = kept[np.argsort(which[kept], kind="stable")]
    for rows in np.split(kept, np.flatnonzero(np.diff(which[kept])) + 1) if kept.size else ():
        times, numbers = instants.seconds[rows].astype(np.int64), readings.row[rows]
        lengths = lengths_of(times, instants.step, are_ends)
        if lengths is None:
            lengths = np.broadcast_to(instants.step, len(times))
            steps.add(instants.step)
        else:
            times = times + (instants.step - lengths) * are_ends
            steps.update(np.unique(lengths).tolist())
        for name, column in values.items():
            key = [names[which[rows[0]]]] if names else []
            label: Any = " ".join(key + [name] * (len(values) > 1 or not key))
            if context.by_series:
                label = " ".join([only_name, *key]).strip(), name
                labels[label[0]] = _other_cells(readings, values, rows[times.argmax()])
            series[label] = times, column[rows], numbers, lengths
    if not series:
        raise context.error("it has no readings.")
    at_end = context.ends or readings.are_starts or readings.period is not None
    return Piece(context, series, steps, instants.in_utc, at_end, labels)


def _other_cells(readings: Readings, values: dict[str, np.ndarray], row: int) -> dict[str, Any]:
    cells = {name: texts[codes[row]] or None for name, (texts, codes) in readings.keys.items()}
    return cells | {name: each[row] for name, each in readings.values.items() if name not in values}


def _is_from_rte(readings: Readings) -> bool:
    """RTE's files are on France's clock, and give every day 24 hours, filled in various ways."""
    headings = " ".join(readings.keys).lower()
    return bool(re.search(r"\bp.{1,2}rim.{1,2}tre\b.*\bnature\b", headings))


def read_files(paths: list[Path], settings: Context) -> list[Piece]:
    """A file that does not show its date order, or that its times are ends, is as the others."""
    pieces, doubtful = {}, []
    for number, path in enumerate(paths):
        try:
            pieces[number] = _read_file(path, replace(settings, name=path.name, report=[]))
        except (AmbiguousDates, AmbiguousStamps):
            doubtful.append(number)
    orders = {piece.context.dayfirst for piece in pieces.values()} - {None}
    dayfirst = orders.pop() if len(orders) == 1 else settings.dayfirst
    if settings.ends is None and any(piece.context.ends for piece in pieces.values()):
        settings = replace(settings, ends=True)
        doubtful += [number for number, piece in pieces.items() if not piece.context.ends]
    for number in doubtful:
        context = replace(settings, name=paths[number].name, report=[], dayfirst=dayfirst)
        pieces[number] = _read_file(paths[number], context)
    return [pieces[number] for number in range(len(paths))]
