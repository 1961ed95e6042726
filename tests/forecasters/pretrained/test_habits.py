"""The shipped network on synthetic habits, whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from benchmarks import odd_loads

TIMES = pd.date_range("2024-01-01", periods=30 * 168, freq="h")
WORKING = (TIMES.day_of_week < 5) & (TIMES.hour >= 8) & (TIMES.hour < 18)


def noisy(truth, share=0.03):
    return pd.Series(truth * np.random.default_rng(0).normal(1, share, len(TIMES)), TIMES)


def test_a_weekly_event_is_forecast_with_its_interval():
    y = noisy(np.where(TIMES.day_of_week == 2, 20, 2))
    model = lw.Pretrained().fit(y[:"2024-07-16"])
    assert model.predict().mean() == pytest.approx(20, rel=0.05)
    assert model.predict_quantiles()["q0.95"].between(20, 24).all()
    assert model.predict(y[:"2024-07-17"]).mean() == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("load", [40, 100])
def test_a_holiday_is_like_the_last_one_whether_the_site_shut_or_not(load):
    days = ["2024-06-19", "2024-07-18"]
    truth = np.where(
        WORKING, np.where(TIMES.normalize().isin(pd.DatetimeIndex(days)), load, 100), 40
    )
    model = lw.Pretrained().fit(noisy(truth)[:"2024-07-17"], calendar=lw.Calendar(None, extra=days))
    assert model.predict()[8:18].mean() == pytest.approx(load, rel=0.15)


def test_an_hour_that_is_missing_on_every_workday_is_like_its_neighbours():
    y = noisy(np.where(WORKING, 458, 200)).mask(WORKING & (TIMES.hour == 12))
    assert lw.Pretrained().fit(y[:"2024-07-16"]).predict().iloc[12] == pytest.approx(458, rel=0.05)


@pytest.mark.parametrize("family", odd_loads.STEADY + odd_loads.CHANGING)
@pytest.mark.parametrize("seed", [10, 11, 12])
def test_odd_loads_are_forecast_about_as_well_as_by_last_week(family, seed, request):
    if (family, seed) == (odd_loads.opens_at_weekends, 12):
        request.applymarker(pytest.mark.xfail(reason="it gives 1.6", strict=True))
    bound = 1.1 if family in odd_loads.STEADY else 1.5
    assert odd_loads.over_last_week(lw.Pretrained(), family, seed) < bound


def test_the_mean_of_a_bursty_load_adds_up_where_its_median_does_not(request):
    y = pd.Series(0.2 + 3.0 * (np.random.default_rng(0).random(len(TIMES)) < 0.15), TIMES)
    models = {"mean": lw.Pretrained(), "median": lw.Pretrained(point="median")}
    sums = lw.backtest(models, y, start="2024-03-01").forecasts.groupby("model")["forecast"].mean()
    assert sums["median"] == pytest.approx(0.2, rel=0.15)
    request.applymarker(pytest.mark.xfail(reason="the mean is 0.59, and so too low", strict=True))
    assert sums["mean"] == pytest.approx(0.65, rel=0.07)


@pytest.mark.parametrize(("lasting", "spread"), [(1, 24**0.5), (24, 24)])
def test_paths_give_a_days_energy_the_spread_that_it_has(lasting, spread):
    """Errors of size 1 that are new every hour, or every day."""
    errors = np.random.default_rng(0).normal(size=len(TIMES) // lasting).repeat(lasting)
    y = pd.Series(np.where(WORKING, 60, 40) + errors, TIMES)
    model, spreads = lw.Pretrained().fit(y), []
    for days in range(1, 30, 4):
        paths = model.predict_paths(y[: -24 * days])
        np.testing.assert_allclose(paths.mean(axis=1), model.predict(y[: -24 * days]))
        spreads.append(paths.sum().std())
    assert 0.7 * spread < np.mean(spreads) < 1.5 * spread


def test_paths_have_the_quantiles_and_keep_the_sign_even_from_one_day():
    y = pd.Series(np.random.default_rng(0).exponential(size=len(TIMES)), TIMES)
    for hours in (24, 2000):
        model = lw.Pretrained(point="median").fit(y[:hours])
        paths, table = model.predict_paths(n_paths=4000), model.predict_quantiles()
        assert paths.min().min() >= 0
        assert paths.le(table["q0.95"], axis=0).mean().mean() == pytest.approx(0.95, abs=0.01)
