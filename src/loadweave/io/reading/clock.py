"""From what a wall clock or a period number says to instants, through clock changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.clock.grid import usual_step
from .context import Context
from .readings import Readings
from .skipped_hour import settle
from .stamps import DAY

_PERIODS_A_DAY = (2, 4, 6, 8, 12, 24, 48, 96, 144, 288, 1440)
_ALIASES = {"MEZ": "CET", "MESZ": "CEST"}
_STRAY_SECONDS, _MAX_GAP_SECONDS = 300 * DAY, 5 * 366 * DAY


@dataclass
class Instants:
    """Interval starts in seconds: UTC if the zone is known and the step is under a day."""

    seconds: np.ndarray
    keep: np.ndarray
    step: int
    in_utc: bool
    repeated: bool = False


def show(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ")


def in_zone(local: np.ndarray, context: Context, first: bool) -> np.ndarray:
    """UTC, taking the first or second of a repeated time; NaN for a skipped one."""
    index = pd.DatetimeIndex(local.astype(np.int64).astype("datetime64[s]"))
    zoned = index.tz_localize(context.zone, ambiguous=np.full(len(local), first), nonexistent="NaT")
    return np.where(
        zoned.isna(),
        np.nan,
        zoned.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64),
    )


def _both_readings(local: np.ndarray, context: Context) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later UTC of each time. Only days near a clock change need care."""
    day = np.floor(local / DAY).astype(np.int64)
    noons = (np.arange(day.min() - 1, day.max() + 2) + 0.5) * DAY
    offsets = noons - in_zone(noons, context, True)
    steady = np.where(
        (offsets[:-2] == offsets[1:-1]) & (offsets[1:-1] == offsets[2:]), offsets[1:-1], np.nan
    )
    first = local - steady[day - day.min()]
    second, near = first.copy(), np.flatnonzero(np.isnan(first))
    options = [in_zone(local[near], context, earlier) for earlier in (True, False)]
    first[near], second[near] = np.fmin(*options), np.fmax(*options)
    return first, second


def check_span(seconds: np.ndarray, rows: np.ndarray, context: Context) -> None:
    """Refuse a stray date before it makes a huge grid."""
    # If each row is near the next, there is no gap to find, and no need to sort.
    if abs(np.diff(seconds)).max(initial=0) > min(context.max_gap or DAY, DAY):
        _check_gaps(seconds, rows, context)
    for extreme in (seconds.min(), seconds.max()):
        if not -2.2e9 < extreme < 7.2e9:
            raise context.error(
                f"{show(extreme)} is not between 1900 and 2198.",
                rows[(seconds == extreme).argmax()],
            )


def _check_gaps(seconds: np.ndarray, rows: np.ndarray, context: Context) -> None:
    distinct = np.unique(seconds)
    gaps = np.diff(distinct)
    if gaps.size:
        at = int(gaps.argmax())
        early = at + 1 <= len(gaps) - at
        alone = min(at + 1, len(gaps) - at) <= 2 < len(gaps)
        if gaps[at] > (context.max_gap or (_STRAY_SECONDS if alone else _MAX_GAP_SECONDS)):
            stray = distinct[at + (not early)]
            raise context.error(
                f"{show(stray)} lies {gaps[at] / DAY:,.0f} days from the other times. Mend or "
                "delete that row, or raise max_gap if the gap is real.",
                rows[(seconds == stray).argmax()],
            )


def _step(seconds: np.ndarray, context: Context) -> int:
    steps = np.diff(seconds)
    if len(steps) and 0 < steps[0] <= 3600 and np.mean(steps == steps[0]) > 0.99:  # as is usual
        return int(steps[0])
    distinct = np.unique(seconds).astype(np.int64)
    if len(distinct) < 2:
        raise context.error("it has only one time, so its step is unknown. Pass more rows.")
    return usual_step((distinct - distinct[0]) * 10**9) // 10**9


def _on_the_step(local: np.ndarray, step: int) -> tuple[np.ndarray, int]:
    """Times, moved onto whole steps if nearly all lie some seconds off them."""
    whole = round(step / 60) * 60
    if not whole or DAY % whole or abs(step - whole) > whole / 10 or not (local[:1000] % 60).any():
        return local, step
    off = (local + whole / 2) % whole - whole / 2
    near = (abs(off) < 60) & (abs(off - np.median(off)) <= whole / 10)
    return (np.where(near, local - off, local), whole) if near.mean() > 0.9 else (local, step)


