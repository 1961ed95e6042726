"""The default model against its peers. Name parts to run only those: see PARTS."""

import sys

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

PAGE = "default.md"
QUANTILES = (0.05, 0.95)


def peers():
    scores, tests, rest = {}, {}, {}
    for task in map(tasks.load, tasks.TASKS):
        models = {"`default()`": lw.recipes.default()}
        result, seconds = report.timed(task.backtest, models, quantiles=QUANTILES)
        own = result.scores().iloc[0]
        rest[task.name] = {
            "coverage of the 90% interval, %": own["coverage"],
            "coverage in the worst hour, %": result.scores("hour")["coverage"].min(),
            "width, % of the mean load": own["width"] / own["rmse"] * own["cv"],
            "a year's backtest in one process, s": seconds,
        }
        for name, forecast in task.peers().items():
            result.add(name, forecast)
        scores[task.name] = result.scores()["mape"]
        tests[task.name] = {
            n: report.verdict(result.compare("`default()`", n)) for n in result.models[1:]
        }
    report.publish(PAGE, "peers", pd.DataFrame(scores))
    report.publish(PAGE, "tests", pd.DataFrame(tests))
    report.publish(PAGE, "intervals", pd.DataFrame(rest), digits=1)


def members():
    """Without Conformal, which changes no point forecast."""

    def only(**chosen):
        return lw.recipes.default().forecaster.set_params(
            forecaster__forecaster__forecasters=chosen
        )

    each = lw.recipes.default().get_params()["forecaster__forecaster__forecaster__forecasters"]
    models = {
        "`AdaptiveLinear` on the logarithm": lw.Transformed(lw.AdaptiveLinear(), "log"),
        "+ cleaning": lw.recipes.default().forecaster.set_params(
            forecaster__forecaster=lw.AdaptiveLinear()
        ),
        "+ trees on its errors": lw.recipes.default().forecaster.set_params(
            forecaster__forecaster=each["linear"]
        ),
        "+ the quick regression": only(linear=each["linear"], quick=each["quick"]),
        "+ trees on the load": only(**each),
    }
    table = {n: tasks.load(n).backtest(models, refit=None).scores()["mape"] for n in tasks.TASKS}
    report.publish(PAGE, "members", pd.DataFrame(table), digits=3)


def foundation():
    table = {}
    for task in map(tasks.load, tasks.TASKS):
        model = lw.recipes.default(foundation=True)
        result = task.backtest({"with": model, "without": lw.recipes.default()}, refit=None)
        scores = result.add("peer", task.peers()["chronos2"]).scores()["mape"]
        table[task.name] = {
            "`default()`": scores["without"],
            "`default(foundation=True)`": scores["with"],
            "against `default()`": report.verdict(result.compare("with", "without")),
            "against the Chronos-2 peer": report.verdict(result.compare("with", "peer")),
        }
        report.publish(PAGE, "foundation", pd.DataFrame(table))


def hard_cases():
    campus, ucsd = tasks.load("cambridge"), tasks.load("ucsd")
    sun = np.clip(np.sin((campus.y.index.hour.to_numpy() - 6) / 12 * np.pi), 0, None)
    spring = {"start": "2018-03-01", "end": "2018-06-01", "refit": None}
    cases = {
        "4 weeks of history, all year": (campus, {"train_window": "28D"}),
        "one building (the median in size)": (
            campus,
            spring | {"y": campus.meters[campus.meters.mean().sort_values().index[20]]},
        ),
        "15 minutes (`ucsd`)": (ucsd, {"start": "2019-03-01", "end": "2019-06-01", "refit": None}),
        "a week ahead": (campus, {"horizon": "7D", "refit": None}),
        "the four weeks after a 20% step": (
            campus,
            spring
            | {
                "y": campus.y * np.where(campus.y.index >= "2018-03-01", 1.2, 1),
                "end": "2018-03-29",
            },
        ),
        "load below zero (synthetic solar)": (campus, spring | {"y": campus.y - 12_000 * sun}),
    }
    models = {"default": lw.recipes.default(), "seasonal naive": lw.SeasonalNaive()}
    rows = {}
    for name, (task, options) in cases.items():
        result = task.backtest(models, **options)
        mae = result.scores()["mae"]
        test = report.verdict(result.compare(*models))
        rows[name] = {"MAE over seasonal naive's": mae.iloc[0] / mae.iloc[1], "test": test}
    report.publish(PAGE, "hard", pd.DataFrame(rows).T)


PARTS = {part.__name__: part for part in (peers, members, hard_cases, foundation)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
