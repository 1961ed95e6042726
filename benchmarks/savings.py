"""Savings from cuts of a known size, laid over real loads, beside the rule of ten like days."""

from __future__ import annotations

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

# The hours of an event, the days that it lasts, the share of the load that is cut, and how many.
KINDS = {"4 hours, -20%": (4, 1, 0.2, 24), "3 days, -80%": (24, 3, 0.8, 8)}
_LIKE_DAYS, _HOURS_BEFORE, _MOST_ADJUSTMENT = 10, 3, 0.2


def marks(task: tasks.Task, kind: str, random: np.random.Generator) -> pd.Series:
    """Events that begin on workdays, one in each of some equal stretches of the test year."""
    hours, days, _, count = KINDS[kind]
    dates = pd.date_range(f"{task.year}-01-08", f"{task.year}-12-24", tz=task.timezone)
    flags = pd.Series(0.0, task.y.index, name="event")
    for stretch in np.array_split(np.arange(len(dates)), count):
        own = dates[stretch[: -days - 1]]
        day = own[random.choice(np.flatnonzero(task.calendar.day_type(own) == "workday"))]
        start = day + pd.Timedelta(hours=random.integers(10, 18) if hours < 24 else 0)
        flags[start : start + pd.Timedelta(hours=hours * days) - pd.Timedelta("1s")] = 1
    return flags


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


def trial(
    task: tasks.Task, y: pd.Series, model: lw.Forecaster, kind: str, seed: int
) -> pd.DataFrame:
    """Each event's true saving, and its estimates, over the load's mean true saving."""
    flags, share = marks(task, kind, np.random.default_rng(seed)), KINDS[kind][2]
    span = slice(f"{task.year - 1}-01-01", f"{task.year}-12-30")
    cut, X = (y * (1 - share * flags))[span], pd.concat([task.X, flags], axis=1, sort=True)
    events = lw.Events(model, "event", scale=1 - share).fit(cut, X, calendar=task.calendar)
    table = events.savings().dropna()
    rule = [
        by_the_rule(
            cut[start - pd.Timedelta("60D") : end],
            flags[start - pd.Timedelta("60D") : end],
            task.calendar,
            start,
            end,
        )
        for start, end in zip(table["start"], table["end"], strict=True)
    ]
    table = table.assign(truth=table["actual"] * share / (1 - share), rule=rule - table["actual"])
    return table[["truth", "saving", "low", "high", "rule"]] / table["truth"].mean()


def summary(table: pd.DataFrame) -> dict[str, object]:
    errors = 100 * table[["saving", "rule"]].sub(table["truth"], axis=0)
    return {
        "events": str(len(table)),
        "bias, %": errors["saving"].mean(),
        "the rule's": errors["rule"].mean(),
        "MAE, %": errors["saving"].abs().mean(),
        "the rule's ": errors["rule"].abs().mean(),
        "coverage, %": 100 * table["truth"].between(table["low"], table["high"]).mean(),
    }


def main(years_back: int = 0) -> None:
    whole = [tasks.load(name) for name in ("nyc", "cambridge", "fox")]
    for task in whole:
        task.year -= years_back
    groups = {
        "buildings, `Pretrained()`": [
            (task, y, lw.Pretrained())
            for task in whole[1:]
            for _, y in task.meters.iloc[:, ::3].items()
        ],
        "a city and two campuses, `default()`": [(t, t.y, lw.recipes.default()) for t in whole],
    }
    rows = {
        (group, kind): summary(pd.concat(trial(*each, kind, i) for i, each in enumerate(loads)))
        for group, loads in groups.items()
        for kind in KINDS
    }
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["loads", "event"]))
    report.publish("portfolio.md", "savings", table, digits=1)


if __name__ == "__main__":
    main()
