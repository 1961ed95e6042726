"""Table 7 of Chu et al. on New York and Victoria, and the split of the synthetic campus."""

import numpy as np
import pandas as pd
from sklearn.base import clone

import loadweave as lw
from loadweave.toolkit import day_factors

from . import report, tasks

PAGE = "papers/chu.md"


def models():
    recipe = lw.recipes.weather_split_svr()
    svr = recipe.forecaster.by_part["weather"].forecasters
    # The rivals read the same features, and get as many samples as the recipe's groups together.
    plain = clone(svr).set_params(max_samples=12_000, baseline=lw.features.Level())
    return {
        "proposed": recipe,
        "plain SVR": lw.Transformed(plain, "clean"),
        "EMD-SVR": lw.Transformed(lw.Hybrid(lw.EMD(3), svr, share_parts=True), "clean"),
        "wavelet-SVR": lw.Transformed(lw.Hybrid(lw.Wavelet(), svr, share_parts=True), "clean"),
    }


def kinds_of_day(task):
    split = lw.WeatherSplit().fit(task.y[: str(task.year - 1)], task.X, calendar=task.calendar)
    season = split.update(task.y, task.X).seasons()["season"]
    day_type, grid = task.calendar.day_type(task.y.index), split.history_.grid
    special = day_factors(grid, grid.day[: len(task.y)], split.factors_) != 1
    kinds = np.select(
        [special | (day_type == "holiday"), day_type == "weekend"],
        ["special day", "weekend"],
        season + " workday",
    )
    return pd.Series(kinds, task.y.index, name="days")


def table(task):
    result = task.backtest(models(), refit="91D")
    kinds = kinds_of_day(task)
    scores = pd.concat({"all": result.scores()}, names=["days"])
    scores = pd.concat(
        [scores, result.scores(kinds).swaplevel().sort_index(level=0, sort_remaining=False)]
    )
    scores = scores[["r2", "rmse", "mae", "mape"]].set_axis(["R²", "RMSE", "MAE", "MAPE %"], axis=1)
    verdicts = {
        kind: report.against(result, "proposed", where=(kinds == kind) | (kind == "all"))
        for kind in scores.index.unique(0)
    }
    report.publish(PAGE, task.name, scores.assign(**{"against proposed": pd.concat(verdicts)}))
    mape = result.scores()["mape"]
    test = result.compare("proposed", "plain SVR")
    report.record_claim("chu", task.name, test, mape["proposed"], mape["plain SVR"])


def recent_load(task):
    rows = {}
    for used in (True, False):
        model = lw.recipes.weather_split_svr(recent_load=used)
        result, seconds = report.timed(task.backtest, model, refit="91D")
        rows[f"`recent_load={used}`"] = {
            "MAPE %": result.scores()["mape"].iloc[0],
            "seconds": seconds,
        }
    return pd.DataFrame(rows).T


def synthetic():
    site = lw.datasets.make_campus()
    truth = site.end_uses[["heating", "cooling"]].sum(axis=1)
    found = lw.WeatherSplit().fit_predict(site.y, site.X, calendar=site.calendar)["weather"]
    return (
        "On the synthetic campus, the `weather` part has an MAE of "
        f"{lw.metrics.mae(truth, found):.0f} kW against the true heating and cooling load, whose "
        f"mean is {truth.mean():.0f} kW in a total of {site.y.mean():.0f} kW. Their correlation is "
        f"{found.corr(truth):.2f}. Terms and chance in the basic load also land in that part."
    )


if __name__ == "__main__":
    report.publish(PAGE, "synthetic", synthetic())
    report.publish(PAGE, "recent", recent_load(tasks.load("nyc")))
    for name in ("nyc", "vic_elec"):
        table(tasks.load(name))
