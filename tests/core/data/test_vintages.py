from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...catalogue import make
from ...forecasts import town
from ...own_components import Column, Stack

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
TOWN, DAY, GAP = town(), pd.Timedelta("1D"), {"gap": "16h"}
MODELS = {
    "default": lambda: make("default"),
    "on forecasts": lambda: lw.Conformal(
        lw.Transformed(lw.AdaptiveLinear(), weather=lw.WeatherCorrection(train_on="forecast"))
    ),
    "own": lambda: lw.Conformal(Stack([Column("temperature"), lw.Regression()])),
}


def untidy():
    """With gaps in the observations, one across an origin, and a column that is never forecast."""
    X = TOWN.X.assign(humidity=70 + 9 * np.sin(np.arange(len(TOWN.X)) / 7))
    X.loc[TOWN.at(53) - pd.Timedelta("5h") : TOWN.at(53) + pd.Timedelta("5h")] = np.nan
    X.iloc[300:400] = np.nan
    return replace(TOWN, X=X)


def backtest(model, data, days=range(52, 56)):
    """The days take in a clock change."""
    span = {"start": data.at(days[0] + 1).date(), "end": data.at(days[-1] + 2).date()}
    options = {"refit": None, "quantiles": [0.1, 0.9], "vintages": data.vintages}
    return lw.backtest(model, data.y, data.X, **span, **GAP, **options).forecasts


