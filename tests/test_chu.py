import numpy as np
import pandas as pd
import psychrolib
import pytest

import loadweave as lw
from loadweave.features import derive_weather, rank_weather

from .catalogue import series


@pytest.fixture(scope="module")
def split(long_site):
    return lw.WeatherSplit().fit(long_site.y, long_site.X, calendar=long_site.calendar)


def weather(**columns):
    return pd.DataFrame({name: series(np.atleast_1d(values)) for name, values in columns.items()})


@pytest.mark.parametrize("temperature", [12, 20, 31, 40])
@pytest.mark.parametrize("humidity", [50, 70, 95])
def test_psychrometrics_against_psychrolib(temperature, humidity):
    psychrolib.SetUnitSystem(psychrolib.SI)
    row = derive_weather(weather(temperature=temperature, humidity=humidity)).iloc[0]
    ratio = psychrolib.GetHumRatioFromRelHum(temperature, humidity / 100, 101_325)
    dew_point = psychrolib.GetTDewPointFromRelHum(temperature, humidity / 100)
    assert row["humidity_ratio"] == pytest.approx(1000 * ratio, rel=0.005)
    assert row["enthalpy"] == pytest.approx(
        psychrolib.GetMoistAirEnthalpy(temperature, ratio) / 1e3, rel=0.005
    )
    assert row["dew_point"] == pytest.approx(dew_point, abs=0.05)
    back = derive_weather(weather(temperature=temperature, dew_point=dew_point))
    assert back["humidity"].iloc[0] == pytest.approx(humidity, abs=0.2)


def test_effective_temperature_degrees_and_means_worked():
    table = derive_weather(
        weather(temperature=[30, 10], humidity=[50, 50], wind_speed=[1, 1]), over="2h"
    )
    assert table["effective_temperature"].iloc[0] == pytest.approx(
        37 - 7 / (0.61 + 1 / 3.16) - 4.35
    )
    assert table[["heating_degrees", "cooling_degrees"]].to_numpy().tolist() == [[0, 4], [8, 0]]
    assert table["temperature_2h"].tolist() == [30, 20]


def test_the_feature_agrees_with_the_table(site):
    feature = lw.features.Weather(["enthalpy"], over=["4h"], days_ago=[0, 1])
    history = lw.SeasonalNaive().fit(site.y, site.X).history_
    expected = derive_weather(site.X, over="4h")["enthalpy_4h"]
    both = pd.concat([expected, expected.shift(24)], axis=1).loc[history.future]
    np.testing.assert_allclose(feature.compute(history), both)


def test_ranking_worked():
    table = rank_weather(series([0, 1, 2]), weather(bent=[0, 0, 4], same=[5, 6, 7], back=[3, 2, 1]))
    assert table.index[-1] == "bent"
    assert table["grey"].to_dict() == pytest.approx({"same": 1, "back": 5 / 9, "bent": 5 / 6})
    assert table.loc["back", "pearson"] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("column", "convert", "message"),
    [
        ("temperature", lambda t: 1.8 * t + 32, "Fahrenheit"),
        ("temperature", lambda t: t + 273.15, "kelvin"),
        ("humidity", lambda h: h / 100, "0 to 1"),
    ],
)
def test_other_units_are_named(long_site, column, convert, message):
    X = long_site.X.assign(**{column: convert(long_site.X[column])})
    with pytest.warns(lw.InputWarning, match=message):
        lw.SeasonalNaive().fit(long_site.y, X)
    with pytest.raises(lw.InputError, match=message):
        lw.WeatherSplit().fit(long_site.y, X)


def test_the_split_recovers_heating_and_cooling(long_site):
    truth = long_site.end_uses[["heating", "cooling"]].sum(axis=1)
    basic = 600 + 200 * truth.index.hour.isin(range(8, 18)) * (truth.index.day_of_week < 5)
    found = lw.WeatherSplit().fit_predict(basic + truth, long_site.X)["weather"]
    assert found.corr(truth) > 0.98
    assert (found - truth).abs().mean() < 0.1 * truth.mean()


def test_what_a_user_can_read(long_site, split):
    found = split.predict()["weather"]
    assert len(lw.plots.seasons(split).get_yticks()) == 24
    assert [len(c.get_offsets()) for c in lw.plots.temperature(split).collections] == [730] * 3
    season = split.seasons()["season"]
    assert split.shares_["cooling"] == pytest.approx(
        found[season == "cooling"].sum() / long_site.y[season == "cooling"].sum()
    )
    assert "heating: " in split.rules_
    assert 0.8 < split.accuracy_ <= 1


