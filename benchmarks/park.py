"""Tables 2 to 4 of Park et al. on two campuses, and the parts on the synthetic one."""

from dataclasses import replace

import pandas as pd

import loadweave as lw

from . import report, tasks

PAGE = "papers/park.md"


def decomposers(task):
    return {
        "IND": lw.Submeters(),
        "QPD": lw.QPD(),
        "CLD": lw.CLD(floor_area=task.floor_area),
        "CLD with 3 tracking pilots": lw.CLD(pilots="tracking", n_pilots=3),
    }


def table(result, baseline):
    days = result.scores("day").groupby("model", sort=False)
    times = pd.DatetimeIndex(result.forecasts["time"].unique())
    peak = result.scores(pd.Series((times.hour >= 9) & (times.hour <= 20), times))
    columns = {
        "MAPE %": result.scores()["mape"],
        "daily SD": days["mape"].std(),
        "MAE kWh": result.scores()["mae"],
        "daily SD ": days["mae"].std(),
        "MAPE 9–20 h": peak["mape"].xs(True, level=1),
    }
    return pd.DataFrame(columns | {f"against {b}": report.against(result, b) for b in baseline})


def main_table(task):
    hybrid = lw.recipes.cld_hybrid().forecaster
    models = {
        "seasonal naive": lw.SeasonalNaive(),
        "WNN": lw.SimilarDay(),
        "MFWNS": lw.SimilarDay(by="weather"),
    }
    for kind, model in {"linear": lw.DayTypeLinear(), "hybrid": hybrid}.items():
        models[f"AGG {kind}"] = model
        for name, decomposer in decomposers(task).items():
            models[f"{name} {kind}"] = lw.Hybrid(decomposer, model, random_state=0)
    result = task.backtest(models, past=task.meters, refit="91D", n_jobs=2)
    report.publish(PAGE, task.name, table(result, ["seasonal naive", "AGG hybrid"]))
    mape = result.scores()["mape"]
    test = result.compare("CLD hybrid", "AGG hybrid")
    report.record_claim("park", task.name, test, mape["CLD hybrid"], mape["AGG hybrid"])


def extension(task):
    """Meters only from 15 May of the year before the test, as in the paper."""
    since = f"{task.year - 1}-05-15"
    models = {n: lw.Hybrid(d, lw.DayTypeLinear()) for n, d in decomposers(task).items()}
    short = {"AGG": lw.DayTypeLinear(), "IND": models["IND"], "CLD": models["CLD"]}
    options = {"past": task.meters[since:], "refit": "91D"}
    result = replace(task, y=task.y[since:]).backtest(short, **options)
    result.add("CLD, extended", report.forecast_of(task.backtest(models["CLD"], **options)))
    return table(result, ["AGG"])[["MAPE %", "daily SD", "MAE kWh", "against AGG"]]


def synthetic_parts():
    site, rows = lw.datasets.make_campus(), {}
    for name, model in {"CLD": lw.CLD(floor_area=site.floor_area), "QPD": lw.QPD()}.items():
        parts = model.fit_predict(site.y, site.X, site.meters, calendar=site.calendar)
        rows[name] = {
            "true clusters found": list(model.clusters_.values()) == list(site.clusters.values()),
            "RMSE of each part, kW": lw.metrics.rmse(site.parts["offices"], parts["cluster_1"]),
        }
    return pd.DataFrame(rows).T


def timings(task):
    rows = {}
    for name, model, options in [
        ("`SeasonalNaive()`", lw.SeasonalNaive(), {}),
        ("`DayTypeLinear()`", lw.DayTypeLinear(), {}),
        (
            '`cld_hybrid`, `refit="91D"`',
            lw.recipes.cld_hybrid(floor_area=task.floor_area),
            {"past": task.meters, "refit": "91D"},
        ),
    ]:
        result, seconds = report.timed(task.backtest, model, **options)
        rows[name] = {"MAPE %": result.scores()["mape"].iloc[0], "seconds": seconds}
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    campuses = [tasks.load("cambridge"), tasks.load("fox")]
    report.publish(PAGE, "timings", timings(campuses[0]))
    report.publish(PAGE, "synthetic", synthetic_parts())
    short = pd.concat({task.name: extension(task) for task in campuses}, names=["task", "model"])
    report.publish(PAGE, "extension", short)
    for campus in campuses:
        main_table(campus)
