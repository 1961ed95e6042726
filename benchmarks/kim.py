"""Table 2 of Kim et al. on an office and a city at 5 minutes, with the look-ahead audit."""

import sys
from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct

import loadweave as lw

from . import report, tasks

PAGE = "papers/kim.md"
HORIZONS = (1, 12, 36, 288, 576, 864)
BUDGET = {"epochs": 30, "patience": 4, "max_samples": 2000, "batch_size": 128}


class RememberingEMD(lw.EMD):
    """EMD learns nothing, so the twelve models that use it can share one set of windows."""

    done: ClassVar[dict] = {}

    def _last_values(self, windows):
        keys = [hash(window.tobytes()) for window in windows]
        new = [i for i, key in enumerate(keys) if key not in self.done]
        if new:
            values = super()._last_values(windows[new])
            self.done.update(zip((keys[i] for i in new), values, strict=True))
        return [self.done[key] for key in keys]


def models():
    recipe = lw.recipes.vmd_lstm()
    lstm = recipe.forecaster.set_params(**BUDGET)
    lags = [lw.features.Recent(12), *lstm.features]
    narx = lw.MLP(lags, **BUDGET)
    process = GaussianProcessRegressor(RBF(8.0) + DotProduct(), alpha=0.05, optimizer=None)
    found = {
        "last value": lw.SeasonalNaive(period=1),
        "last week": lw.SeasonalNaive(),
        "ARIMA": lw.ARIMA(),
        "GPR": lw.Regression(process, lags),
        "SVR": lw.SVR(lags, epsilon=0.02),
    }
    for name, model in {"NARX": narx, "LSTM": lstm}.items():
        found[name] = model
        found[f"EMD-{name}"] = clone(recipe).set_params(
            decomposer=RememberingEMD(9, max_sifts=50), forecaster=model
        )
        found[f"VMD-{name}"] = clone(recipe).set_params(forecaster=model)
    return found


def week_to_week(y):
    """The mean correlation of each mode with itself a week later (the paper's Table 1)."""
    weeks = y.interpolate().to_numpy()[: 8 * 2016].reshape(8, -1)
    rows = {}
    for name, kernel in {"EMD": lw.kernels.emd, "VMD": lw.kernels.vmd}.items():
        modes = kernel(weeks, 10).modes
        pairs = [pd.DataFrame(modes[i].T).corrwith(pd.DataFrame(modes[i + 1].T)) for i in range(7)]
        rows[name] = pd.concat(pairs, axis=1).mean(axis=1).set_axis(range(1, 11))
    return pd.DataFrame(rows).T


def run(name, y, start, metric):
    scores, audits = {}, {}
    for steps in HORIZONS:
        options = {"start": start, "horizon": 1, "gap": steps - 1, "every": 7, "refit": None}
        rivals = models()
        result = lw.backtest(rivals, y, **options)
        scores[steps] = result.scores()[metric]
        leaky, honest, plain = lw.audit_lookahead(rivals["VMD-LSTM"], y, **options)[metric]
        test = result.compare("VMD-LSTM", "LSTM", loss="mse" if metric == "cv" else "mae")
        audits[steps] = {
            "whole series first (not achievable)": leaky,
            "honest": honest,
            "no decomposition": plain,
            "honest against none": report.verdict(test),
        }
        if steps == 12:
            report.record_claim("kim", f"{name}, 1 h ahead, {metric.upper()}", test, honest, plain)
            weekdays = result.scores("weekday")[metric].unstack().loc[["LSTM", "VMD-LSTM"]]
            weekdays.columns = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
            report.publish(PAGE, f"{name} weekdays", weekdays)
    report.publish(PAGE, name, pd.DataFrame(scores))
    report.publish(PAGE, f"{name} audit", pd.DataFrame(audits).T.rename_axis("steps ahead"))
    with np.errstate(all="ignore"):
        report.publish(PAGE, f"{name} weeks", week_to_week(y))


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["cubems", "nyc"]
    if "cubems" in chosen:
        run("cubems", tasks.load("cubems").y["2018-07-01":"2018-10-10"], "2018-09-13", "cv")
    if "nyc" in chosen:
        city = tasks.read("data/nyc/load_5min.csv.gz", "America/New_York")["load"]
        run("nyc", city["2019-03-01":"2019-05-31"], "2019-05-04", "mape")
