"""Saved models beyond the catalogue's: every feature, users' classes, and untidy data.

The files of a released format are never written again. ``python -m tests.promises.cases`` adds
those that the current format lacks.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import loadweave as lw
from loadweave import features as f
from loadweave.forecasters.pretrained.checkpoint import Checkpoint
from loadweave.forecasters.pretrained.network import initial_weights

from ..own_components import Tiny

MODELS = Path(__file__).parents[1] / "models"
PER_DAY = 4
NETWORK = "forecaster__" * 4 + "forecasters__network"  # in the default model


class Profile(lw.Forecaster):
    """A user's forecaster that learns online and has quantiles."""

    def __init__(self, keep=0.8):
        self.keep = keep

    def _fit(self, history):
        self.level_ = history.y.tail(28).mean()
        self.shape_ = history.y.groupby(history.y.index.day_of_week).mean() - history.y.mean()

    def _update(self, history):
        self.level_ += (1 - self.keep) * (history.y.dropna().iloc[-1] - self.level_)

    def _predict(self, history):
        return self.level_ + self.shape_[history.future.day_of_week].to_numpy()

    def _predict_quantiles(self, history, quantiles):
        return self._predict(history)[:, None] + np.array(quantiles) - 0.5


class Median(lw.Forecaster):
    """It reads all the history that it gets."""

    def _predict(self, history):
        return np.full(len(history.future), history.y.median())


class Biased(lw.DayTypeMean):
    """A subclass of a built-in, with a parameter and a learned value of its own."""

    def __init__(self, share=0.1):
        super().__init__(days=3)
        self.share = share

    def _fit(self, history):
        super()._fit(history)
        self.bias_ = self.share * history.y.mean()

    def _predict(self, history):
        return super()._predict(history) + self.bias_


class Smooth(lw.WindowDecomposer):
    names = ("mean",)

    def _decompose(self, array):
        return [np.full(len(array), array.mean())]


class Trend(lw.Decomposer):
    def _predict(self, history):
        return history.y.rolling(8, min_periods=1).mean().to_frame("trend")


class Peak(lw.Feature):
    def compute(self, history):
        return {"peak": history.y.iloc[-8:].max()}


TRUSTED = [Profile, Median, Biased, Smooth, Trend, Peak, Tiny, np.sqrt, np.square]


def data(days=70):
    """Synthetic, from a formula, with gaps and a clock change."""
    index = pd.date_range(end="2021-11-20 23:00", periods=PER_DAY * days, freq="6h", tz="UTC")
    index = index.tz_convert("Europe/Berlin")
    t = np.arange(len(index))
    temperature = 12 + 9 * np.cos(t / 90) + 3 * np.sin(t * t / 50)
    X = pd.DataFrame({"temperature": temperature, "humidity": 60 + 20 * np.sin(t / 3)}, index)
    office = 9 + 4 * (t % PER_DAY == 1) * (index.day_of_week < 5) + np.sin(t * t)
    past = pd.DataFrame({"office": office, "homes": 20 - temperature / 3 + t % PER_DAY}, index)
    y = past.sum(axis=1)[: -4 * PER_DAY]
    y.iloc[[30, 101, 102, 103, -30, -14]] = np.nan
    return y, X, past


def linear():
    return lw.DayTypeLinear(length="1D", shrinkage=1.0)


def every_feature():
    return [
        f.AdjustedTemperature(),
        f.CalendarFlags(),
        f.DailyTemperature(),
        f.ForecastOf(linear()),
        f.Known(lagged=True),
        f.Lags(of=["office"]),
        f.Level(),
        f.Recent(2),
        f.Time(["month_index", "hour"]),
        f.UsualRise(),
        f.WasOn(["office"]),
        f.Weather(["enthalpy"], over=(1, "1D")),
        f.WeatherHinges(),
        f.WeekAgo(),
        f.WeeklyDecay(),
        f.YearAgo(),
        f.YearlyRise(),
        f.LongRun(),
        f.OtherForecasts(),
        Peak(),
    ]


def quick():
    return lw.AdaptiveLinear([f.Lags(), f.Known()])


def default():
    model = lw.recipes.default()
    params = model.get_params()
    few = {key: 3 for key in params if key.endswith("n_estimators")}
    slim = {key: [f.Lags(), f.Known()] for key in params if key.endswith("first__features")}
    return model.set_params(**few, **slim)


def vintages():
    X = data()[1]
    forecast = X.assign(temperature=X["temperature"] + 1 + np.sin(np.arange(len(X)) / 4))
    issued = X.index.normalize() - pd.Timedelta("30h")
    return forecast.reset_index(names="time").assign(issued=issued)


def on_forecasts():
    features = [f.Lags(), f.Known(), f.Sunshine()]
    steps = [lw.Stations(), lw.WeatherCorrection(train_on="forecast")]
    return lw.Conformal(lw.Transformed(lw.AdaptiveLinear(features), weather=steps))


def each_and_pooled():
    return lw.Ensemble({"each": quick(), "pooled": lw.Regression(), "both": linear()})


def lean_default():
    """The default, with few features in each of its regressions."""
    model = default()
    names = [key for key in model.get_params() if key.endswith("__features")]
    return model.set_params(**{name: [f.Lags(), f.Known()] for name in names})


