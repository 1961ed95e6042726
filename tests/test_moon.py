import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor

import loadweave as lw
from loadweave import features
from loadweave.toolkit import make_history

from .catalogue import series, small

DAYS = pd.date_range("2014-01-01", "2021-12-31")
NUMBERED = pd.Series(np.arange(len(DAYS), dtype=float), DAYS)


def value(feature, day, X=None, calendar=None):
    history = make_history(NUMBERED[:day][:-1], X, calendar=calendar)
    return feature.compute(history).iloc[0, 0]


def test_week_ago_averages_days_of_the_same_type():
    workdays = ["2018-07-02", "2018-07-03", "2018-07-05", "2018-07-06"]
    assert value(features.WeekAgo(), "2018-07-09", calendar="US") == NUMBERED[workdays].mean()
    assert value(features.WeekAgo(), "2018-07-04", calendar="US") == NUMBERED["2018-06-30"] + 0.5


@pytest.mark.parametrize(
    ("day", "country", "first", "last"),
    [
        ("2016-08-17", None, "2015-08-10", "2015-08-14"),  # week 33
        ("2016-08-21", None, "2015-08-15", "2015-08-16"),
        ("2020-12-29", None, "2019-12-23", "2019-12-27"),  # week 53
        ("2019-04-19", "GB", "2018-03-30", "2018-03-30"),  # Good Friday
        ("2019-03-27", "GB", "2018-03-26", "2018-03-29"),  # its week a year on
        ("2018-09-24", "KR", "2017-10-04", "2017-10-04"),  # Chuseok
    ],
)
def test_year_ago(day, country, first, last):
    assert value(features.YearAgo(), day, calendar=country) == NUMBERED[first:last].mean()


def test_adjusted_temperature_from_each_source():
    feature, hours = features.AdjustedTemperature(12.5), series([2] * 23 + [10], start="2015-01-01")
    sources = [
        pd.DataFrame({"temperature_min": 2, "temperature_max": 10, "temperature": 3}, DAYS),
        pd.DataFrame(
            {"temperature": np.tile(hours, 900)}, pd.date_range("2014", periods=21_600, freq="h")
        ),
        pd.DataFrame({"temperature": 6}, DAYS),
    ]
    assert [
        value(features.AdjustedTemperature(feature.base), "2015-06-01", X) for X in sources
    ] == [6.5] * 3


def test_the_forecast_input_is_out_of_sample_in_training():
    class Remembers(lw.Forecaster):
        def _fit(self, history):
            self.y_ = history.y

        def _predict(self, history):
            return self.y_.reindex(history.future).fillna(0)

    noise = series(np.random.default_rng(0).normal(size=400), "D")
    inputs = [features.ForecastOf(Remembers()), features.Time(["day"])]
    assert lw.RandomForest(inputs).fit(noise).feature_importances_["Remembers_forecast"] == 0


def test_nine_inputs_or_one_warning():
    site = lw.datasets.make_campus(days=700, step="1D")
    model = small(lw.recipes.forest_mlp()).fit(site.y, site.X, horizon="7D", calendar="US")
    assert len(model.forecasters_["mlp"].feature_names_) == 9
    with pytest.warns(lw.InputWarning, match="term, the load a year ago") as caught:
        model.fit(site.y[:200], site.X[["temperature"]], horizon="7D")
    assert len(caught) == 1
    assert len(model.forecasters_["mlp"].feature_names_) == 7


def test_the_forest_against_scikit_learn(site):
    forest = RandomForestRegressor(16, max_features="sqrt", min_samples_leaf=3)
    theirs = lw.Regression(forest).fit(site.y, site.X)
    ours = lw.RandomForest(n_estimators=16).fit(site.y, site.X)
    np.testing.assert_allclose(ours.predict(), theirs.predict())


@pytest.mark.parametrize("model", [lw.RandomForest, lw.Boosting])
def test_importances_find_the_cause(site, model):
    y = site.X["wind_speed"][site.y.index]
    importances = model([features.Known()]).fit(y, site.X).feature_importances_
    assert (importances.index[0], importances.sum()) == ("wind_speed", pytest.approx(1))


def test_each_leaf_takes_the_model_that_suits_it():
    class Constant(lw.Forecaster):
        def __init__(self, level):
            self.level = level

        def _predict(self, history):
            return np.full(len(history.future), self.level)

    y = pd.Series(np.where(DAYS.day_of_week < 5, 10.0, 4.0), DAYS)
    model = lw.Switch({"high": Constant(9), "low": Constant(5)}).fit(y, horizon="7D")
    assert model.predict().tolist() == [5, 5, 9, 9, 9, 9, 9]
    choices = model.choices_.set_index("model")
    assert choices.loc["high", ["high MAE", "low MAE", "why"]].tolist() == [
        1,
        5,
        "lowest validation error",
    ]
    assert all("weekday" in rule or "day_off" in rule for rule in model.choices_.index)
