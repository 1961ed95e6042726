"""The default model with real weather forecasts. Name parts to run only those: see PARTS."""

from __future__ import annotations

import sys
from dataclasses import replace

import pandas as pd

import loadweave as lw

from . import forecast_tasks, tasks
from .report import forecast_of, publish, verdict

TOPIC = "weather"
OURS = "`default()`"
QUANTILES = (0.05, 0.95)
STRETCHES = {
    "long stretch": ("2020-07-01", "2021-01-18"),
    "test month": ("2021-01-18", "2021-02-17"),
}
YEAR = ("2019-01-01", "2020-01-01")


def variants(task: forecast_tasks.ForecastTask, span: tuple[str, str]) -> lw.Backtest:
    result = task.backtest({OURS: lw.recipes.default()}, *span, quantiles=QUANTILES)
    observed = task.backtest(lw.recipes.default(), *span, vintages=None)
    return result.add("with observed weather (not achievable)", forecast_of(observed))


def postcovid() -> None:
    task, table = forecast_tasks.postcovid(), {}
    for name, span in STRETCHES.items():
        result = variants(task, span)
        result.add("last week's load", task.y.shift(168))
        if name == "test month":
            published = tasks.read("data/postcovid/published_forecasts.csv.gz", None)
            result.add("WeaKL", published["weakl"])
        scores = result.scores()
        table[name] = {**scores["mae"], "coverage of our 90% interval, %": scores["coverage"][OURS]}
    table[name][f"{OURS} against WeaKL"] = verdict(result.compare(OURS, "WeaKL"))
    publish(TOPIC, "postcovid", pd.DataFrame(table))


def nyc() -> None:
    result = variants(forecast_tasks.nyc(), YEAR)
    operator = tasks.read("data/nyc/operator_forecast.csv.gz", forecast_tasks.NEW_YORK)["forecast"]
    scores = result.add("the operator", operator).scores()
    column = {
        **scores["mape"],
        f"{OURS} against the operator": verdict(result.compare(OURS, "the operator")),
        "coverage of our 90% interval, %": scores["coverage"][OURS],
    }
    publish(TOPIC, "nyc", pd.DataFrame({"2019": column}))


def fine_tuned() -> None:
    model, table = lw.recipes.default(fine_tune=True), {}
    for name, span, metric in (
        ("postcovid", STRETCHES["test month"], "mae"),
        ("nyc", YEAR, "mape"),
    ):
        scores = (
            getattr(forecast_tasks, name)().backtest(model, *span, quantiles=QUANTILES).scores()
        )
        table[name] = {"error": scores[metric].item(), "coverage, %": scores["coverage"].item()}
    publish(TOPIC, "fine-tuned", pd.DataFrame(table))


def correction() -> None:
    rows = {}
    for name, span in {"postcovid": ("2020-07-01", "2021-02-17"), "nyc": YEAR}.items():
        task = getattr(forecast_tasks, name)()
        history = lw.toolkit.make_history(task.y, task.X, vintages=task.vintages)
        corrected = lw.WeatherCorrection().fit(history).apply(history, {})
        rows[name] = {}
        for label, each in {"as issued": history, "corrected": corrected}.items():
            times = pd.to_datetime(each.vintages.time, utc=True).tz_convert(task.y.index.tz)
            forecast = pd.Series(each.vintages.forecast["temperature"], times)
            errors = forecast[~times.duplicated()] - task.X["temperature"]  # as first issued
            rows[name][label] = errors[span[0] : span[1]].abs().mean()
    publish(TOPIC, "correction", pd.DataFrame(rows).T)


def zones() -> None:
    city, rows = forecast_tasks.nyc(), {}
    loads, operator = (
        tasks.read(f"data/nyiso_zones/{name}.csv.gz", forecast_tasks.NEW_YORK)
        for name in ("load", "operator_forecast")
    )
    model = lw.recipes.default()
    for zone, y in loads.items():
        result = replace(city, y=y).backtest({OURS: model}, *YEAR, refit=None)
        # Its mean ratio over the four weeks that ended two days before.
        ratio = (y / operator[zone]).rolling("28D").mean().shift(48)
        result.add("the operator", operator[zone]).add("without its bias", operator[zone] * ratio)
        test = verdict(result.compare(OURS, "without its bias"))
        rows[zone] = {**result.scores()["mape"], f"{OURS} against that": test}
        publish(TOPIC, "zones", pd.DataFrame(rows).T)


PARTS = {part.__name__: part for part in (correction, postcovid, nyc, fine_tuned, zones)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
