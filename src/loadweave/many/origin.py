"""The one origin of many meters, from where their readings end."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.clock.grid import DAY, is_count, length_of
from ..core.errors import InputError
from .readings import SURE_OF_STEP, after_gaps, step_of

_HOUR, _DAY = pd.Timedelta("1h"), pd.Timedelta("1D")
_FEW = 3  # meters, or readings, of which fewer cannot bear each other out


class End(NamedTuple):
    """The start of a meter's last reading, its step, and whether that step is sure."""

    last: int
    step: int
    is_sure: bool


def end_of(times: np.ndarray, last: int | None = None, step: int = 0) -> End | None:
    """From a meter's new ``times``, and what was known of it. A stray row or two do not count."""
    if last is not None and 0 < step < DAY:
        times = times[(times - last) % step == 0]
    is_sure, step = bool(step) or len(times) >= SURE_OF_STEP, step or step_of(times)
    if not (step and len(times)):
        return None
    times = times if last is None else np.append(last, times[times > last])
    resumed = after_gaps(times, step)[-1]
    is_stray = resumed and len(times) - resumed < _FEW
    return End(int(times[resumed - 1 if is_stray else -1]), step, is_sure)


def latest_end(ends: Collection[End], zone: Any) -> pd.Timestamp | None:
    """The latest end that two meters have reached, and a twentieth of them. So no one decides.

    It is the midnight before that, if no more than half have gone past it.
    """
    ends = [each for each in ends if each.is_sure] or ends
    if not ends:
        return None
    lasts, steps, _ = np.transpose(list(ends))
    starts = pd.DatetimeIndex(lasts, tz="UTC").tz_convert(zone)
    next_days = _local(starts.tz_localize(None) + _DAY, zone)
    times = (starts + pd.to_timedelta(steps)).where(steps < DAY, next_days).sort_values()
    latest = times[-1 if len(times) < _FEW else -max(2, len(times) // 20)]
    midnight = midnight_before(latest)
    is_early = 2 * (times > midnight).sum() <= (times > latest - _DAY).sum()
    return midnight if is_early and (times == midnight).any() else latest


def next_origin(
    end: pd.Timestamp, before: pd.Timestamp | None, task: dict[str, Any], zone: Any = None
) -> pd.Timestamp:
    """The origin that follows readings up to ``end``. ``zone`` is the site's, if it is another.

    A daily forecast keeps its time of day, whether the readings stop short of that or run on. It is
    the time of the origin ``before``; or midnight, for readings that end then or just before.
    """
    local = end.tz_convert(zone) if zone and end.tz else end
    time, horizon = _time_of_day(local), task["horizon"]
    if task.get("every") or is_count(horizon) or length_of(horizon, "horizon") % DAY:
        return end
    has_gap = task["gap"] not in (None, 0) and (
        is_count(task["gap"]) or length_of(task["gap"], "gap")
    )
    if before is not None and (time or has_gap):
        usual = _time_of_day(before.tz_convert(local.tz) if local.tz else before)
        local = _at(local + 12 * _HOUR - usual, usual)
    elif time >= 21 * _HOUR and not has_gap and str(local.tz) != "UTC":
        local = _at(local + 12 * _HOUR, pd.Timedelta(0))
    return local.tz_convert(end.tz) if end.tz else local


def issue_time(issue_at: Any) -> pd.Timedelta:
    """``issue_at``, as the time since midnight."""
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(issue_at))):
        raise InputError(f"issue_at={issue_at!r} must be a time of day, such as '09:00'.")
    return pd.Timedelta(hours=int(found[1]), minutes=int(found[2]))


def issue_origin(end: pd.Timestamp, issue_at: Any, zone: Any = None) -> pd.Timestamp:
    """The time of issue on the day of ``end``; or on the next, if that is late in the evening."""
    local, time = end.tz_convert(zone) if zone and end.tz else end, issue_time(issue_at)
    if _time_of_day(local) > max(18 * _HOUR, time + 3 * _HOUR):
        local += 12 * _HOUR
    return _at(local, time).tz_convert(end.tz) if end.tz else _at(local, time)


def gap_to_next_day(issue_at: Any, step: int) -> pd.DateOffset:
    """By the clock, from the start of the step that holds the time of issue."""
    passed = issue_time(issue_at).value // step * step
    return pd.DateOffset(seconds=(DAY - passed) // 10**9)


def midnight_before(moment: pd.Timestamp, zone: Any = None) -> pd.Timestamp:
    """By the clock of ``zone``, if the site's is another than the moment's."""
    local = moment.tz_convert(zone) if zone and moment.tz else moment
    return pd.Timestamp(_at(local, pd.Timedelta(0)).value, tz=moment.tz)


def start_of_step(moment: pd.Timestamp, reading: int, step: int) -> pd.Timestamp:
    """The start of the step that holds a moment, for a meter with a reading at that instant."""
    if step < DAY:
        return moment - pd.Timedelta((moment.value - reading) % step)
    time = _time_of_day(pd.Timestamp(reading, tz=moment.tz))
    return _at(moment if _time_of_day(moment) >= time else midnight_before(moment) - _HOUR, time)


def _time_of_day(moment: pd.Timestamp) -> pd.Timedelta:
    clock = moment.tz_localize(None)
    return clock - clock.normalize()


def _at(day: pd.Timestamp, time: pd.Timedelta) -> pd.Timestamp:
    """That time by the clock, on the date of ``day``."""
    return _local(pd.DatetimeIndex([day.tz_localize(None).normalize() + time]), day.tz)[0]


def _local(clock: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    return clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")
