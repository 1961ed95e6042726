"""Tables 1 and 2 and Figure 8 of Kim et al., on two offices and a city."""

from functools import cache
from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct

import loadweave as lw
from loadweave.jobs import in_this_process
from loadweave.kernels import weighted_mean_of_known
from loadweave.look_ahead import LookAhead
from loadweave.toolkit import fit, make_history, take

from .. import report, tasks
from .trials import Trial
from .verdicts import Claim, Effect, with_spread

PAGE = "papers/kim.md"
# The start of each test, and its score. The office in Bangkok is near zero at night.
DATA = {
    "cubems": ("2018-09-13", "cv"),
    "ucsd": ("2019-04-06", "mape"),
    "nyc": ("2019-04-06", "mape"),
}
HORIZONS = {
    "1 step": None,
    "1 h": "1h",
    "3 h": "3h",
    "1 day": "24h",
    "2 days": "48h",
    "3 days": "72h",
}
TESTED = ("1 step", "1 h", "3 h", "1 day")
CONTROL = "LSTM + movement"
BUDGET = {"epochs": 30, "patience": 4, "max_samples": 2000, "batch_size": 128}
FIXED = ("last value", "last week", "ARIMA")


@cache
def load(name):
    if name == "cubems":
        return tasks.load("cubems").y["2018-07-01":"2018-10-10"]
    if name == "ucsd":
        return tasks.load("ucsd").meters["east_campus_office"]["2019-01-05":"2019-05-31"]
    city = tasks.read("data/nyc/load_5min.csv.gz", "America/New_York")["load"]
    return city["2019-01-05":"2019-05-31"]


class Movement(lw.Feature):
    """How the load moved from the origin's time to each step's in the last three weeks."""

    def compute_many(self, history, windows):
        days = 7 * np.arange(1, 4)[:, None]
        then, before = (
            take(history.filled, history.grid.days_before(rows, days))
            for rows in (windows.target, windows.issued - 1)
        )
        moves = then - before
        return {"move": weighted_mean_of_known(moves, 0.5 ** (days / 7)), "last_move": moves[0]}


class RememberingEMD(lw.EMD):
    """EMD learns nothing, so the models that use it can share one set of windows."""

    done: ClassVar[dict] = {}

    def _last_values(self, windows):
        keys = [hash(window.tobytes()) for window in windows]
        new = [i for i, key in enumerate(keys) if key not in self.done]
        if new:
            values = super()._last_values(windows[new])
            self.done.update(zip((keys[i] for i in new), values, strict=True))
        return [self.done[key] for key in keys]


class Foreseen(Trial):
    """The first row of ``audit_lookahead``: the whole series is decomposed before the test."""

    def run(self, model):
        history = make_history(**{key: self.arguments[key] for key in ("y", "horizon", "gap")})
        look_ahead = LookAhead(history)
        seeing = look_ahead.wrap(self.models[model])
        look_ahead.rehearse = lambda: fit(clone(seeing), history)
        with in_this_process():
            return Trial(self.name, {model: seeing}, self.arguments, self.fixed).run(model)


def models(with_emd):
    recipe = lw.recipes.vmd_lstm()
    lstm = recipe.forecaster.set_params(**BUDGET)
    lags = [lw.features.Recent(12), *lstm.features]
    process = GaussianProcessRegressor(RBF(8.0) + DotProduct(), alpha=0.05, optimizer=None)
    found = {
        "last value": lw.SeasonalNaive(period=1),
        "last week": lw.SeasonalNaive(),
        "ARIMA": lw.ARIMA(),
        "GPR": lw.Regression(process, lags),
        "SVR": lw.SVR(lags, epsilon=0.02),
    }
    for name, model in {"NARX": lw.MLP(lags, **BUDGET), "LSTM": lstm}.items():
        found[name] = model
        if with_emd:
            found[f"EMD-{name}"] = clone(recipe).set_params(
                decomposer=RememberingEMD(9, max_sifts=50), forecaster=model
            )
        found[f"VMD-{name}"] = clone(recipe).set_params(forecaster=model)
    return found | {CONTROL: clone(lstm).set_params(features=[*lstm.features, Movement()])}


