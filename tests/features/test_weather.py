import numpy as np
import pandas as pd
import psychrolib
import pytest

import loadweave as lw
from loadweave.features import derive_weather, rank_weather

from ..catalogue import series

psychrolib.SetUnitSystem(psychrolib.SI)  # once, as each call makes it compile anew


def weather(**columns):
    return pd.DataFrame({name: series(np.atleast_1d(values)) for name, values in columns.items()})


@pytest.mark.parametrize("temperature", [12, 20, 31, 40])
@pytest.mark.parametrize("humidity", [50, 70, 95])
def test_psychrometrics_against_psychrolib(temperature, humidity):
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


@pytest.mark.parametrize("temperature", [-25, -10, -2])
def test_below_freezing_against_psychrolib_which_uses_ice(temperature):
    row = derive_weather(weather(temperature=temperature, humidity=70)).iloc[0]
    kelvin = temperature + 273.15
    log, tanh = np.log(kelvin), np.tanh(0.0415 * (kelvin - 218.8))
    over_water = np.exp(  # Murphy and Koop's equation 10
        54.842763 - 6763.22 / kelvin - 4.21 * log + 0.000367 * kelvin
        + tanh * (53.878 - 1331.22 / kelvin - 9.44523 * log + 0.014025 * kelvin)
    )  # fmt: skip
    ratio = psychrolib.GetHumRatioFromVapPres(0.7 * over_water, 101_325)
    assert row["humidity_ratio"] == pytest.approx(1000 * ratio, rel=0.005)
    frost_point = psychrolib.GetTDewPointFromVapPres(temperature, 0.7 * over_water)
    assert 0 < frost_point - row["dew_point"] < 3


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
    np.testing.assert_allclose(feature.fit(history).compute(history), both)


def test_daily_ranking_is_the_median_over_days():
    """Load and warmth rise from day to day, and run against each other within all days but one."""
    level, swing = np.repeat([0, 10, 20], 24), np.tile(np.sin(np.arange(24)), 3)
    y, X = series(level + swing), weather(warmth=level + np.repeat([-1, -1, 1], 24) * swing)
    assert rank_weather(y, X).loc["warmth", "pearson"] > 0.9
    assert rank_weather(y, X, daily=True).loc["warmth", "pearson"] == pytest.approx(-1)
    with pytest.raises(lw.InputError, match="several readings a day"):
        rank_weather(y.resample("D").mean(), X, daily=True)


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