def with_small_weights():
    """Untrained ones, which keep the file small."""
    small = initial_weights(width=32, layers=1, hour_width=32, hour_layers=1, seed=0)
    weights = Checkpoint.of(small, pd.Timestamp("2021-01-01", tz="UTC"))
    return lean_default().set_params(**{f"{NETWORK}__weights": weights})


# Each case's model, and the options of its fit.
CASES = {
    "conformal_vintages": lambda: (on_forecasts(), {"vintages": vintages()}),
    "default_with_vintages": lambda: (lean_default(), {"vintages": vintages()}),
    "default_twice_a_day": lambda: (lean_default(), {"every": "12h"}),
    "twice_a_day": lambda: (each_and_pooled(), {"every": "12h"}),
    "sub_meters": lambda: (lw.Hybrid(lw.MeterGroups(), quick(), keep_split=True), {}),
    "reconciled_meters": lambda: (lw.Reconciled(quick(), groups={"day": ["office"]}), {}),
    "every_feature": lambda: (lw.Regression(features=every_feature()), {}),
    "year_ago": lambda: (lw.Regression(features=[f.YearAgo(), f.YearlyRise()]), {}),
    "default_with_a_gap": lambda: (default(), {"gap": "12h"}),
    "default_for_three_days": lambda: (default(), {"horizon": "3D"}),
    "conformal_for_two_steps": lambda: (lw.Conformal(quick()), {"horizon": 2}),
    "default_through_the_day": lambda: (default(), {"horizon": 2, "every": 1}),
    "online_second": lambda: (lw.Residual(quick(), linear()), {}),
    "second_that_reads_far_back": lambda: (lw.Residual(linear(), Median()), {}),
    "users_first": lambda: (lw.Residual(Profile(), lw.DayTypeMean()), {}),
    "switch_by_day_type": lambda: (lw.Switch(quick(), by=["day_type"]), {}),
    "function": lambda: (lw.Transformed(Profile(), np.sqrt, inverse=np.square), {}),
    "clean_function": lambda: (lw.Transformed(linear(), lw.clean), {}),
    "subclass": lambda: (lw.Ensemble({"biased": Biased(), "profile": Profile()}), {}),
    "users_window_decomposer": lambda: (lw.Hybrid(Smooth(window=8), linear()), {}),
    "users_decomposer": lambda: (lw.Hybrid(Trend(), lw.Regression(), share_parts=True), {}),
    "default_with_own_weights": lambda: (with_small_weights(), {}),
    "recombined": lambda: (lw.Hybrid(lw.Wavelet(level=1), linear(), combine=Ridge()), {}),
    "joint_network": lambda: (lw.Joint(lw.MVMD(2, ["office"]), lw.Network(Tiny, epochs=2)), {}),
    "events": lambda: (lw.Events(linear(), "closed", scale=0.5), {}),
    "adapting_vmd": lambda: (lw.Hybrid(lw.VMD(2, adapt=True), linear()), {}),
    "similar_weather": lambda: (lw.SimilarDay(by="weather"), {}),
    "degree_days": lambda: (
        lw.Hybrid(lw.WeatherSplit(rule="degree_days", bases=(8, 16)), quick()),
        {},
    ),
}


def data_of(name):
    y, X, past = data(460 if name == "year_ago" else 70)
    if name != "events":
        return y, X, past
    X = X.assign(closed=X.index.day % 6 == 0)
    return y.mask(X["closed"], 0.3 * y), X, past


def fitted(name):
    """Fitted, and then updated at each time of day that it expects."""
    (y, X, past), (model, options) = data_of(name), CASES[name]()
    model.fit(y[: -5 * PER_DAY], X, past, calendar="DE", **options)
    if options.get("every") == "12h":
        model.update(y[: -4 * PER_DAY - 2], X, past)
    return model.update(y[: -4 * PER_DAY], X, past)


def outputs(name, model):
    """Forecasts as it was saved, at another time of day, and after short and long updates."""
    y, X, past = data_of(name)
    results = [model.predict(), model.predict(y[: -4 * PER_DAY + 1], X, past)]
    if name.endswith("twice_a_day"):
        results.append(model.update(y[: -4 * PER_DAY + 2], X, past).predict())
    for rows in (len(y) - 3 * PER_DAY, len(y)):
        results.append(model.update(y[:rows], X, past).predict())
    if name.startswith(("default", "conformal", "function")):
        results.append(model.predict_quantiles())
    return np.concatenate([np.ravel(each) for each in results])


def add_missing(folder, names, fit, answer):
    """Save the models that a folder lacks, and record their outputs."""
    warnings.simplefilter("ignore", lw.InputWarning)
    folder.mkdir(parents=True, exist_ok=True)
    record = folder / "expected.json"
    expected = json.loads(record.read_text()) if record.exists() else {}
    for name in sorted(set(names) - set(expected)):
        lw.save_model(fit(name), folder / f"{name}.lw")
        model = lw.load_model(folder / f"{name}.lw", trusted=TRUSTED)
        expected[name] = answer(name, model).round(9).tolist()
    lines = [f"{json.dumps(name)}: {json.dumps(values)}" for name, values in expected.items()]
    record.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    from loadweave.io.models.migrations import FORMAT
    from tests.promises import cases  # so that the files name these classes by their module

    cases.add_missing(MODELS / f"format_{FORMAT}/cases", CASES, cases.fitted, cases.outputs)
