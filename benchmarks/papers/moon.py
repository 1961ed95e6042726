"""The comparison of Moon et al. on daily totals, one to seven days ahead."""

import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import loadweave as lw

from .. import report, tasks
from .trials import Trial
from .verdicts import Claim, Effect, with_spread

PAGE = "papers/moon.md"
DATA = ("cambridge", "isone", "nyc")
OTHERS = ("linear", "tree", "boosting", "SVR", "shallow network")


def models():
    hybrid = lw.recipes.forest_mlp()
    inputs = hybrid.forecasters["mlp"].features
    return {
        "seasonal naive": lw.SeasonalNaive(),
        "linear": lw.Regression(LinearRegression(), inputs),
        "tree": lw.Regression(DecisionTreeRegressor(min_samples_leaf=35), inputs),
        "boosting": lw.Boosting(inputs, num_leaves=8),
        "SVR": lw.SVR(inputs),
        "shallow network": lw.MLP(inputs, hidden=9),
        "forest": hybrid.forecasters["forest"],
        "MLP": hybrid.forecasters["mlp"],
        "hybrid": hybrid,
    }


def trials():
    found = {}
    for task in map(tasks.load, DATA):
        daily = task.y.resample("D").sum(min_count=23)
        found[task.name] = Trial.on(task, models(), y=daily, horizon="7D", every="1D")
    return found


def claims(results):
    def against(rivals):
        return {
            f"{name}, {rival}": Effect.of(results[name], "hybrid", rival, lead=7)
            for name in DATA
            for rival in rivals
        }

    return [
        Claim("The hybrid beats its forest and its MLP", "-4% to -17%", against(["forest", "MLP"])),
        Claim("It beats five other models", "a lower error", against(OTHERS)),
    ]


def publish(results):
    for name, result in results.items():
        leads = {"1 day": 1, "4 days": 4, "7 days": 7, "all seven": None}
        table = {label: with_spread(result.scores(lead=n), "mape") for label, n in leads.items()}
        report.publish(PAGE, name, pd.DataFrame(table))
