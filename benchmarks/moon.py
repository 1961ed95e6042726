"""The comparison of Moon et al. on daily totals, one to seven days ahead."""

import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import loadweave as lw

from . import report, tasks

PAGE = "papers/moon.md"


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


def run(task):
    daily = task.y.resample("D").sum(min_count=23)
    result = task.backtest(models(), y=daily, horizon="7D", every="1D", refit=None)
    mape = result.scores()["mape"]
    by_lead = result.scores("lead")["mape"].unstack().loc[result.models]
    columns = {"all": mape, "against hybrid": report.against(result, "hybrid")}
    report.publish(PAGE, task.name, pd.concat([by_lead, pd.DataFrame(columns)], axis=1))
    rival = mape[["forest", "MLP"]].idxmin()
    test = result.compare("hybrid", rival)
    report.record_claim("moon", task.name, test, mape["hybrid"], mape[rival])


if __name__ == "__main__":
    for name in ("cambridge", "isone"):
        run(tasks.load(name))