def test_the_daily_attribute_weighs_the_periods(long_site):
    model = lw.WeatherSplit().fit(long_site.y, long_site.X[["temperature"]])
    y = long_site.y["2022-06-05":"2022-06-07"]
    X = pd.DataFrame({"temperature": 17.0}, y.index)
    X.loc["2022-06-06 00:00":"2022-06-06 05:00"] = -20  # a cold night
    X.loc["2022-06-07 08:00":] = 40  # a hot day and evening
    assert model.seasons(y, X)["daily"][::24].tolist() == [0, 0.1, -0.9]


def test_the_degree_day_rule(long_site):
    model = lw.WeatherSplit(rule="degree_days").fit(long_site.y, long_site.X)
    mean = long_site.X["temperature"].resample("D").mean()[:730]
    expected = 1.0 * (mean < 18) - (mean > 26)
    assert model.seasons()["daily"].resample("D").first().tolist() == expected.tolist()


def test_a_holiday_is_scaled_as_in_training(long_site):
    days = long_site.y.index.strftime("%m-%d")
    y = pd.Series(np.where(days == "01-19", 80.0, 100.0), long_site.y.index)
    calendar = lw.Calendar(None, extra=["2021-01-18", "2022-01-18"])
    model = lw.WeatherSplit().fit(y[:"2021"], long_site.X, calendar=calendar)
    assert model.special_days_ == {"extra 01-18 +1": 0.8}
    assert model.predict(y * 0 + 100, long_site.X)["basic"]["2022-01-19"].tolist() == pytest.approx(
        [80] * 24
    )
    forecast = lw.DayTypeMean().fit(y[:"2022-01-18"], calendar=calendar).predict()
    np.testing.assert_allclose(forecast, 80)


def test_no_mild_season(long_site):
    with pytest.raises(lw.InputError, match=r"no mild season.*six months"):
        lw.WeatherSplit().fit(long_site.y[:"2021-02"], long_site.X)


def test_switch_trains_on_each_group_and_falls_back(site):
    kind = site.calendar.day_type(site.X.index)
    y = (site.X["temperature"] * np.where(kind == "workday", 2, -3))[site.y.index]
    model = lw.Switch(lw.Regression(features=[lw.features.Known(["temperature"])]), by=["day_type"])
    model.fit(y[:-72], site.X, horizon="3D", calendar="US")
    np.testing.assert_allclose(model.predict(), y[-72:], atol=0.2)
    assert model.choices_.loc["holiday", ["model", "why"]].tolist() == ["all steps", "too few days"]


def test_the_season_reaches_the_switch(long_site):
    model = lw.recipes.weather_split_svr().fit(long_site.y[:"2021"], long_site.X)
    assert "workday, season = -1" in model.forecaster_.forecasters_["weather"].forecasters_


def test_clean_mends_spikes_and_records_them(site):
    y = site.y.copy()
    y.iloc[[700, 1200]] *= [3, 0.2]
    load, changes = lw.clean(y, calendar=site.calendar)
    assert changes.index.equals(y.index[[700, 1200]])
    assert changes["original"].tolist() == y.iloc[[700, 1200]].tolist()
    np.testing.assert_allclose(load, site.y, rtol=0.1)


def test_a_model_behind_cleaning_ignores_a_spike(site):
    y = site.y.copy()
    y.iloc[-12] *= 5
    naive = lw.SeasonalNaive(period="1D")
    assert lw.Transformed(naive, "clean").fit(y).predict().max() < 1.2 * site.y[-24:].max()
    np.testing.assert_allclose(lw.Transformed(naive, "log").fit(y).predict(), y[-24:])


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
@pytest.mark.parametrize(
    ("name", "summer"), [("nyc", "07"), ("vic_elec", "01"), ("isone", "07"), ("cambridge", None)]
)
def test_public_loads_with_no_settings(public, name, summer):
    task = public.load(name)
    model = lw.WeatherSplit().fit(task.y[: str(task.year - 1)], task.X, calendar=task.calendar)
    assert model.shares_["heating"] > 0
    if summer:
        assert model.seasons()["daily"][f"{task.year - 1}-{summer}"].mean() < -0.4
        assert model.shares_["cooling"] > 0.04


def test_a_tropical_site(public):
    task = public.load("cubems")
    with pytest.raises(lw.InputError, match=r"no mild season \(its months average 2"):
        lw.WeatherSplit().fit(task.y, task.X)
