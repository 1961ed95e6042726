"""The five cases of Baek and Yoon on two sets of circuits, a campus and a synthetic building."""

from functools import cache

import numpy as np
import pandas as pd

import loadweave as lw

from .. import report, tasks
from .trials import Trial
from .verdicts import Claim, Effect, with_spread

PAGE = "papers/baek.md"
CIRCUITS = {"lights and plugs": "Light|Plug", "cooling and plugs": "AC|Plug"}  # of cubems
REAL = (*CIRCUITS, "cambridge")


def synthetic_building():
    """Offices, six machines that run for a few hours on days of their own, and small odd loads."""
    site, rng = lw.datasets.make_campus(days=365, timezone=None), np.random.default_rng(0)
    meters, hours = site.meters[site.clusters["offices"]].copy(), np.arange(24)
    size = meters.sum(axis=1).mean()
    for number in range(6):
        start, length = rng.integers(0, 20, (365, 1)), rng.integers(4, 12, (365, 1))
        running = (hours >= start) & (hours < start + length) & (rng.random((365, 1)) < 0.7)
        meters[f"machine_{number}"] = 0.08 * size * running.ravel()
    for number in range(4):
        meters[f"odd_{number}"] = 0.02 * size * rng.uniform(0.3, 1, len(meters))
    return meters, {"X": site.X[["temperature"]], "calendar": site.calendar, "start": "2021-09-01"}


@cache
def building(name):
    """The arguments of a backtest."""
    if name == "cambridge":
        task = tasks.load(name)
        return task.arguments() | {"past": task.meters}
    if name == "synthetic":
        meters, options = synthetic_building()
    else:
        task = tasks.load("cubems")
        meters = task.meters["2018-07-01":"2018-10-10"].filter(regex=CIRCUITS[name])
        meters = meters.resample("h").mean()
        options = {"X": task.X, "calendar": task.calendar, "start": "2018-09-01"}
    return {"y": meters.sum(axis=1, skipna=False), "past": meters, **options}


def trials():
    models = {f"case {case}": lw.recipes.submeter_ann(case) for case in range(1, 6)} | {
        "case 1, no baseline": lw.recipes.submeter_ann(1).set_params(baseline=None),
        "case 3, no baseline": lw.recipes.submeter_ann(3).set_params(forecaster__baseline=None),
        "the baseline alone": lw.DayTypeMean(days=1, special_days=False),
        "seasonal naive": lw.SeasonalNaive(),
    }
    names = (*REAL, "synthetic")
    return {name: Trial(name, models, building(name) | {"refit": None}) for name in names}


def claims(results):
    def against(rival):
        return {name: Effect.of(results[name], "case 3", rival, "mae") for name in REAL}

    return [
        Claim("Regular meters and temperature beat the total alone", "-3%", against("case 1")),
        Claim("Regular meters add to temperature", "-2%", against("case 2")),
    ]


def groups(name):
    data = building(name)
    known = data["y"].index < pd.Timestamp(data["start"], tz=data["y"].index.tz)
    split = lw.Submeters(clusters="pattern").fit(data["y"][known], past=data["past"])
    means = data["past"][known].mean()
    return {
        label: f"{len(names)} with {means[names].sum() / means.sum():.0%}"
        for label, names in split.clusters_.items()
    }


def publish(results):
    report.publish(PAGE, "groups", pd.DataFrame({name: groups(name) for name in results}).T)
    pairs = {
        "regular meters (3 against 2)": ("case 3", "case 2"),
        "on/off states (4 against 2)": ("case 4", "case 2"),
        "3 against 1, no baseline": ("case 3, no baseline", "case 1, no baseline"),
    }
    effects = {
        name: {label: str(Effect.of(result, *pair, "mae")) for label, pair in pairs.items()}
        for name, result in results.items()
    }
    report.publish(PAGE, "inputs", pd.DataFrame(effects).T)
    for metric in ("cv", "mape", "rmse"):
        table = {name: with_spread(result.scores(), metric) for name, result in results.items()}
        report.publish(PAGE, metric, pd.DataFrame(table))
