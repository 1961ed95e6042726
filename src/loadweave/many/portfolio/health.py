"""The job of a health check: what was issued, against the readings that came."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...combiners.events.events import Events
from ...core.clock.grid import DAY, Grid, nanoseconds
from ...core.errors import InputError
from ...kernels import group_means, mean_of_known
from ...preprocessing.faults import alarms
from ..events import events_in
from ..meter import Meter
from ..readings import plain_error
from ..series import TimeSeries
from ..setup import Histories, Setup
from .shards import Answer, OpenShard

COLUMNS = ("error", "usual", "ratio", "bias", "coverage", "scored", "alarm", "reason")
PERCENTAGES = ("error_percent", "usual_percent", "worst_day_percent")
_LEAST_DAILY = 0.25  # of the window's mean load: the least that a day's error is measured against
_LEAST_USUAL_DAYS, _LEAST_DAYS = 7, 3
_ALARM_DAYS = (4, 14)  # the least and the most that the readings are searched back for a fault
_WORSE = 3.5  # times the usual error
_LEAST_ERROR = 0.1  # of the load, for an error to be worth an alarm


def check_shard(shard: OpenShard, setup: Setup, window: int) -> Answer:
    """Gives a row for each meter, by name. ``window`` is in nanoseconds."""
    histories, events = Histories(setup), events_in(setup.model)
    return Answer(
        result={meter.name: _row(meter, histories, window, events) for meter in shard.meters}
    )


def _row(meter: Meter, histories: Histories, window: int, events: list[Events]) -> dict[str, Any]:
    now = histories.setup.origin.value
    if meter.step and histories.setup.is_closed(meter):
        return {"reason": _still_in_use(meter, now)}
    if not meter.step or meter.last_before(now) is None or histories.setup.has_left(meter):
        return {}
    grid = histories.grid(meter)
    load, issued = meter.readings.on(grid.times), meter.issued.on(grid.times)
    if np.isnan(load).all():
        return {}
    start = grid.position(now - window)
    row, forecast = _scores(load, issued, grid, start), issued[:, 0]
    least, most = (len(load) - days * grid.per_day for days in _ALARM_DAYS)
    since = int(np.clip(start, most, least))
    usual = _outside(events, load, meter, histories)
    reason = (
        alarms.silence(load, grid)
        or alarms.stuck(usual, forecast, grid, min(start, least))
        or alarms.level_step(usual, forecast, grid, since)
        or _too_wrong(row, load[start:], grid)
    )
    return row | {"reason": reason}


def _still_in_use(meter: Meter, now: int) -> str:
    """Of a closed meter, which may have been closed by mistake. Its load is in no total."""
    assert meter.closed is not None
    before = meter.readings.between(meter.closed - 7 * DAY, meter.closed).values
    since = meter.readings.between(max(meter.closed, now - 2 * DAY), now).values
    if (
        len(before)
        and len(since) * meter.step >= DAY
        and abs(since).mean() > abs(before).mean() / 2
    ):
        return "It is closed, and in no total, but it still reads over half of its load."
    return ""


def _scores(load: np.ndarray, issued: np.ndarray, grid: Grid, start: int) -> dict[str, Any]:
    errors = issued[:, 0] - load
    recent, before = errors[start:], errors[:start]
    actual, (low, high) = np.where(np.isnan(recent), np.nan, load[start:]), issued[start:, 1:].T
    inside = np.where(np.isnan(actual + low), np.nan, (low <= actual) & (actual <= high))
    error, size = (float(mean_of_known(abs(each), 0)) for each in (recent, actual))
    usual = float(mean_of_known(abs(before), 0))
    if np.isfinite(before).sum() < _LEAST_USUAL_DAYS * grid.per_day and np.isfinite(error):
        usual = plain_error(load[: start + np.isfinite(recent).argmax()], grid.per_day)
    days = grid.day[start : len(load)] - grid.day[start]
    daily, loads = (
        group_means(abs(each), days, days.max(initial=0) + 1) for each in (recent, actual)
    )
    size = size or np.nan
    return {
        "error_percent": 100 * error / size,
        "usual_percent": 100 * usual / size,
        "worst_day_percent": 100 * np.fmax.reduce(daily / np.maximum(loads, _LEAST_DAILY * size)),
        "error": error,
        "usual": usual,
        "ratio": error / usual if usual else np.inf if error > 0 else np.nan,
        "bias": 100 * float(mean_of_known(recent, 0)) / size,
        "coverage": 100 * float(mean_of_known(inside, 0)),
        "scored": int(np.isfinite(recent).sum()),
    }


def _outside(
    events: list[Events], load: np.ndarray, meter: Meter, histories: Histories
) -> np.ndarray:
    """Its load, with NaN during the events. If ``X`` lacks them, its status tells of that."""
    for each in events:
        with suppress(InputError):
            history = histories.blank(meter)
            column = history.column(each.column)
            marks = TimeSeries(history.grid.times[: len(column)], column)
            load = np.where(marks.on(histories.grid(meter).times) > 0, np.nan, load)
    return load


def _too_wrong(row: dict[str, Any], load: np.ndarray, grid: Grid) -> str:
    if row["scored"] < _LEAST_DAYS * grid.per_day or not row["ratio"] > _WORSE:
        return ""
    if row["error"] < _LEAST_ERROR * mean_of_known(abs(load), 0):
        return ""
    return f"Its error is {row['ratio']:.1f} times its usual."


def health_table(rows: dict[Any, dict[str, Any]], status: pd.DataFrame) -> pd.DataFrame:
    """A row for each meter of ``status``, the worst first. One that has failed has an alarm."""
    found = [rows.get(name, {}) for name in status.index]
    table = pd.DataFrame(found, status.index, COLUMNS + PERCENTAGES)
    reasons = table["reason"].fillna("").mask(status["state"] == "failed", status["reason"])
    table = table.assign(scored=table["scored"].fillna(0).astype(int), reason=reasons.astype(str))
    table["alarm"] = table["reason"] != ""
    excess = table["worst_day_percent"] - table["usual_percent"].fillna(0)
    order = table.assign(excess=excess).sort_values(
        ["alarm", "excess"], ascending=False, kind="stable"
    )
    return table.loc[order.index]


def recent_of_shard(shard: OpenShard, setup: Setup, window: int, names: set[Any]) -> Answer:
    """Gives, for those meters, the load and what was issued, over twice the window."""
    histories, found = Histories(setup), {}
    for meter in shard.meters:
        if meter.name in names and meter.step:
            index = histories.index(meter, 2 * window)
            times = nanoseconds(index)
            columns = {"load": meter.readings.on(times), "forecast": meter.issued.on(times)[:, 0]}
            found[meter.name] = pd.DataFrame(columns, index)
    return Answer(result=found)
