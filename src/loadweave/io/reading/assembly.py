"""Putting the readings of one or more files on one grid."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ...core.checks import check_choice
from ...core.clock.grid import describe_step
from ...core.errors import warn
from ...preprocessing.faults.registers import counts_up, is_register
from .clock import check_span, show
from .context import Context, DuplicateRows
from .intervals import into_steps, is_energy
from .kinds import IF_CORRECTED
from .pieces import Piece
from .registers import use_between
from .stamps import DAY

_CELLS_PER_ROW = 20  # max_rows also bounds a wide table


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
        remedy = "If the clock went back then, pass timezone."
        if 4 * clash.size > np.isfinite(column).sum() > 24:
            remedy = "So have many times: if the file holds several series, save each apart."
        elif context.zone is not None:
            remedy = "Check timezone and stamps."
        raise context.error(
            f"{name!r} has different values for one time, "
            f"{when}{'' if context.zone is None else ' UTC'}: {values[both][:3].tolist()} in rows "
            f"{rows[known][both][:3].tolist()}. {remedy} {IF_CORRECTED}",
            kind=DuplicateRows,
        )
    if clash.size:
        merged = pd.Series(values).groupby(cells).agg(context.duplicates)
        column[merged.index] = merged
    how = f"the {context.duplicates} was taken" if clash.size else "they were equal"
    context.note(f"Some steps have more than one reading; {how}.")
    return column


def _only_rises(column: np.ndarray) -> bool:
    """The first rows settle it for most loads."""
    return bool(np.mean(np.diff(column[:2000], prepend=0) < 0) < 0.15) and is_register(column)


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


def _index(start: int, size: int, step: int, context: Context) -> pd.DatetimeIndex:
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
    return index


def _phase_of_the_clock(times: np.ndarray, step: int, piece: Piece) -> int:
    """Where steps begin, so that hours are whole on a clock that is half an hour off UTC."""
    if not piece.in_utc or step == DAY:
        return 0
    moment = pd.Timestamp(times[0], unit="s", tz="UTC").tz_convert(piece.context.zone)
    return -int(moment.utcoffset().total_seconds()) % min(step, 3600)


def assemble(pieces: list[Piece], step: int | None, context: Context) -> pd.DataFrame:
    first = pieces[0]
    context.zone, context.energy = first.context.zone, first.context.energy
    steps = set().union(*(piece.steps for piece in pieces))
    resampling = step is not None or len(steps) > 1
    for piece in pieces:
        for note in piece.context.report:
            context.note(note)
        if piece.in_utc != first.in_utc:
            raise piece.context.error(
                f"its clock differs from that of {first.context.name}: one has a zone or times of "
                "day, and the other has not. Pass timezone, or read them apart."
            )
    if step is not None:
        context.duplicates = "mean"
    step = step or math.lcm(*steps)
    if len(steps) > 1:
        named = [describe_step(each * 10**9) for each in sorted(steps)]
        context.note(f"The step changes, among {named}.")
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
    phase = (
        _phase_of_the_clock(times, step, first) if resampling else int(np.bincount(phases).argmax())
    )
    off = phases != phase
    if off.any() and not resampling:
        raise context.error(
            f"its time is off the {describe_step(step * 10**9)} grid of the other rows. Mend it, "
            "or pass step to put the readings into regular steps.",
            rows[off.argmax()],
        )
    start = (times.min() - phase) // step * step + phase
    reach = max(int(each[3][each[0].argmax()]) for each in shared.values())
    longer = reach - step if resampling and reach > step else 0
    size = int((times.max() + longer - start) // step) + 1
    names = list(dict.fromkeys(name for piece in pieces for name in piece.series))
    if max(size, size * len(names) // _CELLS_PER_ROW) > context.max_rows:
        raise context.error(
            f"{len(names)} series from {show(times.min())} to {show(times.max())} take {size:,} "
            "rows. Pass a longer step, or raise max_rows."
        )
    index = _index(start, size + 1, step, context)
    spans = np.diff(index.as_unit("s").asi8)  # a day has 23 to 25 hours
    columns, readings = {}, {}
    for name in names:
        own, values, numbers, lengths = map(
            np.concatenate, zip(*(p.series[name] for p in pieces if name in p.series), strict=True)
        )
        clock = on_clock(own)
        if resampling:  # one value for each interval; the steps are worked out below
            _, once, cells = np.unique(
                own * (DAY + 1) + lengths, return_index=True, return_inverse=True
            )
            columns[name] = _merge(name, cells, values, own, numbers, len(once), context)
            readings[name] = clock[once], lengths[once]
        else:
            columns[name] = _merge(
                name, (clock - start) // step, values, own, numbers, size, context
            )
    registers = _registers(columns, context)
    edges = start + step * np.arange(size + 1)
    for name in registers:  # which are interpolated
        read_at, lengths = readings.get(name, (edges[:-1], np.array(step)))
        known = np.isfinite(columns[name])
        read_at, once = np.unique((read_at + lengths * first.at_end)[known], return_index=True)
        apart = 2 * max(step, *steps) if resampling else 0
        columns[name] = use_between(read_at, columns[name][known][once], edges, apart, context)
    for name in [name for name in readings if name not in registers]:
        (clock, lengths), changes = readings[name], np.ptp(readings[name][1]) > 0
        regrouped = bool((lengths != step).any())
        heading = name[1] if context.by_series else name
        energy = regrouped and is_energy(heading, changes, context)
        columns[name] = into_steps(clock - start, lengths, columns[name], spans, step, energy)
        if regrouped:
            how = "Energy was summed" if energy else "Readings were averaged"
            context.note(f"{how} into steps of {describe_step(step * 10**9)}.")

    frame = pd.DataFrame(columns, index[:-1])
    if registers:  # which have one step fewer than readings
        frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
    summary = (
        f"{len(names)} series of {len(frame):,} steps of {describe_step(step * 10**9)}, from "
        f"{frame.index[0]} to {frame.index[-1]}; "
        f"{int(frame.isna().sum().sum()):,} values are missing."
    )
    frame.attrs["report"] = [summary, *context.report]
    frame.attrs["shown"] = context.shown
    return frame
