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


def factory(multiply, times, days, *, follows=True):
    """From day 86 the planned output is so many ``times`` its highest, for some ``days``."""
    truth, y = office(100)
    usual = np.random.default_rng(0).uniform(0, 30, 100).repeat(24)
    X = pd.DataFrame({"output": usual}, y.index, copy=True)
    X.iloc[24 * 86 : 24 * (86 + days)] = 30.0 * times
    made = X["output"] if follows else usual
    return *(each * (1 + made / 40) if multiply else each + made for each in (truth, y)), X


def daily_ratios(model, truth, y, X, days):
    model.fit(y[: 24 * 85], X)
    forecasts = [model.update(y[: 24 * day], X).predict() for day in days]
    return [each.sum() / truth[each.index].sum() for each in forecasts]


@pytest.mark.parametrize("multiply", [False, True])
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("times", "days"), [(80, 1), (30, 2)])
def test_the_days_after_an_amount_far_beyond_its_range_are_ordinary(name, multiply, times, days):
    found = daily_ratios(MODELS[name](), *factory(multiply, times, days), range(86 + days, 96))
    assert found == pytest.approx([1] * len(found), abs=0.1)


@pytest.mark.parametrize("times", [30, 80])
def test_a_huge_run_of_a_machine_that_seldom_runs_does_not_raise_the_next_day(times):
    """So rare an amount declares the day, and cleaning does not set it aside."""
    truth, y = office(100)
    output = 10.0 * (np.random.default_rng(0).random(100) < 0.15)
    output[86] = 10 * times
    X = pd.DataFrame({"output": output.repeat(24)}, y.index)
    found = daily_ratios(lw.recipes.default(), truth + X["output"], y + X["output"], X, [87])
    assert found == pytest.approx([1], abs=0.03)


def test_a_huge_amount_that_the_load_did_not_follow_lowers_no_later_day():
    found = daily_ratios(lw.Regression(), *factory(False, 50, 1, follows=False), [87, 93])
    assert found == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("multiply", [False, True])
def test_an_amount_that_stays_beyond_its_range_is_followed(multiply):
    found = daily_ratios(lw.Regression(), *factory(multiply, 3, 12), range(93, 99))
    assert found == pytest.approx([1] * 6, abs=0.1)


def test_a_rise_that_no_amount_explains_stays_in_the_load_and_later_rows_change_nothing():
    _, y, X = factory(False, 50, 2)
    effects = KnownEffects.learn(make_history(y[: 24 * 85], X), ["output"])
    risen = make_history(y + 500 * (y.index >= y.index[24 * 90]), X)
    removed = effects.removed(risen)
    np.testing.assert_allclose((removed - effects.removed(make_history(y, X)))[24 * 90 :], 500)
    for end in (24 * 86 + 5, 24 * 87):
        earlier, ahead = risen.until(end), np.arange(end, end + 12)
        np.testing.assert_array_equal(effects.removed(earlier), removed[:end])
        np.testing.assert_allclose(effects.at(earlier, ahead)[1], effects.at(risen, ahead, end)[1])
