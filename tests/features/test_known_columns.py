"""Flags, other forecasts of the load, and far horizons, on synthetic loads."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.features import KnownEffects, OtherForecasts
from loadweave.toolkit import make_history

from ..catalogue import office

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
MODELS = {
    "default": lw.recipes.default,
    "AdaptiveLinear": lw.AdaptiveLinear,
    "Regression": lw.Regression,
    "Boosting": lw.Boosting,
}


def with_breaks(offset=0):
    """A break takes 20% off for 10 days in 30. Day 120 is the first of one."""
    truth, y = office(131)
    on_break = np.arange(len(y)) // 24 % 30 < 10
    X = pd.DataFrame({"period": np.where(on_break, "break", "term")}, y.index)
    return *(each * np.where(on_break, 0.8, 1) - offset for each in (truth, y)), X


@pytest.mark.parametrize("offset", [0, 50])
@pytest.mark.parametrize("name", MODELS)
def test_the_first_day_in_another_state_is_right(name, offset):
    truth, y, X = with_breaks(offset)
    model = MODELS[name]().fit(y[: 24 * 120], X)
    for day in (120, 130):
        forecast = model.update(y[: 24 * day], X).predict()
        assert abs((forecast - truth[forecast.index]).mean()) < 0.03 * (truth + offset).mean()


@pytest.mark.parametrize("name", ["default", "AdaptiveLinear"])
def test_explain_puts_a_flags_effect_with_the_columns(name):
    _, y, X = with_breaks()
    model = MODELS[name]().fit(y[: 24 * 120], X)
    in_term = X.assign(period=X["period"].mask(X.index >= y.index[24 * 120], "term"))
    change = (model.explain() - model.explain(X=in_term)).mean()
    assert change["weather"] == pytest.approx(-0.2 * 65, rel=0.15)


def test_flags_for_the_horizon_alone_are_refused():
    _, y, X = with_breaks()
    model = lw.Regression().fit(y[: 24 * 120], X)
    with pytest.raises(lw.InputError, match="for the recent past and the horizon"):
        model.predict(y[: 24 * 120], X[24 * 120 :])


def test_flags_of_no_use_are_seldom_given_an_effect_and_never_a_large_one():
    y, rng, sizes = office(120)[1], np.random.default_rng(0), []
    for _ in range(20):
        X = pd.DataFrame({"flag": (rng.random(24) < 0.3).repeat(120)}, y.index)
        effects = KnownEffects.learn(make_history(y, X), ["flag"])
        sizes.append(0 if effects is None else abs(effects.effects).max())
    assert np.count_nonzero(sizes) <= 2
    assert max(sizes) < 0.01


@pytest.mark.parametrize("name", MODELS)
def test_an_amount_that_is_new_each_day_costs_little(name):
    y = office(120)[1]
    X = pd.DataFrame({"output": np.random.default_rng(0).uniform(0, 30, 120).repeat(24)}, y.index)
    plain, driven = (
        lw.backtest(MODELS[name](), *data, start=y.index[24 * 110]).scores()["mae"].item()
        for data in ([y], [y + X["output"], X])
    )
    assert driven < 1.15 * plain


def with_operator():
    """Each day's level is new, and the operator knows it to 1%."""
    truth, rng = office(151)[0], np.random.default_rng(0)
    y = truth * rng.uniform(0.7, 1.3, 151).repeat(24)
    return y, y * rng.normal(1, 0.01, len(y))


@pytest.mark.parametrize("name", MODELS)
def test_another_forecast_is_used_in_any_unit(name):
    y, operator = with_operator()
    X = (operator / 1000).to_frame("operator")
    result = lw.backtest(MODELS[name](), y, X, start=y.index[24 * 140], refit=None)
    assert result.scores()["mape"].item() < (2.5 if name == "Boosting" else 1.3)


def test_only_a_column_that_tracks_the_load_counts_as_a_forecast():
    y, operator = with_operator()
    noise = np.random.default_rng(1).normal(size=len(y))
    X = pd.DataFrame({"operator": operator, "price": noise, "open": y > 65, "temperature": y / 5})
    assert list(OtherForecasts().fit(make_history(y, X)).lines_) == ["operator"]


@pytest.mark.parametrize("name", ["AdaptiveLinear", "Regression", "Boosting"])
def test_a_holiday_at_the_origin_does_not_lower_the_months_ahead(name):
    days, rng = pd.date_range("2019-01-01", "2023-06-29"), np.random.default_rng(0)
    closed = (days.month == 12) & (days.day > 22)
    drift = pd.Series(rng.normal(0, 12, len(days))).ewm(halflife=30).mean()
    y = pd.Series(100 + drift.to_numpy() - 10 * (days.day_of_week > 4) - 30 * closed, days)
    forecast = MODELS[name]().fit(y[:"2022"], horizon=180).predict()
    assert forecast.mean() == pytest.approx(y["2023":].mean(), rel=0.05)
