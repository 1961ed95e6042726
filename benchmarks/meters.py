"""Sub-meters, hierarchies and solar. Name parts to run only those: see PARTS."""

from __future__ import annotations

import sys

import pandas as pd

import loadweave as lw

from . import forecast_tasks, tasks
from .report import forecast_of, publish, timed, verdict

TOPIC = "meters"
SYDNEY = lw.SolarSplit(-33.87, 151.2, timezone="Australia/Sydney")
HOLIDAYS = lw.Calendar("AU", "NSW")
SOLAR_YEAR = "2012-07-01"
DOWNSTATE = ("hud_vl", "millwd", "dunwod", "nyc", "longil")


def submeters() -> None:
    table = {}
    for task in map(tasks.load, ("cambridge", "fox")):
        alone, seconds = timed(task.backtest, {"alone": lw.recipes.default()})
        helped, longer = timed(task.backtest, lw.recipes.default(), past=task.meters)
        result = alone.add("with sub-meters", forecast_of(helped))
        table[task.name] = {
            **result.scores()["mape"],
            "test": verdict(result.compare("with sub-meters", "alone")),
            "time, over that alone": longer / seconds,
        }
    publish(TOPIC, "submeters", pd.DataFrame(table))


def levels() -> None:
    city = tasks.load("nyc")
    zones = tasks.read("data/nyiso_zones/load.csv.gz", forecast_tasks.NEW_YORK)
    regions = {zone: "downstate" if zone in DOWNSTATE else "upstate" for zone in zones}
    actual = zones.join(zones.T.groupby(regions).sum(min_count=5).T)
    y = actual["total"] = zones.sum(axis=1, skipna=False)

    model = lw.Reconciled(lw.Transformed(lw.AdaptiveLinear(), "log"), groups=regions)
    model.fit(y[:"2018"], city.X, zones, calendar=city.calendar)
    # OLS needs no errors, so a model with no learning of its own gives its map.
    ols = lw.Reconciled(lw.SeasonalNaive(), groups=regions, method="ols").fit(y, past=zones)
    days = []
    for origin in pd.date_range("2019-01-01", "2019-12-31", tz=y.index.tz):
        model.update(y[y.index < origin], city.X, zones)
        days.append(model.predict_levels(reconcile=False))
    own = pd.concat(days)

    def summed(meters: pd.DataFrame) -> pd.DataFrame:
        meters = meters.set_axis(list(zones), axis=1)
        return meters.join(meters.T.groupby(regions).sum().T).assign(total=meters.sum(axis=1))

    forecasts = {
        "not reconciled": own,
        "bottom-up": summed(own[list(zones)]),
        "OLS": summed(own @ ols.mapping_.T),
        "MinT": summed(own @ model.mapping_.T),
    }
    series = {"state": ["total"], "regions": ["upstate", "downstate"], "zones": list(zones)}
    table = {}
    for name, forecast in forecasts.items():
        mape = 100 * (forecast / actual.loc[forecast.index] - 1).abs().mean()
        table[name] = {level: mape[names].mean() for level, names in series.items()}
    publish(TOPIC, "levels", pd.DataFrame(table).T)


def ausgrid() -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    y, X, parts = (
        tasks.read(f"data/ausgrid_solar/{name}.csv.gz", None)
        for name in ("load", "weather", "parts")
    )
    return y["load"], X.rename(columns={"cloud_opacity": "cloud_cover"}), parts


def solar() -> None:
    y, X, parts = ausgrid()
    truth, rows = parts["pv"][SOLAR_YEAR:], {}
    cases = {"with weather": (y, X), "without": (y, None), "no panels": (parts["gross"], X)}
    for name, (load, weather) in cases.items():
        split = SYDNEY.fit(load[load.index < SOLAR_YEAR], weather, calendar=HOLIDAYS)
        found = 0 - split.predict(load, weather)["solar"][SOLAR_YEAR:]
        rows[name] = {"energy found, % of the metered": 100 * found.mean() / truth.mean()}
        if load is y:
            rows[name]["MAE, % of the mean output"] = 100 * abs(found - truth).mean() / truth.mean()
    publish(TOPIC, "solar", pd.DataFrame(rows).T, digits=1)


def net() -> None:
    y, X, _ = ausgrid()
    model = lw.recipes.default()
    models = {"`default()`": model, "`default()` on each part": lw.Hybrid(SYDNEY, model)}
    result = lw.backtest(models, y, X, start=SOLAR_YEAR, calendar=HOLIDAYS)
    test = verdict(result.compare(*reversed(models)))
    publish(TOPIC, "net", pd.DataFrame({"": {**result.scores()["mae"], "test": test}}), digits=1)


PARTS = {part.__name__: part for part in (submeters, levels, solar, net)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
