"""Tables 2 and 7 of Chu et al. on three grids, and the split of the synthetic campus."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from sklearn.base import clone

import loadweave as lw
from loadweave.features.special_days import day_factors

from .. import report, tasks
from .trials import Trial
from .verdicts import Claim, Effect, with_spread

PAGE = "papers/chu.md"
GRIDS = ("nyc", "isone", "vic_elec")
WORKDAYS = ("heating workday", "cooling workday")
OTHER_DAYS = ("special day", "weekend")


def models():
    """Each SVR has the recipe's features, groups and bound on its sample."""
    recipe = lw.recipes.weather_split_svr()
    svr = recipe.forecaster.by_part["weather"].forecasters

    def grouped(model):
        return lw.Switch(model, by=["day_type", "known_season"])

    def split_by(decomposer):
        return lw.Transformed(lw.Hybrid(decomposer, grouped(svr), share_parts=True), "clean")

    plain = clone(svr).set_params(baseline=lw.features.Level())
    return {
        "proposed": recipe,
        "plain SVR": lw.Transformed(grouped(plain), "clean"),
        "EMD-SVR": split_by(lw.EMD(3)),
        "wavelet-SVR": split_by(lw.Wavelet()),
        "proposed, a mean as basic": clone(recipe).set_params(
            forecaster__by_part__basic=lw.DayTypeMean()
        ),
        "proposed, no recent load": lw.recipes.weather_split_svr(recent_load=False),
    }


@cache
def seasons(name):
    """The task, its split as fitted before the test, and each step's season by the weather."""
    task = tasks.load(name)
    split = lw.WeatherSplit().fit(task.y[: str(task.year - 1)], task.X, calendar=task.calendar)
    return task, split, split.update(task.y, task.X).seasons()["season"]


def trials():
    found = {}
    for name in GRIDS:
        task, _, season = seasons(name)
        codes = season.map({"heating": 1, "transition": 0, "cooling": -1}).astype(float)
        X = task.X.assign(known_season=codes.reindex(task.X.index).ffill().bfill())
        found[name] = Trial.on(task, models(), X=X, train_window="1096D")
        found[name, "refitted"] = refitted(found[name])
    return found


def refitted(trial):
    """Whether the result hangs on one fit to three years, or on the plain SVR's groups."""
    chosen = {name: trial.models[name] for name in ("proposed", "plain SVR")}
    single = clone(chosen["plain SVR"].forecaster.forecasters).set_params(max_samples=12_000)
    chosen["one SVR for all days"] = lw.Transformed(single, "clean")
    arguments = trial.arguments | {"refit": "91D", "train_window": None}
    return Trial(f"{trial.name} refitted", chosen, arguments, fixed=chosen)  # so, one seed


def kinds_of_day(name):
    task, split, season = seasons(name)
    day_type, grid = task.calendar.day_type(task.y.index), split.history_.grid
    special = day_factors(grid, grid.day[: len(task.y)], split.factors_) != 1
    kinds = np.select(
        [special | (day_type == "holiday"), day_type == "weekend"],
        ["special day", "weekend"],
        season + " workday",
    )
    return pd.Series(kinds, task.y.index, name="days")


def claims(results):
    def against(rival, kinds):
        return {
            f"{name}, {kind}s": Effect.of(
                results[name], "proposed", rival, where=kinds_of_day(name) == kind
            )
            for name in GRIDS
            for kind in kinds
        }

    return [
        Claim(
            "The split beats a plain SVR on heating and cooling workdays",
            "-53% to -55%",
            against("plain SVR", WORKDAYS),
        ),
        Claim("And on special days and weekends", "-7% to -29%", against("plain SVR", OTHER_DAYS)),
        Claim("On those workdays it beats EMD-SVR", "-44% to -79%", against("EMD-SVR", WORKDAYS)),
        Claim("And wavelet-SVR", "-55% to -62%", against("wavelet-SVR", WORKDAYS)),
    ]


def table(result, name):
    by_kind, scores = result.scores(kinds_of_day(name))["mape"].unstack(), result.scores()
    whole = {"all": with_spread(scores, "mape"), "R²": scores["r2"], "RMSE": scores["rmse"]}
    return by_kind.assign(**whole, MAE=scores["mae"]).loc[result.models]


def refitted_table(results):
    rows = {}
    for name, kind in product(GRIDS, (*WORKDAYS, "special day")):
        result, days = results[name, "refitted"], kinds_of_day(name) == kind
        effects = {n: Effect.of(result, "proposed", n, where=days) for n in result.models[1:]}
        changes = {f"against {rival}": str(effect) for rival, effect in effects.items()}
        rows[f"{name}, {kind}s"] = {"proposed": effects["plain SVR"].method, **changes}
    return pd.DataFrame(rows).T


def ranking():
    """The median daily correlation in a month of each season (the paper's Table 2)."""
    task = tasks.load("nyc")
    weather = lw.features.derive_weather(task.X[["temperature", "dew_point"]], over="4h")
    chosen = weather[["temperature", "temperature_4h", "enthalpy_4h", "dew_point_4h"]]
    columns = {}
    for label, month in {"January": "01", "April": "04", "July": "07"}.items():
        y = task.y[f"{task.year - 1}-{month}"]
        ranks = lw.features.rank_weather(y, chosen, daily=True)
        columns |= {f"{label}, {measure}": ranks[measure] for measure in ranks}
    return pd.DataFrame(columns).loc[chosen.columns]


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


def publish(results):
    report.publish(PAGE, "synthetic", synthetic())
    report.publish(PAGE, "ranking", ranking())
    for name in GRIDS:
        report.publish(PAGE, name, table(results[name], name))
    report.publish(PAGE, "refitted", refitted_table(results))
