"""Putting the readings of one or more files on one grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.checks import check_choice
from ...core.clock.grid import describe_step
from ...core.errors import warn
from ...preprocessing.faults import is_register
from .clock import check_span, show, to_instants
from .context import AmbiguousDates, Context
from .date_order import choose_order
from .layout import read_layout
from .registers import counts_up, use_between
from .series import split_series
from .source import read_cells
from .stamps import DAY

_CELLS_PER_ROW = 20  # max_rows also bounds a wide table


@dataclass
class Piece:
    """One file: for each series, the times, values and row numbers of its readings."""

    context: Context
    series: dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]
    step: int
    in_utc: bool
    at_end: bool  # whether a register was read at the end of the interval that a time starts


def _read_file(path: Path, context: Context) -> Piece:
    readings = read_layout(read_cells(path, context), context)
    which, names, values = split_series(readings, context)
    order = choose_order(readings, which, context)
    instants = to_instants(readings, order, which, list(values.values()), context)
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

    series = {}
    kept = np.flatnonzero(instants.keep)
    kept = kept[np.argsort(which[kept], kind="stable")]
    for rows in np.split(kept, np.flatnonzero(np.diff(which[kept])) + 1) if kept.size else ():
        times, numbers = instants.seconds[rows].astype(np.int64), readings.row[rows]
        for name, column in values.items():
            key = [names[which[rows[0]]]] if names else []
            series[" ".join(key + [name] * (len(values) > 1 or not key))] = (
                times,
                column[rows],
                numbers,
            )
    if not series:
        raise context.error("it has no readings.")
    at_end = context.ends or readings.are_starts or readings.period is not None
    return Piece(context, series, instants.step, instants.in_utc, at_end)


def read_files(paths: list[Path], settings: Context) -> list[Piece]:
    """A file whose dates fit both orders takes the order that the other files show."""
    pieces, doubtful = {}, []
    for number, path in enumerate(paths):
        try:
            pieces[number] = _read_file(path, replace(settings, name=path.name, report=[]))
        except AmbiguousDates:
            doubtful.append(number)
    orders = {piece.context.dayfirst for piece in pieces.values()} - {None}
    dayfirst = orders.pop() if len(orders) == 1 else None
    for number in doubtful:
        context = replace(settings, name=paths[number].name, report=[], dayfirst=dayfirst)
        pieces[number] = _read_file(paths[number], context)
    return [pieces[number] for number in range(len(paths))]


def _merge(
    name: str,
    cells: np.ndarray,
    values: np.ndarray,
    times: np.ndarray,
    rows: np.ndarray,
    size: int,
    context: Context,
) -> np.ndarray:
    """One value for each step."""
    known, column = np.isfinite(values), np.full(size, np.nan)
    cells, values = cells[known], values[known]
    column[cells] = values
    extra = len(cells) - int(np.isfinite(column).sum())
    if not extra:
        return column
    clash = np.flatnonzero(column[cells] != values)
    if clash.size and context.duplicates == "error":
        both = np.flatnonzero(cells == cells[clash[0]])
        when = pd.Timestamp(times[known][both[0]], unit="s")
        remedy = "If the clock went back then, pass timezone. Otherwise pass"
        if context.zone is not None:
            remedy = "Check timezone and stamps, or pass"
        raise context.error(
            f"{name!r} has different values for one time, "
            f"{when}{'' if context.zone is None else ' UTC'}: {values[both][:3].tolist()} in rows "
            f"{rows[known][both][:3].tolist()}. {remedy} duplicates='first', 'last' or 'mean'."
        )
    if clash.size:
        merged = pd.Series(values).groupby(cells).agg(context.duplicates)
        column[merged.index] = merged
    how = f"the {context.duplicates} was taken" if clash.size else "they were equal"
    context.note(f"Some steps have more than one reading; {how}.")
    return column


def _only_rises(column: np.ndarray) -> bool:
    """The first rows settle it for most loads."""
    return bool(np.mean(np.diff(column[:2000], prepend=0) < 0) < 0.1) and is_register(column)


def _registers(columns: dict[str, np.ndarray], context: Context) -> list[str]:
    """The columns to difference. If the caller has not said, it warns of those that only rise."""
    asked = context.cumulative
    if asked is None and (rising := [name for name in columns if _only_rises(columns[name])]):
        warn(
            f"{context.name}: {rising[:5]} only rise, as a meter's register does. Pass "
            "cumulative=True for the use in each step, or cumulative=False to keep them."
        )
    if not asked:
        return []
    names = [name for name in columns if counts_up(columns[name])]
    for name in [] if asked is True else asked:
        check_choice("cumulative", name, columns)
    if not names or (asked is not True and not set(asked) <= set(names)):
        wrong = [name for name in (columns if asked is True else asked) if name not in names]
        raise context.error(f"{wrong[:5]} do not count up. Read them without cumulative.")
    names = names if asked is True else asked
    context.note(f"{names} count up, and were turned into the use in each step.")
    return names


def assemble(pieces: list[Piece], step: int | None, context: Context) -> pd.DataFrame:
    first = pieces[0]
    context.zone, averaging = first.context.zone, step is not None
    for piece in pieces:
        for note in piece.context.report:
            context.note(note)
        if piece.in_utc != first.in_utc or (piece.step != first.step and not averaging):
            raise piece.context.error(
                f"its step or time zone differs from that of {first.context.name}. Pass step to "
                "average both to one, or timezone."
            )
    step = step or first.step
    if averaging:
        context.duplicates = "mean"
    shared = {id(each[0]): each for piece in pieces for each in piece.series.values()}
    times, rows = (np.concatenate([each[i] for each in shared.values()]) for i in (0, 2))
    if len(pieces) > 1:
        check_span(times, rows, context)
    if step > DAY:
        raise context.error(
            f"its times are {step / DAY:g} days apart, and a day is the most. Check dayfirst."
        )

    def on_clock(seconds: np.ndarray) -> np.ndarray:
        """Days are counted on the local clock."""
        if not (first.in_utc and step == DAY):
            return seconds
        local = (
            pd.to_datetime(seconds, unit="s", utc=True).tz_convert(context.zone).tz_localize(None)
        )
        return local.to_numpy().astype("datetime64[s]").astype(np.int64)

    times = on_clock(times)
    phases = times % step
    phase = 0 if averaging else int(np.bincount(phases).argmax())
    off = phases != phase
    if off.any() and not averaging:
        raise context.error(
            f"its time is off the {describe_step(step * 10**9)} grid of the other rows. Mend it, "
            "or pass step to average the readings into regular steps.",
            rows[off.argmax()],
        )
    start = (times.min() - phase) // step * step + phase
    size = int((times.max() - start) // step) + 1
    names = list(dict.fromkeys(name for piece in pieces for name in piece.series))
    if max(size, size * len(names) // _CELLS_PER_ROW) > context.max_rows:
        raise context.error(
            f"{len(names)} series from {show(times.min())} to {show(times.max())} take {size:,} "
            "rows. Pass a longer step, or raise max_rows."
        )
    columns, counted = {}, {}
    for name in names:
        own, values, numbers = map(
            np.concatenate, zip(*(p.series[name] for p in pieces if name in p.series), strict=True)
        )
        clock = on_clock(own)
        columns[name] = _merge(name, (clock - start) // step, values, own, numbers, size, context)
        if averaging and context.cumulative:  # a register is interpolated, and not averaged
            counted[name] = clock, values
    if registers := _registers(columns, context):
        edges = start + step * np.arange(size + 1)
        for name in registers:
            read_at, counts = counted[name] if averaging else (edges[:-1], columns[name])
            known = np.isfinite(counts)
            read_at, once = np.unique(read_at[known], return_index=True)
            read_at = read_at + first.step * first.at_end
            reach = 2 * max(step, first.step) if averaging else 0
            columns[name] = use_between(read_at, counts[known][once], edges, reach, context)

    index = pd.date_range(
        pd.Timestamp(start, unit="s"),
        periods=size,
        freq="D" if step == DAY else pd.Timedelta(seconds=step),
        name="time",
        unit="ns",
    )
    if context.zone is not None and step == DAY:
        index = index.tz_localize(
            context.zone, ambiguous=np.ones(size, bool), nonexistent="shift_forward"
        )
    elif context.zone is not None:
        index = index.tz_localize("UTC").tz_convert(context.zone)
    frame = pd.DataFrame(columns, index)
    if registers:  # which have one step fewer than readings
        frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
    summary = (
        f"{len(names)} series of {len(frame):,} steps of {describe_step(step * 10**9)}, from "
        f"{frame.index[0]} to {frame.index[-1]}; "
        f"{int(frame.isna().sum().sum()):,} values are missing."
    )
    frame.attrs["report"] = [summary, *context.report]
    return frame
