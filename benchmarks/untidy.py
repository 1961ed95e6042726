"""Models on the input of a live job, with no option set. Name parts to run only those: see PARTS.

``--before`` runs on the year before each test year, on which settings are chosen.
"""

from __future__ import annotations

import sys
from copy import deepcopy

import numpy as np
import pandas as pd

import loadweave as lw

from . import forecast_tasks, meters, report, tasks

TOPIC = "untidy"
QUANTILES = (0.05, 0.95)
EARLIER = "--before" in sys.argv
HOUR, DAY = pd.Timedelta("1h"), pd.DateOffset(days=1)


def publish(key, table, digits=2):
    if EARLIER:
        print(f"\n{key}\n{report.markdown(table, digits)}", flush=True)
    else:
        report.publish(TOPIC, key, table, digits)


def midnights(task):
    year = task.year - EARLIER
    return pd.date_range(f"{year}-01-01", f"{year}-12-31", tz=task.timezone)


def before(data, moment):
    return data[data.index < moment]


def between(data, start, stop):
    return data[(data.index >= start) & (data.index < stop)]


def scores(actual, table):
    """The MAPE, and the coverage of the 90% interval, of the columns of ``forecast``."""
    actual = actual.reindex(table.index)
    inside = actual.between(table["q0.05"], table["q0.95"])[actual.notna()]
    return lw.metrics.mape(actual, table["forecast"]), 100 * inside.mean()


def forecast(model, **inputs):
    quantiles = model.predict_quantiles(quantiles=QUANTILES, **inputs)
    return quantiles.assign(forecast=model.predict(**inputs))


class Centred(lw.Decomposer):
    """A mistake: the mean of the hours on both sides."""

    def _predict(self, history):
        return history.y.rolling(49, center=True, min_periods=1).mean().to_frame("smooth")


def look_ahead():
    task = tasks.load("isone")
    start = midnights(task)[0]
    options = {"start": start, "end": start + 60 * DAY, "refit": None, "calendar": task.calendar}
    later = task.y.index >= start + DAY
    gappy = task.X.drop(between(task.X, start - 3 * DAY, start + 3 * DAY).index)
    warmer = gappy.add(15.0 * (gappy.index >= start + DAY), axis=0)
    hybrid = lw.Hybrid(Centred(), lw.AdaptiveLinear())
    raised = task.y * np.where(task.y.index >= start, 1.5, 1)
    cases = {
        "later load, through a centred mean in a `Hybrid`": (hybrid, task.X, raised, task.X),
        "later weather, across a gap in `X`": (lw.AdaptiveLinear(), gappy, task.y, warmer),
    }
    rows = {}
    for name, (model, X, other_y, other_X) in cases.items():
        results = [
            lw.backtest(model, *data, **options) for data in ((task.y, X), (other_y, other_X))
        ]
        first, second = (report.forecast_of(each).reindex(task.y.index[~later]) for each in results)
        rows[name] = {
            "MAPE, %": results[0].scores()["mape"].iloc[0],
            "moves the first forecast by, %": 100 * abs(second / first - 1).max(),
        }
    publish("look-ahead", pd.DataFrame(rows).T)


FAULTS = {  # how many hours, and what they read, given the true ones and the one before
    "a half-filled last hour": (1, lambda true, last: true / 2),
    "one zero": (1, lambda true, last: 0),
    "ten zeros": (10, lambda true, last: 0),
    "frozen for 12 hours": (12, lambda true, last: last),
    "frozen for 3 days": (72, lambda true, last: last),
    "sign flipped for 2 days": (48, lambda true, last: -true),
}


def last_readings():
    """At every 30th midnight, after an update with the last four days."""
    table = {}
    for task in map(tasks.load, ("nyc", "cambridge")):
        origins = midnights(task)[5::30]
        model = lw.recipes.default()
        model.fit(before(task.y, origins[0] - 5 * DAY), task.X, calendar=task.calendar)
        found = {(name, kind): [] for name in FAULTS for kind in ("faulty", "empty")}
        for origin in origins:
            model.update(before(task.y, origin - 4 * DAY), task.X)
            recent = between(task.y, origin - 4 * DAY, origin)
            for name, (hours, fault) in FAULTS.items():
                faulty = fault(recent.iloc[-hours:], recent.iloc[-hours - 1])
                for kind, readings in {"faulty": faulty, "empty": np.nan}.items():
                    y = recent.copy()
                    y.iloc[-hours:] = readings
                    found[name, kind].append(deepcopy(model).update(y).predict(origin=origin))
        for (name, kind), forecasts in found.items():
            values = pd.concat(forecasts)
            table.setdefault(name, {})[f"`{task.name}`, {kind}"] = lw.metrics.mape(
                task.y.reindex(values.index), values
            )
    publish("last-readings", pd.DataFrame(table).T)


def late_readings():
    """One fit, and then an update with what has come, and a forecast, at every third midnight."""
    rows = {}
    for task in map(tasks.load, ("nyc", "cambridge")):
        origins = midnights(task)
        fitted = lw.recipes.default()
        fitted.fit(before(task.y, origins[0] - 2 * DAY), task.X, calendar=task.calendar)
        for hours in (6, 24, 48):
            model, tables = deepcopy(fitted), []
            for origin in origins[::3]:
                model.update(before(task.y, origin - hours * HOUR), task.X)
                tables.append(forecast(model, origin=origin))
            table = pd.concat(tables)
            mape, coverage = scores(task.y, table)
            peer = task.backtest(
                lw.recipes.default(),
                year=origins[0].year,
                start=origins[0] - hours * HOUR,
                gap=f"{hours}h" if hours < 24 else f"{hours // 24}D",
                refit=None,
            )
            peer = report.forecast_of(peer)
            peer = peer[~peer.index.duplicated()].reindex(table.index)
            rows[f"`{task.name}`, {hours} hours late"] = {
                "MAPE, %": mape,
                "fitted with that `gap`": lw.metrics.mape(task.y.reindex(table.index), peer),
                "coverage, %": coverage,
            }
            print(list(rows.items())[-1], file=sys.stderr, flush=True)
    publish("late-readings", pd.DataFrame(rows).T)