def trials():
    found = {}
    for name, (start, _) in DATA.items():
        y = load(name)
        for label, ahead in HORIZONS.items():
            gap = 0 if ahead is None else pd.Timedelta(ahead) // (y.index[1] - y.index[0]) - 1
            options = {"y": y, "start": start, "horizon": 1, "gap": gap, "every": 7, "refit": None}
            found[name, label] = Trial(f"{name} {label}", models(label == "1 h"), options, FIXED)
        hour = found[name, "1 h"]
        month = hour.arguments | {"train_window": "28D"}
        found[name, "month"] = Trial(f"{name} month", hour.models, month, FIXED)
        leaky = {"whole series first": hour.models["VMD-LSTM"]}
        found[name, "foreseen"] = Foreseen(f"{name} foreseen", leaky, hour.arguments)
    return found


def claims(results):
    def against(rival, horizons):
        return {
            f"{name}, {label}": Effect.of(results[name, label], "VMD-LSTM", rival, "mae")
            for name in DATA
            for label in horizons
        }

    return [
        Claim("VMD-LSTM beats a plain LSTM", "-33% to -47%", against("LSTM", TESTED)),
        Claim(
            "It beats one that knows last week's movement", "not tried", against(CONTROL, TESTED)
        ),
        Claim("It beats EMD-LSTM", "-59%", against("EMD-LSTM", ["1 h"])),
    ]


def week_to_week(y):
    """The mean correlation of each mode with itself a week later (the paper's Table 1)."""
    week = pd.Timedelta("7D") // (y.index[1] - y.index[0])
    weeks = y.interpolate().to_numpy()[: 8 * week].reshape(8, -1)
    rows = {}
    for name, kernel in {"EMD": lw.kernels.emd, "VMD": lw.kernels.vmd}.items():
        modes = kernel(weeks, 10).modes
        pairs = [pd.DataFrame(modes[i].T).corrwith(pd.DataFrame(modes[i + 1].T)) for i in range(7)]
        rows[name] = pd.concat(pairs, axis=1).mean(axis=1).set_axis(range(1, 11))
    return pd.DataFrame(rows).T


def publish(results):
    audit, lengths, weekdays = {}, {}, {}
    for name, (_, metric) in DATA.items():
        scores = {
            label: results[name, label].scores() for label in [*HORIZONS, "month", "foreseen"]
        }
        table = {label: with_spread(scores[label], metric) for label in HORIZONS}
        report.publish(PAGE, name, pd.DataFrame(table, scores["1 h"].index))
        audit[name] = {
            "whole series first (not achievable)": scores["foreseen"][metric].item(),
            "honest": scores["1 h"][metric]["VMD-LSTM"],
            "plain LSTM": scores["1 h"][metric]["LSTM"],
        }
        for label, key in {"4 weeks": "month", "all": "1 h"}.items():
            lengths[f"{name}, {label}"] = scores[key][metric]
            by_day = results[name, key].scores("weekday")[metric].unstack()
            weekdays[name, label] = by_day.loc[["LSTM", "EMD-LSTM", "VMD-LSTM"]]
    report.publish(PAGE, "audit", pd.DataFrame(audit).T)
    report.publish(PAGE, "lengths", pd.DataFrame(lengths).drop(list(FIXED[:2])))
    table = pd.concat(weekdays, names=["data", "training"])
    table.columns = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    report.publish(PAGE, "weekdays", table)
    with np.errstate(all="ignore"):
        weeks = pd.concat({name: week_to_week(load(name)) for name in DATA}, names=["data", "by"])
    report.publish(PAGE, "weeks", weeks)
