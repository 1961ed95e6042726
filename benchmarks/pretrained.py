"""The pretrained network, alone and in the default. Name parts to run only those: see PARTS."""

from __future__ import annotations

import sys

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

TOPIC = "pretrained"
QUANTILES = (0.05, 0.95)


def alone() -> None:
    table = {}
    for task in map(tasks.load, tasks.TASKS):
        result = task.backtest({"ours": lw.Pretrained()}, quantiles=QUANTILES)
        scores = result.add("peer", task.peers()["chronos2"]).scores()
        table[task.name] = {
            "`Pretrained()`": scores["mape"]["ours"],
            "Chronos-2": scores["mape"]["peer"],
            "against Chronos-2": report.verdict(result.compare("ours", "peer")),
            "coverage of the 90% interval, %": scores["coverage"]["ours"],
        }
    report.publish(TOPIC, "alone", pd.DataFrame(table))


def fine_tuned() -> None:
    table = {}
    for task in map(tasks.load, tasks.TASKS):
        result = task.backtest(lw.recipes.default(fine_tune=True), quantiles=QUANTILES)
        scores, kept = result.scores().iloc[0], result.fitted.query("name == 'fine_tuned'")["value"]
        table[task.name] = {
            "MAPE, %": scores["mape"],
            "coverage of the 90% interval, %": scores["coverage"],
            "fits that kept the new weights": f"{kept.sum()} of {len(kept)}",
        }
        report.publish(TOPIC, "fine-tuned", pd.DataFrame(table))


def new_meters() -> None:
    """Each forecast is made by a model that is fitted on the last few days alone."""
    table: dict[str, dict] = {}
    for name, folder in tasks.SINGLE_METERS.items():
        loads = tasks.read(f"data/{folder}/load.csv.gz", None)
        for days in (2, 7, 14):
            peer, rows = tasks.read(f"peers/{name}.chronos2_{days}d.csv.gz", None), []
            options = {"start": peer.index[0], "end": peer.index[-1] + pd.Timedelta("1h")}
            options |= {"train_window": f"{days}D", "refit": "1D", "quantiles": QUANTILES}
            for meter, forecast in peer.items():
                result = lw.backtest(
                    lw.recipes.default(point="median"), loads[meter], calendar="US", **options
                )
                scores = result.add("peer", forecast).scores()
                rows.append(
                    [scores["mae"].iloc[0] / scores["mae"]["peer"], scores["coverage"].iloc[0]]
                )
            ratios, coverage = np.transpose(rows)
            table.setdefault(f"{days} days", {}).update(
                {
                    f"`{name}`: MAE over Chronos-2's": np.exp(np.log(ratios).mean()),
                    f"`{name}`: coverage of the 90% interval, %": coverage.mean(),
                }
            )
    report.publish(TOPIC, "new meters", pd.DataFrame(table), digits=3)


def speed() -> None:
    task, seconds = tasks.load("nyc"), {}
    models = {"ours": lw.Pretrained(), "peer": lw.Chronos(columns=["temperature", "dew_point"])}
    for name, model in models.items():
        task.backtest(model, end="2019-01-02")  # which loads the weights
        result = task.backtest(model, end="2019-01-29")
        seconds[name] = result.timings["forecast"].sum() / 28
    text = (
        f"A forecast takes {1000 * seconds['ours']:.1f} ms, and is "
        f"{seconds['peer'] / seconds['ours']:.0f} times as fast as Chronos-2's."
    )
    report.publish(TOPIC, "speed", text)


PARTS = {part.__name__: part for part in (alone, new_meters, speed, fine_tuned)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
