"""The public benchmark: python -m benchmarks.public [stored [NAME...]] [table] [papers].

``stored`` remakes the results that the package holds. Chronos-2's take about half an hour.
"""

from __future__ import annotations

import sys

import pandas as pd

import loadweave as lw
from loadweave.benchmarking.running import run
from loadweave.benchmarking.study import STORED
from loadweave.benchmarking.tasks import TASKS

from .report import ROOT, publish, timed

TOPIC, KEPT = "benchmark", ROOT / ".trials" / "benchmark"
PEERS = {
    "default": lw.recipes.default(),
    "pretrained": lw.Pretrained(),
    "chronos2": lw.Chronos(),
    "lightgbm": lw.Conformal(lw.Boosting(), point="mean"),
    "last_week": lw.Conformal(lw.SeasonalNaive()),
}
ONE_OF_EACH = ["new_england_1", "victoria_1", "campus_1"]
# Each with the tasks that have what it reads.
PAPERS = {
    "Park": (lambda data: lw.recipes.cld_hybrid(floor_area=data.floor_area), ["campus_1"]),
    "Baek": (lw.recipes.submeter_ann(), ["campus_1"]),
    "Chu": (lw.recipes.weather_split_svr(), ONE_OF_EACH),
    "Kim": (lw.recipes.vmd_lstm(), ONE_OF_EACH),
    "Moon": (lw.recipes.forest_mlp(), ONE_OF_EACH),
}


def stored(names: list[str]) -> None:
    for name in names or PEERS:
        # Ours change with the code, which a kept result would not show.
        kept = KEPT if name == "chronos2" else None
        (losses, failures), seconds = timed(run, {name: PEERS[name]}, list(TASKS), kept)
        if failures:
            raise SystemExit(f"{name} failed: {failures}")
        others = [pd.read_parquet(STORED).query("model != @name")] if STORED.exists() else []
        table = pd.concat([*others, *losses], ignore_index=True)
        table = table.sort_values(
            "model", key=lambda each: each.map(list(PEERS).index), kind="stable"
        )
        table = table.astype(dict.fromkeys(table.select_dtypes(float), "float32"))
        table.to_parquet(STORED, index=False, compression="zstd")
        print(f"{name}: {seconds:.0f} s", flush=True)


def table() -> None:
    study = lw.benchmark({}, "full")
    publish(TOPIC, "ranks", study.to_markdown(against="chronos2", metrics=["crps", "mae", "rmse"]))
    publish(TOPIC, "sources", study.relative("crps", against="chronos2").drop(columns="chronos2"))
    week_ahead = study.published().query("not has_seen").reset_index()
    week_ahead.index += 1
    shown = week_ahead[~week_ahead["published"] | (week_ahead.index <= 8)]
    publish(TOPIC, "week ahead", shown[["model", "sql", "mase"]].rename_axis("place"), 3)


def papers() -> None:
    rows = {}
    for name, (model, tasks) in PAPERS.items():
        study = lw.benchmark({name: model}, tasks, output=KEPT)
        rows[name] = study.relative(against="chronos2")[name]
        print(name, rows[name].round(2).to_dict(), study.failures, flush=True)
    ours = lw.benchmark({}, PAPERS["Chu"][1]).relative(against="chronos2")
    publish(
        TOPIC,
        "papers",
        pd.DataFrame(rows).reindex(ours.index).join(ours.drop(columns="chronos2")).T,
    )


if __name__ == "__main__":
    asked = sys.argv[1:] or ["table"]
    if "stored" in asked:
        stored([name for name in asked if name in PEERS])
    for part in (table, papers):
        if part.__name__ in asked:
            part()
