"""The job of a health check: what was issued, against the readings that came."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...combiners.events.events import Events
from ...core.clock.grid import Grid
from ...kernels import mean_of_known
from ...preprocessing.faults import alarms
from .events import events_in, load_outside
from .meter import Meter
from .plan import Feeds, Plan
from .shards import Done, Opened

COLUMNS = ("error", "usual", "ratio", "bias", "coverage", "scored", "alarm", "reason")
_LEAST_USUAL_DAYS, _LEAST_DAYS = 7, 3
_ALARM_DAYS = (4, 14)  # the least and the most that the readings are searched back for a fault
_WORSE = 3.5  # times the usual error
_LEAST_ERROR = 0.1  # of the load, for an error to be worth an alarm


def check_shard(shard: Opened, plan: Plan, window: int) -> Done:
    """Gives a row for each meter, by name. ``window`` is in nanoseconds."""
    feeds, events = Feeds(plan), events_in(plan.model)
    return Done(result={meter.name: _row(meter, feeds, window, events) for meter in shard.meters})


def _row(meter: Meter, feeds: Feeds, window: int, events: list[Events]) -> dict[str, Any]:
    now = feeds.plan.origin.value
    if not meter.step or meter.last_before(now) is None or feeds.plan.has_left(meter):
        return {}
    grid = feeds.grid(meter.step)
    load, issued = meter.readings.on(grid.times), meter.issued.on(grid.times)
    if np.isnan(load).all():
        return {}
    start = grid.position(now - window)
    row, forecast = _scores(load, issued, grid, start), issued[:, 0]
    least, most = (len(load) - days * grid.per_day for days in _ALARM_DAYS)
    since = int(np.clip(start, most, least))
    usual = load_outside(load, events, meter, feeds)
    reason = (
        alarms.silence(load, grid)
        or alarms.stuck(usual, forecast, grid, min(start, least))
        or alarms.level_step(usual, forecast, grid, since)
        or _too_wrong(row, load[start:], grid)
    )
    return row | {"reason": reason}


def _scores(load: np.ndarray, issued: np.ndarray, grid: Grid, start: int) -> dict[str, Any]:
    errors = issued[:, 0] - load
    recent, before = errors[start:], errors[:start]
    actual, (low, high) = np.where(np.isnan(recent), np.nan, load[start:]), issued[start:, 1:].T
    inside = np.where(np.isnan(actual + low), np.nan, (low <= actual) & (actual <= high))
    usual = np.nan
    if np.isfinite(before).sum() >= _LEAST_USUAL_DAYS * grid.per_day:
        usual = float(mean_of_known(abs(before), 0))
    error, size = (float(mean_of_known(abs(each), 0)) for each in (recent, actual))
    return {
        "error": error,
        "usual": usual,
        "ratio": error / usual if usual else np.inf if error > 0 else np.nan,
        "bias": 100 * float(mean_of_known(recent, 0)) / (size or np.nan),
        "coverage": 100 * float(mean_of_known(inside, 0)),
        "scored": int(np.isfinite(recent).sum()),
    }


def _too_wrong(row: dict[str, Any], load: np.ndarray, grid: Grid) -> str:
    if row["scored"] < _LEAST_DAYS * grid.per_day or not row["ratio"] > _WORSE:
        return ""
    if row["error"] < _LEAST_ERROR * mean_of_known(abs(load), 0):
        return ""
    return f"Its error is {row['ratio']:.1f} times its usual."


def health_table(rows: dict[Any, dict[str, Any]], status: pd.DataFrame) -> pd.DataFrame:
    """A row for each meter of ``status``, the worst first. One that has failed has an alarm."""
    table = pd.DataFrame([rows.get(name, {}) for name in status.index], status.index, COLUMNS)
    reasons = table["reason"].fillna("").mask(status["state"] == "failed", status["reason"])
    table = table.assign(scored=table["scored"].fillna(0).astype(int), reason=reasons.astype(str))
    table["alarm"] = table["reason"] != ""
    return table.sort_values(["alarm", "ratio"], ascending=False, kind="stable")


def recent_of_shard(shard: Opened, plan: Plan, window: int, names: set[Any]) -> Done:
    """Gives, for those meters, steps × the load and what was issued, over twice the window."""
    feeds, found = Feeds(plan), {}
    for meter in shard.meters:
        if meter.name in names and meter.step:
            times = feeds.grid(meter.step).times
            times = times[times >= min(plan.origin.value - 2 * window, times[-2])]
            found[meter.name] = np.column_stack([meter.readings.on(times), meter.issued.on(times)])
    return Done(result=found)