def forecast_weather():
    """A fit each quarter, and a forecast each day, with no vintages."""
    task = tasks.load("nyc")
    expected = tasks.read("data/nyc/weather_forecast.csv.gz", forecast_tasks.NEW_YORK)
    observed, rows = task.X[expected.columns], {}
    tables = {"`update`": [], "`predict` alone": []}
    for origin in midnights(task):
        y, X = before(task.y, origin), before(observed, origin)
        if origin.is_quarter_start:
            told = lw.recipes.default().fit(y, X, calendar=task.calendar)
            untold = deepcopy(told)
        tomorrow = between(expected, origin, origin + DAY).dropna()
        if len(tomorrow) < 23:
            continue
        y, X = y.iloc[-24 * 30 :], X.iloc[-24 * 30 :]
        tables["`update`"].append(forecast(told.update(y, pd.concat([X, tomorrow]))))
        tables["`predict` alone"].append(forecast(untold.update(y, X), X=tomorrow))
    for name, table in tables.items():
        table = pd.concat(table)
        months = [scores(task.y, each)[1] for _, each in table.groupby(table.index.month)]
        mape, coverage = scores(task.y, table)
        rows[f"the forecast is passed to {name}"] = {
            "MAPE, %": mape,
            "coverage, %": coverage,
            "in the worst month": min(months),
        }
    publish("forecast-weather", pd.DataFrame(rows).T, digits=1)


def flat_columns():
    """How far a forecast moves when a synthetic column of no use leaves its narrow range."""
    task = tasks.load("isone")
    origin = midnights(task)[20]
    y, X = between(task.y, origin - 365 * DAY, origin), before(task.X, origin + DAY)
    snow = pd.Series(0.0, X.index)
    snow[y.index[4000]] = 0.1
    price = pd.Series(np.random.default_rng(0).normal(50, 0.01, len(X)), X.index)
    rows = {}
    for name in ("default", "AdaptiveLinear", "Regression", "DayTypeLinear", "Boosting", "MLP"):
        for column, (values, tomorrow) in {"snow": (snow, 20), "price": (price, 80)}.items():
            model = lw.recipes.default() if name == "default" else getattr(lw, name)()
            usual = model.fit(y, X.assign(**{column: values}), calendar=task.calendar).predict()
            moved = model.predict(X=X.assign(**{column: values.mask(X.index >= origin, tomorrow)}))
            rows.setdefault(f"`{name}`", {})[f"{column}, %"] = 100 * abs(moved / usual - 1).max()
    publish("flat-columns", pd.DataFrame(rows).T, digits=1)


def negatives():
    """How many of the circuits of cubems get a negative forecast in two months."""
    task = tasks.load("cubems")
    circuits = task.meters.resample("h").mean()
    circuits = circuits.loc[:, (circuits.min() >= 0) & (circuits.max() > 0)]
    start = circuits.index[-1].floor("D") - 60 * DAY
    counts = {}
    for name in ("Regression", "AdaptiveLinear", "DayTypeLinear"):
        results = (
            lw.backtest(getattr(lw, name)(), y, start=start, refit=None)
            for _, y in circuits.items()
        )
        counts[f"`{name}`"] = sum(report.forecast_of(each).min() < 0 for each in results)
    model = lw.Reconciled(lw.AdaptiveLinear())
    y = circuits.sum(axis=1, skipna=False)
    model.fit(before(y, start), past=before(circuits, start))
    lowest = [
        model.update(before(y, origin), past=before(circuits, origin)).predict_levels().min()
        for origin in pd.date_range(start, periods=12, freq="5D")
    ]
    counts["`Reconciled`"] = int((pd.DataFrame(lowest)[circuits.columns].min() < 0).sum())
    publish("negatives", pd.DataFrame({f"of {circuits.shape[1]} circuits": counts}))


def short_solar():
    """The energy found in the days of the fit, in % of the metered."""
    y, X, parts = meters.ausgrid()
    start = pd.Timestamp("2011-07-01") - pd.DateOffset(years=EARLIER)
    daylight = parts["pv"].groupby([y.index.month, y.index.time]).transform("mean") > 8
    cases = {f"{days} days from 1 July": (y, days) for days in (31, 90, 365)}
    lamps = 0.6 * X["cloud_cover"] * daylight
    cases["365 days, with a synthetic 60 kW of lamps under full cloud"] = y + lamps, 365
    rows = {}
    for name, (load, days) in cases.items():
        load = between(load, start, start + days * DAY)
        try:
            solar = meters.SYDNEY.fit_predict(load, X, calendar=meters.HOLIDAYS)["solar"]
            rows[name] = -100 * solar.sum() / parts["pv"][load.index].sum()
        except lw.InputError:
            rows[name] = "refused"
    publish("short-solar", pd.DataFrame({"energy found, %": rows}), digits=0)


PARTS = {
    part.__name__: part
    for part in (
        look_ahead,
        last_readings,
        late_readings,
        forecast_weather,
        flat_columns,
        negatives,
        short_solar,
    )
}

if __name__ == "__main__":
    for chosen in [each for each in sys.argv[1:] if each != "--before"] or PARTS:
        PARTS[chosen]()
