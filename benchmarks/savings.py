"""Savings from cuts of a known size, laid over real loads: python -m benchmarks.savings [YEAR].

For OpenDSM, name the Python of an environment that has it, and pyarrow, in OPENDSM_PYTHON.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

CUTS = {"isolated": 0.2, "daily": 0.2, "six months": 0.15}
FAULTS = ("none", "bad reading before", "raised before", "gaps within", "no temperature")
_LIKE_DAYS, _HOURS_BEFORE, _MOST_ADJUSTMENT = 10, 3, 0.2
_HOUR = pd.Timedelta("1h")


def marks(task: tasks.Task, kind: str, random: np.random.Generator) -> pd.Series:
    """Twelve afternoons in the test year; each weekday's for nine weeks; or half a year."""
    times = task.y.index
    days = (times.tz_localize(None).normalize() - pd.Timestamp(task.year, 1, 1)).days
    is_workday = task.calendar.day_type(times).to_numpy() == "workday"
    if kind == "isolated":
        months = [
            is_workday & (times.year == task.year) & (times.month == m + 1) for m in range(12)
        ]
        first = random.integers(10, 18)
        chosen = days.isin([random.choice(days[each]) for each in months])
        flags = chosen & (times.hour >= first) & (times.hour < first + 4)
    elif kind == "daily":
        first = random.integers(0, 290)
        flags = days.isin(range(first, first + 63)) & (times.day_of_week < 5)
        flags &= times.hour.isin(range(16, 19))
    else:
        first = random.integers(0, 180)
        flags = days.isin(range(first, first + 182))
    return pd.Series(1.0 * flags, times, name="event")


def spoiled(
    y: pd.Series, X: pd.DataFrame, fault: str, random: np.random.Generator
) -> tuple[pd.Series, pd.DataFrame]:
    y, X, flags = y.copy(), X.copy(), X["event"].reindex(y.index)
    starts = np.flatnonzero(flags.diff() > 0)
    if fault == "bad reading before":
        y.iloc[starts - 1] *= random.choice([0, 10], len(starts))
    elif fault == "raised before":
        y.iloc[(starts[:, None] - [1, 2, 3]).ravel()] *= 1.2
    elif fault == "gaps within":
        y[(flags > 0) & (random.random(len(y)) < 0.05)] = np.nan
    elif fault == "no temperature":  # on each event's first day, and on one day in twenty
        days = X.index.normalize()
        lost = [*y.index[starts].normalize(), *days.unique()[::20]]
        X.loc[days.isin(lost), X.columns != "event"] = np.nan
    return y, X


def by_the_rule(y: pd.Series, flags: pd.Series, calendar: lw.Calendar, start, end) -> float:
    """The mean of the ten last like days with no event, scaled by up to 20% to the hours before."""
    rows = pd.DataFrame({"day": y.index.normalize(), "clock": y.index.time, "load": y})
    rows["off"] = calendar.day_type(y.index) != "workday"
    free = rows[
        (flags.groupby(rows["day"]).transform("max") == 0) & (rows["day"] < start.normalize())
    ]
    usual = free.groupby(["off", "clock"]).tail(_LIKE_DAYS).groupby(["off", "clock"])["load"].mean()

    def sums(first: pd.Timestamp, stop: pd.Timestamp) -> pd.Series:
        own = rows[(first <= rows.index) & (rows.index < stop)].dropna()
        return own.join(usual.rename("usual"), ["off", "clock"])[["load", "usual"]].sum()

    before = sums(start - pd.Timedelta(hours=_HOURS_BEFORE), start)
    factor = before["load"] / before["usual"] if before["usual"] else 1
    return sums(start, end)["usual"] * np.clip(factor, 1 - _MOST_ADJUSTMENT, 1 + _MOST_ADJUSTMENT)


@cache
def _opendsm(python: str) -> subprocess.Popen[str]:
    command = [python, "-P", str(Path(__file__).with_name("opendsm_peer.py"))]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def by_opendsm(y: pd.Series, X: pd.DataFrame) -> float:
    """Its baseline, summed over the event."""
    if not (python := os.environ.get("OPENDSM_PYTHON")):
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "load.parquet")
        y.to_frame("observed").join(X[["temperature", "event"]]).to_parquet(file)
        print(file, file=_opendsm(python).stdin, flush=True)
        return float(_opendsm(python).stdout.readline())


def trial(task: tasks.Task, y: pd.Series, kind: str, fault: str, seed: int) -> pd.DataFrame:
    """The errors of each event's saving and of their total, over the mean true saving of such."""
    random = np.random.default_rng([seed, task.year])
    flags = marks(task, kind, random)
    span = slice(f"{task.year - 2}-01-01", f"{task.year}-12-31")
    y, flags = y[span], flags[span]
    cut, X = spoiled(y * (1 - CUTS[kind] * flags), task.X[span].assign(event=flags), fault, random)
    model = lw.Events(lw.SeasonalNaive(), "event").fit(cut, X, calendar=task.calendar)
    events = model.savings().dropna(subset="saving")
    if events.empty:
        return pd.DataFrame()
    whole = y.interpolate()
    true = np.array(
        [whole[start : end - _HOUR].sum() for start, end in events[["start", "end"]].values]
    )
    if kind == "six months":
        peer = [by_opendsm(cut, X) if fault == "none" else np.nan]
    else:
        since = events["start"] - pd.Timedelta("130D")
        peer = [
            by_the_rule(cut[first:end], flags[first:end], task.calendar, start, end)
            for first, start, end in zip(since, events["start"], events["end"], strict=True)
        ]
    events = events.assign(truth=CUTS[kind] * true, peer=peer - events["actual"])
    columns = ["truth", "saving", "low", "high", "peer"]
    size = events["truth"].mean()
    rows = {"each": (events[columns] / size).assign(size=size)}
    if kind != "six months":
        total = model.savings(by="total").assign(**events[["truth", "peer"]].sum())
        rows["total"] = (total[columns] / total["truth"].item()).assign(size=total["truth"])
    return pd.concat(rows, names=["of", None])


def summary(table: pd.DataFrame) -> pd.Series:
    """On the cases that the peer has too, if it has any."""
    table = table.dropna(subset="peer") if table["peer"].notna().any() else table
    errors = 100 * table[["saving", "peer"]].sub(table["truth"], axis=0)
    return pd.Series(
        {
            "cases": str(len(table)),
            "bias, %": errors["saving"].mean(),
            "the peer's": errors["peer"].mean(),
            "bias in kWh, %": np.average(errors["saving"], weights=table["size"]),
            "MAE, %": errors["saving"].abs().mean(),
            "the peer's ": errors["peer"].abs().mean(),
            "coverage, %": 100 * table["truth"].between(table["low"], table["high"]).mean(),
        }
    )


def main(year: int | None = None) -> None:
    task, rows = tasks.load("cambridge"), {}
    task.year = year or task.year
    for kind in CUTS:
        for fault in FAULTS:
            loads = list(enumerate(y for _, y in task.meters.items()))
            loads = loads if fault == "none" else loads[::3]
            table = pd.concat(trial(task, y, kind, fault, seed) for seed, y in loads)
            for of, own in table.groupby("of"):
                if of == "each" or fault == "none":
                    rows[kind if of == "each" else f"{kind}, in total", fault] = summary(own)
    table = pd.DataFrame(rows).T.rename_axis(["events", "fault"]).infer_objects()
    if year:
        print(table.round(1).to_string())
    else:
        report.publish("portfolio", "savings", table, digits=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lw.InputWarning)
    main(*map(int, sys.argv[1:]))