def _from_periods(
    day: np.ndarray,
    period: np.ndarray,
    filled: np.ndarray,
    zeros: np.ndarray,
    rows: np.ndarray,
    context: Context,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Each period's local time; its UTC, where its day counts elapsed time; and the step."""
    table = pd.DataFrame({"day": day, "period": period})
    most = table[filled].groupby("day")["period"].max().reindex(np.unique(day), fill_value=0)
    usual = max(most.quantile(0.75, "higher"), min(period.max(), 1440) * 0.9)
    count = next((n for n in _PERIODS_A_DAY if usual <= n * 25 / 24), 1440)
    step, hour = DAY // count, count / 24
    inner = most.to_numpy()[1:-1]
    for other in (n for n in _PERIODS_A_DAY if n >= 24 and n != count):
        if (inner == other).sum() > 2:
            raise context.error(
                f"some days have {other} periods and some {count}. Save the days of each kind as "
                "a file of their own, and pass both files."
            )
    local, utc = day * DAY + (period - 1) * step, np.full(len(day), np.nan)
    allowed = np.full(len(day), float(count))
    if context.zone is None:
        short = most.index[1:-1][most.to_numpy()[1:-1] == count - hour]
        if len(short) and (short[0] + 4) % 7 in (0, 5, 6):  # clocks change at weekends
            allowed[day == short[0]] = 0
    else:
        days = most.index.to_numpy()
        starts, ends = (
            np.fmin(in_zone(d * DAY, context, True), in_zone(d * DAY + 3600, context, True))
            for d in (days, days + 1)
        )
        for when, start, length in zip(days, starts, (ends - starts) / step, strict=True):
            if length != count:
                own = day == when
                if length < count and _is_padded(own, period > length, local, zeros, context):
                    filled[own & (period > length)], most[when] = False, length
                present = period[own & filled]
                skipped = np.isnan(in_zone(local[own & filled], context, True)).any()
                twice = (
                    len(present) > len(set(present))
                    and np.ptp(np.unique(present, return_counts=True)[1]) > 0
                )
                # Periods count the time that has passed, or else they follow the clock.
                if length < count:
                    counts_elapsed = most[when] <= length and (skipped or most[when] == length)
                else:
                    counts_elapsed = most[when] != count and not twice
                if counts_elapsed:
                    utc[own], allowed[own] = start + (period[own] - 1) * step, length
    wrong = ((period > allowed) | (period < 1)) & filled
    if wrong.any():
        i = int(wrong.argmax())
        raise context.error(
            f"{show(day[i] * DAY)[:10]} has {most[day[i]]:.0f} periods, where {count} are usual. "
            "If the clock changed that day, pass the file's timezone; if not, pass timezone='UTC' "
            "or mend the row.",
            rows[i],
        )
    local[period > allowed] = utc[period > allowed] = np.nan
    return local, utc, step


def _is_padded(
    day: np.ndarray, beyond: np.ndarray, local: np.ndarray, zeros: np.ndarray, context: Context
) -> bool:
    """Whether a short day counts its periods as they pass, and fills the last ones with zeros."""
    skipped = np.isnan(in_zone(local[day], context, True))
    return bool(
        (day & beyond).any() and zeros[day & beyond].all() and not zeros[day][skipped].all()
    )


def _second_pass(local: np.ndarray, series: np.ndarray, backwards: bool) -> np.ndarray:
    """Which readings in repeated hours are the later ones, going by the file's order."""
    later = np.zeros(len(local), bool)
    table = pd.DataFrame({"local": local, "series": series, "night": (local + DAY / 2) // DAY})
    for _, group in table[:: -1 if backwards else 1].groupby(["series", "night"], sort=False):
        restarts = np.r_[False, np.diff(group["local"]) <= 0]
        once = restarts.sum() == 1 and (len(group) == 2 or (np.diff(group["local"]) < 0).any())
        later[group.index] = (
            restarts.cumsum() > 0 if once else group.groupby("local").cumcount() % 2 == 1
        )
    return later


def _localise(
    local: np.ndarray, series: np.ndarray, label: np.ndarray, context: Context
) -> tuple[np.ndarray, bool, np.ndarray]:
    """UTC; whether an hour is listed twice; and the rows whose label the zone contradicts."""
    first, second = _both_readings(local, context)
    twice = np.flatnonzero(first < second)
    later = np.zeros(len(local), bool)
    later[twice] = _second_pass(local[twice], series[twice], np.sign(np.diff(local)).sum() < 0)
    contradicted = np.zeros(len(local), bool)
    if (label != "").any():
        codes, labels = pd.factorize(label)
        middle = pd.Timestamp(np.nanmedian(local), unit="s", tz="UTC")
        seasons = [(middle + pd.Timedelta(days=91 * n)).tz_convert(context.zone) for n in range(4)]
        offsets = {moment.tzname(): moment.utcoffset().total_seconds() for moment in seasons}
        told = (
            local
            - np.array([offsets.get(_ALIASES.get(each, each), np.nan) for each in labels])[codes]
        )
        contradicted = np.isfinite(told) & (told != first) & (told != second)
        known = np.isfinite(told)
        later = np.where(known, told == second, later)
        plain = np.delete(codes, twice)
        if (
            not known.any()
            and len(set(plain)) == 1
            and (codes[twice] != plain[0]).any()
            and "A" not in labels
        ):
            later[twice] = codes[twice] != plain[0]  # a mark that only the second copy bears
    return np.where(later, second, first), bool(later[twice].any()), contradicted


def to_instants(
    readings: Readings, order: int, series: np.ndarray, values: list[np.ndarray], context: Context
) -> Instants:
    filled = np.any([np.isfinite(column) for column in values], axis=0)
    stamps, rows, day = readings.stamps, readings.row, readings.stamps.days[order]
    check_span(day * DAY + stamps.seconds, rows, context)
    ends, fixed = bool(context.ends) and not readings.are_starts, np.full(len(day), np.nan)
    if readings.period is not None:
        zeros = abs(np.nan_to_num(values)).sum(axis=0) == 0
        local, fixed, step = _from_periods(day, readings.period, filled, zeros, rows, context)
        ends = False
    else:
        local = day * DAY + stamps.seconds
        if ends and np.mean(local % 300 >= 240) > 0.9:  # ends written as 00:59
            local = np.ceil(local / 300) * 300
        step = _step(local, context)
        minutes = np.round(local / 60) * 60
        if step >= 58 and (minutes != local).any():  # loggers are a second or two out
            local = np.where(abs(local - minutes) <= 2, minutes, local)
            step = _step(local, context)
        local, step = _on_the_step(local, step)
    keep = np.isfinite(local)
    has_offset = np.isfinite(stamps.offset)
    if has_offset.any() and readings.period is None:
        if not has_offset.all():
            odd = (has_offset != (has_offset.mean() > 0.5)).argmax()
            raise context.error(
                "some times have a UTC offset and some have none. Make them alike.", rows[odd]
            )
        if (
            step != DAY
            or np.ptp(local % DAY) > 0
            or (np.any(stamps.offset == 0) and context.zone is not None and local[0] % DAY)
        ):
            return Instants(local - stamps.offset - step * ends, keep, step, True)
    if context.zone is None or step == DAY:
        return Instants(local - step * ends, keep, step, False)

    # An end is written either by the clock of its interval, or by the clock at that instant.
    tries, by_clock = [], keep & np.isnan(fixed)
    for before, after in ((step, 0), (0, step)) if ends else ((0, 0),):
        utc, contradicted = fixed.copy(), np.zeros(len(day), bool)
        repeated = False
        if by_clock.any():
            utc[by_clock], repeated, contradicted[by_clock] = _localise(
                local[by_clock] - before, series[by_clock], stamps.label[by_clock], context
            )
        impossible = (np.isnan(utc) | contradicted) & keep & filled
        clashes = (
            pd.DataFrame({"utc": utc, "series": series})[filled].duplicated().sum() if ends else 0
        )
        tries.append((impossible.sum() + clashes, utc - after, impossible, repeated, before))
    _, utc, impossible, repeated, before = min(tries, key=lambda each: each[0])
    if (skipped := impossible & np.isnan(utc)).any():
        filler, early = settle(local, series, skipped, values, context)
        utc[early] = in_zone(local[early] - before + 3600, context, True) - (step * ends - before)
        impossible &= ~(filler | early)
    if impossible.any():
        i = int(impossible.argmax())
        raise context.error(
            f"{f'{show(local[i])} {stamps.label[i]}'.strip()} does not exist in {context.zone}. "
            "Check timezone and stamps. For a clock that never changes, pass a fixed zone such as "
            "'Etc/GMT+5' (five hours behind UTC). If such rows are filler, pass "
            "skipped_hour='drop'.",
            rows[i],
        )
    return Instants(utc, np.isfinite(utc), step, True, repeated)
