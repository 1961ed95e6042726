"""A portfolio, day after day. Name parts to run only those: see PARTS."""

from __future__ import annotations

import sys
import tempfile
from copy import deepcopy
from itertools import pairwise

import numpy as np
import pandas as pd
from sklearn.base import clone

import loadweave as lw

from . import report, tasks

TOPIC = "portfolio"
LEVELS = [0.05, 0.95]
FAULTS = {
    "stuck": lambda loads, since: loads.mask(since).ffill(),
    "×0.5": lambda loads, since: loads.mask(since, loads * 0.5),
    "×1.4": lambda loads, since: loads.mask(since, loads * 1.4),
}


def daily_job(folder, rows, weather):
    meters = lw.load_portfolio(folder).update(rows, weather)
    forecasts = meters.issue(quantiles=LEVELS)
    meters.save(folder)
    return meters, forecasts


def between(table: pd.DataFrame, start: pd.Timestamp, stop: pd.Timestamp) -> pd.DataFrame:
    return table[(start <= table.index) & (table.index < stop)]


def midnights(task: tasks.Task, year: int, days: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{year}-01-01", periods=days + 1, tz=task.timezone)


def replay(model: lw.Forecaster, names: list[str], days: int) -> dict[str, object]:
    """The daily job on some of Cambridge's buildings, and each of them in a loop of its own."""
    task, issued, refits = tasks.load("cambridge"), [], []
    origins, loads = midnights(task, task.year, days), task.meters[names]
    task.X = task.X.asfreq("h").interpolate()  # a day's weather forecast would have no gap
    first = origins[0] - pd.DateOffset(years=1)

    def weather(origin: pd.Timestamp, back: int) -> pd.DataFrame:
        return between(task.X, origin - pd.DateOffset(days=back), origin + pd.DateOffset(days=1))

    with tempfile.TemporaryDirectory() as folder:
        data = between(loads, first, origins[0]), weather(origins[0], 366)
        lw.Portfolio(model).fit(*data, calendar=task.calendar).save(folder)
        for before, origin in pairwise(origins[:-1]):
            rows = between(loads, before, origin)
            meters, forecasts = daily_job(folder, rows, weather(origin, 1))
            issued.append(forecasts)
            refits.append(meters.status()["fitted"] == origin)

    issued, furthest = pd.concat(issued).set_index(["series", "time"]), 0.0
    for name, y in loads.items():
        alone = clone(model).fit(data[0][name], data[1], calendar=task.calendar)
        own = []
        for before, origin, refit in zip(origins, origins[1:], refits, strict=False):
            if refit[name]:
                X = between(task.X, first, origin + pd.DateOffset(days=1))
                alone.fit(between(y, first, origin), X, calendar=task.calendar)
            else:
                alone.update(between(y, before, origin), weather(origin, 1))
            own.append(alone.predict_quantiles(quantiles=LEVELS).assign(forecast=alone.predict()))
        apart = (pd.concat(own) - issued.loc[name]).abs().max(axis=None, skipna=False)
        furthest = np.max([furthest, apart / y.mean()])
    return {
        "meters": len(names),
        "days": len(refits),
        "most refits on one day": int(pd.DataFrame(refits).sum(axis=1).max()),
        "greatest difference from a meter alone, over its mean load": f"{furthest:.0e}",
    }


def year() -> None:
    names, table = list(tasks.load("cambridge").meters), {}
    runs = {
        "`Pretrained()`": (lw.Pretrained(), names, 365),
        "`Conformal(DayTypeLinear())`": (lw.Conformal(lw.DayTypeLinear()), names, 365),
        "`default()`": (lw.recipes.default(), names[::6], 29),
    }
    for label, run in runs.items():
        table[label] = replay(*run)
        report.publish(TOPIC, "year", pd.DataFrame(table), digits=3)


def alarms_of(name: str, year: int) -> dict[str, float]:
    """A year of issues. Every four weeks, each fault is laid over a copy at a random hour."""
    task, random = tasks.load(name), np.random.default_rng(0)
    origins, loads = midnights(task, year, 364), task.meters
    meters = lw.Portfolio(lw.Pretrained())
    meters.fit(loads[loads.index < origins[0]], task.X, calendar=task.calendar)
    untouched, caught = [], {fault: [] for fault in FAULTS}

    def day(portfolio: lw.Portfolio, rows: pd.DataFrame, number: int) -> pd.Series:
        portfolio.issue()
        portfolio.update(between(rows, origins[number], origins[number + 1]))
        return portfolio.health()["alarm"].sort_index()

    for number in range(len(origins) - 1):
        for fault, change in FAULTS.items() if number % 28 == 14 + number // 56 else ():
            starts = origins[number] + pd.to_timedelta(
                random.integers(24, size=loads.shape[1]), "h"
            )
            since = np.greater_equal.outer(loads.index.asi8, starts.as_unit(loads.index.unit).asi8)
            copy, faulty = deepcopy(meters), change(loads, since)
            alarms = pd.DataFrame([day(copy, faulty, number + more) for more in range(3)])
            caught[fault] += alarms.any()[~untouched[-1]].tolist()
        untouched.append(day(meters, loads, number))

    weeks = np.reshape(untouched, (52, 7, -1))
    return {
        **{
            f"{fault}: an alarm within three days": 100 * np.mean(caught[fault]) for fault in FAULTS
        },
        "untouched meter-weeks with an alarm at their end": 100 * weeks[:, -1].mean(),
        "with an alarm on any of their days": 100 * weeks.any(axis=1).mean(),
    }


def alarms() -> None:
    table = {name: alarms_of(name, tasks.load(name).year) for name in ("cambridge", "fox")}
    report.publish(TOPIC, "alarms", pd.DataFrame(table), digits=1)


def totals_of(loads: pd.DataFrame, X: pd.DataFrame, calendar: str, start: str) -> dict[str, float]:
    """A portfolio's total for each day from ``start``, beside the two other ways to get one."""
    model, options = lw.Pretrained(), {"start": start, "calendar": calendar}
    origins = loads[start:].resample("D").size().index
    meters = lw.Portfolio(model).fit(loads[loads.index < origins[0]], X, calendar=calendar)
    days = []
    for before, origin in pairwise(origins):
        days.append(meters.predict_total())
        meters.update(between(loads, before, origin))
    total = pd.concat(days)
    whole = loads.sum(axis=1, skipna=False)
    actual = whole.reindex(total.index).dropna()
    direct = lw.backtest(model, whole, X, **options).forecasts.set_index("time")["forecast"]
    added = lw.backtest_many(model, loads, X, **options).forecasts.groupby("time")["forecast"].sum()
    total = total.loc[actual.index]
    error = (total["forecast"] - actual).abs().mean()
    return {
        "days": len(days),
        "bias, %": 100 * (total["forecast"].sum() / actual.sum() - 1),
        "coverage of the 90% interval, %": 100
        * actual.between(total["q0.05"], total["q0.95"]).mean(),
        "MAE over that of a backtest of the sum": error / (direct - actual).abs().mean(),
        "MAE over that of the meters' forecasts, added up": error / (added - actual).abs().mean(),
    }


def totals() -> None:
    campus = tasks.load("cambridge")
    homes = [tasks.read(f"data/fontana_homes/{n}.csv.gz", None) for n in ("load", "weather")]
    weather = campus.X[["temperature"]].asfreq("h").interpolate()
    table = {
        "`fontana_homes`": totals_of(*homes, "US-CA", "2016-08-15"),
        "`cambridge`": totals_of(campus.meters["2017-10":"2018"], weather, "GB-ENG", "2018-01-01"),
    }
    report.publish(TOPIC, "totals", pd.DataFrame(table))


PARTS = {part.__name__: part for part in (alarms, totals, year)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
