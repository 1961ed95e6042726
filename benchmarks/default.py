"""The default model against its peers. Name parts to run only those: see PARTS."""

import sys

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

TOPIC = "default"
QUANTILES = (0.05, 0.95)


def peers():
    scores, tests, rest = {}, {}, {}
    for task in map(tasks.load, tasks.TASKS):
        models = {"`default()`": lw.recipes.default()}
        result = task.backtest(models, quantiles=QUANTILES)
        own = result.scores().iloc[0]
        rest[task.name] = {
            "coverage of the 90% interval, %": own["coverage"],
            "coverage in the worst hour, %": result.scores("hour")["coverage"].min(),
            "width, % of the mean load": own["width"] / own["rmse"] * own["cv"],
        }
        for name, forecast in task.peers().items():
            result.add(name, forecast)
        scores[task.name] = result.scores()["mape"]
        tests[task.name] = {
            n: report.verdict(result.compare("`default()`", n)) for n in result.models[1:]
        }
    report.publish(TOPIC, "peers", pd.DataFrame(scores))
    report.publish(TOPIC, "tests", pd.DataFrame(tests))
    report.publish(TOPIC, "intervals", pd.DataFrame(rest), digits=1)


def members():
    """Their medians, without Conformal and Anchored."""

    def cleaned():
        return lw.recipes.default().forecaster.forecaster

    each = lw.recipes.default().get_params()["forecaster__" * 4 + "forecasters"]
    models = {
        f"`{name}`": cleaned().set_params(forecaster__forecaster=each[name])
        for name in ("network", "linear", "trees")
    }
    models["together"], table = cleaned(), {}
    for name in tasks.TASKS:
        result = tasks.load(name).backtest(models, refit=None)
        scores = result.scores()["mape"]
        test = result.compare("together", scores.drop("together").idxmin())
        table[name] = {**scores, "against the best": report.verdict(test)}
    report.publish(TOPIC, "members", pd.DataFrame(table), digits=3)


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
        report.publish(TOPIC, "foundation", pd.DataFrame(table))


def single_meters():
    table = {}
    for name, folder in tasks.SINGLE_METERS.items():
        loads = tasks.read(f"data/{folder}/load.csv.gz", None)
        peer = tasks.read(f"peers/{name}.chronos2.csv.gz", None)
        models = {'`default(point="median")`': lw.recipes.default(point="median")}
        span = {"start": peer.index[0], "end": peer.index[-1] + pd.Timedelta("1h")}
        ratios = []
        for meter, forecast in peer.items():
            result = lw.backtest(models, loads[meter], calendar="US", **span)
            mae = result.add("peer", forecast).scores()["mae"]
            ratios.append(mae[list(models)] / mae["peer"])
        table[name] = np.exp(np.log(pd.DataFrame(ratios)).mean())
    report.publish(TOPIC, "single", pd.DataFrame(table), digits=3)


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
    report.publish(TOPIC, "hard", pd.DataFrame(rows).T)


PARTS = {part.__name__: part for part in (peers, members, single_meters, hard_cases, foundation)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
