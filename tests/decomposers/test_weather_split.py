import numpy as np
import pandas as pd
import pytest

import loadweave as lw


@pytest.fixture(scope="module")
def split(long_site):
    return lw.WeatherSplit().fit(long_site.y, long_site.X, calendar=long_site.calendar)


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


def test_a_tropical_site(public):
    task = public.load("cubems")
    with pytest.raises(lw.InputError, match=r"no mild season \(its months average 2"):
        lw.WeatherSplit().fit(task.y, task.X)
