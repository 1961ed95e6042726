"""The default model at any hour and for any horizon. Name parts to run only those: see PARTS."""

import sys

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

TOPIC = "horizons"
INTERVAL = (0.05, 0.95)
DECILES = np.arange(1, 10) / 10


def hourly():
    task, model = tasks.load("nyc"), lw.recipes.default()
    daily = report.timed(task.backtest, model, quantiles=INTERVAL)[1]
    result, seconds = report.timed(
        task.backtest, model, quantiles=INTERVAL, every="1h", horizon="6h"
    )
    table = result.scores("lead").droplevel(0)[["mape", "coverage"]].T
    table["all"] = result.scores().iloc[0]
    report.publish(TOPIC, "hourly", table.set_axis(["MAPE, %", "coverage of the 90% interval, %"]))
    text = f"It takes {seconds:.0f} s, which is {seconds / daily:.1f} times the day-ahead backtest."
    report.publish(TOPIC, "hourly time", text)


def quarter_hourly():
    task = tasks.load("nyc")
    y = tasks.read("data/nyc/load_5min.csv.gz", task.timezone).iloc[:, 0]
    models = {"`default()`": lw.recipes.default(), "the last value": lw.SeasonalNaive(period=1)}
    options = {
        "y": y,
        "every": "15min",
        "horizon": "6h",
        "start": "2019-05-01",
        "end": "2019-07-24",
    }
    result, seconds = report.timed(task.backtest, models, quantiles=INTERVAL, **options)
    scores, leads = result.scores("lead"), [1, 3, 12, 36, 72]
    table = scores["mape"].unstack()[leads].rename(index=lambda name: f"MAPE of {name}, %")
    table.loc["coverage of the 90% interval, %"] = scores.loc["`default()`", "coverage"][leads]
    report.publish(TOPIC, "fine", table.rename(columns=lambda lead: f"{5 * lead} min"))
    report.publish(TOPIC, "fine time", f"The twelve weeks take {seconds:.0f} s.")


def long_fits():
    task, rows = tasks.load("nyc"), {}
    for horizon in ("1D", "7D", "30D", "92D"):

        def fit(horizon=horizon):
            y = task.y[:"2018"]
            return lw.recipes.default().fit(y, task.X, horizon=horizon, calendar=task.calendar)

        seconds = min(report.timed(fit)[1] for _ in range(2))
        rows[horizon] = {"seconds": seconds, "peak MB": report.peak_megabytes(fit)}
    table = pd.DataFrame(rows).T
    ratios = (table / table.iloc[0]).set_axis(["time over a day's", "memory over a day's"], axis=1)
    report.publish(TOPIC, "long", table.join(ratios), digits=1)


def gefcom_scores(model, year=2014):
    """fev-bench's proenfo_gfc14. An earlier year has the same windows and length of history."""
    y, X = (tasks.read(f"data/gefcom2014_e/{name}.csv.gz", None) for name in ("load", "weather"))
    y = y.iloc[:, 0][: str(year)][-17_520:]
    options = {"horizon": "7D", "refit": "7D", "calendar": "US", "quantiles": DECILES}
    rows = lw.backtest(model, y, X, start=y.index[-20 * 168], **options).forecasts
    scale = y.diff(24).abs().expanding().mean().shift()[rows["origin"]].to_numpy()
    misses = rows["actual"].to_numpy()[:, None] - rows.filter(regex="^q0").to_numpy()
    pinball = np.maximum(DECILES * misses, (DECILES - 1) * misses).mean(axis=1)
    error = abs(rows["actual"] - rows["forecast"])
    return {"MASE": (error / scale).mean(), "SQL": (2 * pinball / scale).mean()}


def gefcom():
    naive = gefcom_scores(lw.Conformal(lw.SeasonalNaive(period="1D")))
    assert abs(naive["MASE"] - 1.1988543805) < 1e-9, naive  # the task's own check
    published = pd.read_csv(tasks.SHARED / "data/gefcom2014_e/published_scores.csv", index_col=0)
    fair = published[~published["trained_on_this_dataset"]][["MASE", "SQL"]]
    table = pd.concat([pd.DataFrame({"`default()`": gefcom_scores(lw.recipes.default())}).T, fair])
    ranks = table.rank(method="min").astype(int).add_prefix("rank by ")
    shown = (ranks.min(axis=1) <= 3) | table.index.isin(["`default()`", "Chronos-2"])
    table = table.join(ranks.astype(str))[shown].sort_values("SQL")
    report.publish(TOPIC, "gefcom", table.rename_axis(None), digits=3)


def path_days(task, year):
    """A row for each day without gaps: the paths' answers, and the truth."""
    y, rows = task.y, {}
    for number, day in enumerate(pd.date_range(f"{year}-01-01", f"{year}-12-31").strftime("%F")):
        known, truth = y[y.index < day], y[day]
        if number % 28 == 0:
            model = lw.recipes.default().fit(known, task.X, calendar=task.calendar)
        paths = model.update(known, task.X).predict_paths(random_state=number)
        if len(truth) == len(paths) and (truth > 0).all():
            energy, peak = paths.sum().quantile([0.1, 0.9]), lw.peaks(paths).size.iloc[0]
            rows[day] = {
                "energy": energy.iloc[0] <= truth.sum() <= energy.iloc[1],
                "peak": peak["low"] <= truth.max() <= peak["high"],
                "error": abs(peak["peak"] / truth.max() - 1),
                "hour": peak["hour"].hour == truth.idxmax().hour,
            }
    return pd.DataFrame(rows).T.astype(float)


def paths():
    table = {}
    for task in map(tasks.load, tasks.TASKS):
        own, peer = path_days(task, task.year), task.peers()["chronos2"]
        table[task.name] = 100 * pd.Series(
            {
                "the 80% interval holds the day's energy": own["energy"].mean(),
                "it holds the day's peak": own["peak"].mean(),
                "MAPE of the peak": own["error"].mean(),
                "Chronos-2's": np.mean(
                    [abs(peer[d].max() / task.y[d].max() - 1) for d in own.index]
                ),
                "the peak's hour is right": own["hour"].mean(),
                "Chronos-2's is": np.mean(
                    [peer[day].idxmax().hour == task.y[day].idxmax().hour for day in own.index]
                ),
            }
        )
    report.publish(TOPIC, "paths", pd.DataFrame(table))


PARTS = {part.__name__: part for part in (hourly, quarter_hourly, long_fits, gefcom, paths)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
