"""Tables 2 to 4 of Park et al. on three campuses, and the parts on a synthetic one."""

from dataclasses import replace
from functools import cache

import pandas as pd

import loadweave as lw

from .. import report, tasks
from .trials import Trial
from .verdicts import Claim, Effect, with_spread

PAGE = "papers/park.md"
CAMPUSES = ("cambridge", "fox", "ucsd")
MIN_SHARE = 0.1


@cache
def campus(name):
    task = tasks.load(name)
    if name != "ucsd":
        return task
    buildings = task.meters.drop(columns="campus_total").resample("h").mean()
    return replace(task, y=buildings.sum(axis=1, skipna=False), meters=buildings)


def decomposers(task):
    return {
        "IND": lw.Submeters(min_share=MIN_SHARE),
        "QPD": lw.QPD(min_share=MIN_SHARE),
        "CLD": lw.CLD(min_share=MIN_SHARE, pilots="tracking"),
        "CLD (largest)": lw.CLD(min_share=MIN_SHARE, floor_area=task.floor_area),
    }


def main_trial(task):
    models = {
        "seasonal naive": lw.SeasonalNaive(),
        "WNN": lw.SimilarDay(),
        "MFWNS": lw.SimilarDay(by="weather"),
    }
    kinds = {"linear": lw.DayTypeLinear(), "hybrid": lw.recipes.cld_hybrid().forecaster}
    for kind, model in kinds.items():
        models[f"AGG {kind}"] = model
        for name, decomposer in decomposers(task).items():
            models[f"{name} {kind}"] = lw.Hybrid(decomposer, model)
    fixed = [name for name in models if not name.endswith("hybrid")]
    return Trial.on(task, models, fixed=fixed, past=task.meters)


def trials():
    found = {}
    for task in map(campus, CAMPUSES):
        found[task.name] = main_trial(task)
        # Meters only from 15 May of the year before the test, as in the paper.
        since = f"{task.year - 1}-05-15"
        split = {n: lw.Hybrid(decomposers(task)[n], lw.DayTypeLinear()) for n in ("IND", "CLD")}
        short, extended = {"AGG": lw.DayTypeLinear(), **split}, {"CLD, extended": split["CLD"]}
        past = task.meters[since:]
        found[task.name, "short"] = Trial.on(task, short, fixed=short, y=task.y[since:], past=past)
        found[task.name, "extended"] = Trial.on(task, extended, fixed=extended, past=past)
    return found


def claims(results):
    def against(*rivals):
        return {
            f"{name}, {rival}": Effect.of(results[name], "CLD hybrid", rival)
            for name in CAMPUSES
            for rival in rivals
        }

    return [
        Claim("The CLD hybrid beats the undecomposed one", "-6%", against("AGG hybrid")),
        Claim("It beats its linear filter alone", "-9%", against("CLD linear")),
        Claim("It beats similar days", "-34% to -36%", against("WNN", "MFWNS")),
    ]


def table(result):
    days = result.scores("day", metrics=["mape", "mae"]).groupby("model", sort=False).std()
    times = pd.DatetimeIndex(result.forecasts["time"].unique())
    peak = result.scores(pd.Series((times.hour >= 9) & (times.hour <= 20), times))
    rivals = [name for name in result.models if name != "AGG hybrid"]
    columns = {
        "MAPE %": with_spread(result.scores(), "mape"),
        "its daily SD": days["mape"],
        "MAE": result.scores()["mae"],
        "its daily SD ": days["mae"],
        "MAPE 9–20 h": peak["mape"].xs(True, level=1),
        "against AGG hybrid": {n: str(Effect.of(result, n, "AGG hybrid")) for n in rivals},
    }
    return pd.DataFrame(columns, result.models)


def clusters(task):
    """The clusters at the fit, and how near CLD's parts then come to what the meters read."""
    known, tested = slice(None, str(task.year - 1)), slice(str(task.year), str(task.year))
    rows = {}
    for pilots, name in {"tracking": "CLD", "largest": "CLD (largest)"}.items():
        model = decomposers(task)[name]
        model.fit(task.y[known], task.X, task.meters, calendar=task.calendar)
        parts = model.predict(task.y, task.X, task.meters)[tested]
        for part, names in model.clusters_.items():
            means, measured = (
                task.meters[known].mean(),
                task.meters[names].sum(axis=1, skipna=False),
            )
            row = {"meters": str(len(names)), "share, %": 100 * means[names].sum() / means.sum()}
            error = (parts[part] - measured[tested]).abs().mean() / measured[tested].mean()
            rows.setdefault(part, row)[f"error with the {pilots} pilot, %"] = 100 * error
    return pd.DataFrame(rows).T


def extension(results, name):
    result = results[name, "short"]
    extended = results[name, "extended"].forecasts.query("seed == 0")
    result.add("CLD, extended", extended[["origin", "time", "forecast"]])
    effect = Effect.of(result, "CLD, extended", "CLD")
    return {**result.scores()["mape"], "change by the extension": str(effect)}


def synthetic_parts():
    site, rows = lw.datasets.make_campus(), {}
    for name, model in {"CLD": lw.CLD(floor_area=site.floor_area), "QPD": lw.QPD()}.items():
        parts = model.fit_predict(site.y, site.X, site.meters, calendar=site.calendar)
        rows[name] = {
            "true clusters found": list(model.clusters_.values()) == list(site.clusters.values()),
            "RMSE of each part, kW": lw.metrics.rmse(site.parts["offices"], parts["cluster_1"]),
        }
    return pd.DataFrame(rows).T


def publish(results):
    found = pd.concat({name: clusters(campus(name)) for name in CAMPUSES}, names=["data", "part"])
    report.publish(PAGE, "clusters", found, digits=1)
    report.publish(PAGE, "synthetic", synthetic_parts())
    report.publish(PAGE, "extension", pd.DataFrame({n: extension(results, n) for n in CAMPUSES}).T)
    for name in CAMPUSES:
        report.publish(PAGE, name, table(results[name]))