@pytest.mark.parametrize("name", MODELS)
def test_a_daily_job_on_new_rows_does_what_the_backtest_did(name, tmp_path):
    data, path, tables = untidy(), tmp_path / "model.lw", []
    for day in range(52, 56):
        now, last = data.at(day), data.at(day - 1) if tables else data.y.index[0]
        y, X, vintages = data.before(now)[last:], data.X[last:now][:-1], data.issued(last, now)
        if tables:
            model = lw.load_model(path, trusted=[Stack, Column]).update(y, X, vintages=vintages)
        else:
            model = MODELS[name]().fit(y, X, vintages=vintages, **GAP)
        tables.append(
            model.predict().to_frame().join(model.predict_quantiles(quantiles=[0.1, 0.9]))
        )
        lw.save_model(model, path)
    job = pd.concat(tables)
    np.testing.assert_allclose(job, backtest(MODELS[name](), data)[job.columns], rtol=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_nothing_issued_or_observed_from_the_origin_on_matters(name):
    data = untidy()
    origin, X, vintages = data.at(53), data.X.copy(), data.vintages.copy()
    X[origin:] += 7
    vintages.loc[vintages["issued"] >= origin, "temperature"] -= 7
    on_time = data.issued(origin - DAY, origin).assign(issued=origin, temperature=0.0)
    other = replace(data, X=X, vintages=pd.concat([vintages, on_time]))
    first, second = (backtest(MODELS[name](), each, range(52, 55)) for each in (data, other))
    known = first["origin"] <= origin
    pd.testing.assert_frame_equal(first[known], second[known], check_exact=True)
    assert not np.allclose(first["forecast"][~known], second["forecast"][~known])

    fits = [
        MODELS[name]().fit(data.before(origin), e.X, vintages=e.vintages, **GAP)
        for e in (data, other)
    ]
    assert fits[0].predict_quantiles().equals(fits[1].predict_quantiles())


def test_predict_takes_the_latest_issue_and_keeps_nothing():
    now = TOWN.at(30)
    model = Column("temperature").fit(
        TOWN.before(now), TOWN.X, vintages=TOWN.issued(now - 9 * DAY, now)
    )
    latest = TOWN.issued(now - DAY, now)
    np.testing.assert_array_equal(model.predict(), latest["temperature"][:24])
    fresh = latest.assign(issued=now - pd.Timedelta("1min"), temperature=latest["temperature"] + 1)
    np.testing.assert_array_equal(model.predict(vintages=fresh), fresh["temperature"][:24])
    np.testing.assert_array_equal(model.predict(), latest["temperature"][:24])
    later = model.predict(origin=now + DAY, vintages=TOWN.vintages)
    np.testing.assert_array_equal(later, TOWN.issued(now, now + DAY)["temperature"][:24])
    with pytest.raises(lw.InputError, match="vintages that cover it and were issued before"):
        model.predict(origin=now + 3 * DAY)


def test_intervals_allow_for_the_weather_forecasts_error():
    """The load's error is 20 times the temperature's, whose deviation is 2."""
    data, model = town(200), lw.Conformal(lw.AdaptiveLinear())
    y = data.before(data.at(198))
    real = model.fit(y, data.X, vintages=data.vintages, **GAP).errors_.copy()
    ideal = model.fit(y[:-48], data.X, **GAP).errors_
    assert np.nanstd(real) == pytest.approx(40, rel=0.2)
    assert np.nanstd(ideal) < 10


def test_a_feature_can_train_on_what_was_known_at_each_origin():
    rows = {}

    class Keeps(lw.Regression):
        def _train(self, inputs, target):
            rows[len(rows)] = inputs[:, 0]
            super()._train(inputs, target)

    now, step = TOWN.at(40), lw.WeatherCorrection((), train_on="forecast")
    model = Keeps(features=[lw.features.Known()], standardise=False)
    lw.Transformed(model, weather=step).fit(TOWN.before(now), TOWN.X, vintages=TOWN.vintages, **GAP)
    issues = TOWN.issued(TOWN.at(0), now - DAY)
    tomorrow = issues[(issues["time"].dt.normalize() - issues["issued"].dt.normalize()) == DAY]
    np.testing.assert_array_equal(rows[0], tomorrow["temperature"][tomorrow["time"] < now])


def test_a_column_that_is_never_forecast_does_no_harm():
    data, now = untidy(), TOWN.at(40)
    with pytest.warns(lw.InputWarning, match=r"no forecast of them: \['humidity'\]"):
        both = lw.AdaptiveLinear().fit(data.before(now), data.X, vintages=data.vintages)
    alone = lw.AdaptiveLinear().fit(
        data.before(now), data.X[["temperature"]], vintages=data.vintages
    )
    assert both.predict().equals(alone.predict())


def test_a_flag_stays_known_ahead():
    X = TOWN.X.assign(open=1.0 * (TOWN.X.index.hour > 9))
    forecast = Column("open").fit(TOWN.before(TOWN.at(9)), X, vintages=TOWN.vintages).predict()
    assert forecast.equals(X["open"][forecast.index].rename("forecast"))


def test_a_model_fitted_without_vintages_can_take_them_later():
    data, now = untidy(), TOWN.at(40)
    model = Column("humidity").fit(data.before(now - DAY), data.X)
    with pytest.warns(lw.InputWarning, match="last observed day is repeated"):
        forecast = model.update(data.before(now), data.X, vintages=data.vintages).predict()
    np.testing.assert_array_equal(forecast[:23], data.X["humidity"][now - DAY :][:23])
    again = model.update(data.before(now + 2 * DAY), data.X, vintages=data.vintages).predict()
    np.testing.assert_array_equal(again[:23], data.X["humidity"][now + DAY :][:23])
    with pytest.raises(lw.InputError, match="Pass a fresh forecast as vintages"):
        model.predict(X=data.X[now + 2 * DAY :])


@pytest.mark.parametrize("step", ["15min", "1D"])
@pytest.mark.slow
def test_a_load_on_another_step(step):
    y = TOWN.y.resample("15min").interpolate().resample(step).mean()
    result = lw.backtest(make("default"), y, TOWN.X, start="2021-04-05", vintages=TOWN.vintages)
    assert result.scores()["mape"].item() < 9


def test_many_series_with_common_or_own_vintages():
    now = TOWN.at(30)
    loads = pd.DataFrame({"a": TOWN.before(now), "b": TOWN.before(now), "c": TOWN.before(now)})
    warm = TOWN.vintages.assign(temperature=TOWN.vintages["temperature"] + 1)
    own = pd.concat([TOWN.vintages.assign(unique_id="a"), warm.assign(unique_id="b")])
    result = lw.forecast_many(Column("temperature"), loads, TOWN.X, vintages=own)
    table = result.forecasts.pivot(index="time", columns="series", values="forecast")
    np.testing.assert_array_equal(table["a"], TOWN.issued(now - DAY, now)["temperature"][:24])
    np.testing.assert_allclose(table["b"] - table["a"], 1)
    assert result.failures["c"].startswith("vintages has no weather for this meter")
    options = {"start": "2021-03-01", "vintages": TOWN.vintages}
    many = lw.backtest_many(Column("temperature"), loads[["a"]], TOWN.X, **options).forecasts
    one = lw.backtest(Column("temperature"), loads["a"], TOWN.X, **options).forecasts
    assert many["forecast"].equals(one["forecast"])


@pytest.mark.parametrize("indexed", [True, False])
def test_vintages_passed_as_X_are_refused_by_name(indexed):
    place = town(20)
    X = place.vintages.set_index(["issued", "time"]) if indexed else place.vintages
    for use in (
        lambda: lw.Regression().fit(place.y, X),
        lambda: lw.backtest(lw.Regression(), place.y, X, start="2021-02-15"),
    ):
        with pytest.raises(lw.InputError, match="pass it as vintages="):
            use()
