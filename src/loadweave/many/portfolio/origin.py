"""The one origin of a portfolio, from where its meters' readings end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock.grid import DAY, usual_step
from .meter import NO_READINGS, Status, label
from .rows import News

_STRAY = 7 * DAY  # a meter's leap past all the others that only a wrong date explains


def refuse_strays(news: Mapping[Any, News], known: Mapping[Any, Status], zone: Any) -> None:
    """Take out rows that lie far in the future. They would leave every other meter late."""
    ends, resumed = {}, {}
    for name, own in news.items():
        if len(times := own.readings.times):
            last = known[name].last_reading if name in known else None
            leaps = times[np.diff(times, prepend=times[0] if last is None else last) > _STRAY]
            ends[name] = times[-1]
            if len(leaps):
                resumed[name] = leaps
    if not resumed:
        return
    steady = [end for name, end in ends.items() if name not in resumed]
    front = max([sorted(ends.values())[len(ends) // 2], *steady])
    for name, leaps in resumed.items():
        if (strays := leaps[leaps > front + _STRAY]).size:
            news[name].readings = news[name].readings.between(-np.inf, strays[0])
            news[name].refused = (
                f"Its rows from {label(strays[0], zone)} lie far beyond the other meters', and "
                "were left out. Check their dates."
            )


def latest_origin(
    news: Mapping[Any, News], known: Mapping[Any, Status], before: pd.Timestamp | None, zone: Any
) -> pd.Timestamp | None:
    """The end of the latest reading; or the usual time of day, if few meters have gone past it.

    That is the time of day of the origin ``before``, and at first midnight.
    """
    lasts, steps = [], []
    for name in {**known, **news}:
        times = news[name].readings.times if name in news else NO_READINGS.times
        status = known.get(name, Status("", ""))
        step = status.step or (usual_step(times) if len(times) > 1 else 0)
        if status.last_reading and 0 < step < DAY:  # rows that are off its step will be refused
            times = times[(times - status.last_reading) % step == 0]
        if step and (own := [*times[-1:], *filter(None, [status.last_reading])]):
            lasts.append(max(own))
            steps.append(step)
    if not lasts:
        return before
    starts = pd.DatetimeIndex(lasts, tz="UTC").tz_convert(zone)
    ends = starts + pd.to_timedelta(steps)
    ends = ends.where(np.less(steps, DAY), _local(_clock(starts) + pd.Timedelta(DAY), zone))
    recent = ends > ends.max() - pd.Timedelta(DAY)
    # It must lie on the longest step, as 10:15 does not for an hourly meter.
    longest = recent & np.equal(steps, np.max(steps, where=recent, initial=0))
    anchor, step = ends[longest].max(), pd.Timedelta(np.max(steps, where=longest, initial=0))
    latest = anchor + (ends.max() - anchor) // step * step
    time = pd.Timedelta(0) if before is None else _clock(before) - _clock(before).normalize()
    usual = _local(pd.DatetimeIndex([(_clock(latest) - time).normalize() + time]), zone)[0]
    if 2 * (ends > usual).sum() <= recent.sum() and (ends == usual).any():
        latest = usual
    return latest if before is None else max(latest, before)


def _clock(times: Any) -> Any:
    return times.tz_localize(None)


def _local(clock: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    return clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")
