"""Totals of synthetic meters, whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .tables import at, days, long, portfolio, states

INDEX = pd.date_range("2024", periods=56 * 24, freq="h")
SHAPE = 30 + 5 * np.sin(np.pi * INDEX.hour.to_numpy()[:, None] / 12)


class ByHour(lw.Forecaster):
    """A user's model, with no quantiles."""

    def _predict(self, history):
        return history.y.groupby(history.y.index.hour).mean()[history.future.hour]


@pytest.mark.parametrize("model", [lw.Pretrained(), ByHour()], ids=type)
@pytest.mark.parametrize(("shared", "width"), [(1.0, 16), (0.0, 4)])
def test_the_interval_and_the_paths_allow_for_errors_that_go_together(model, shared, width):
    """Sixteen meters, each with noise of variance 1."""
    random = np.random.default_rng(0)
    noise = shared * random.normal(size=(len(INDEX), 1))
    noise = noise + (1 - shared) * random.normal(size=(len(INDEX), 16))
    meters = lw.Portfolio(model).fit(pd.DataFrame(SHAPE + noise, INDEX))
    total, paths = meters.predict_total(), meters.predict_total_paths()
    assert abs(total["forecast"] - 16 * SHAPE[:24, 0]).mean() < 0.5 * width
    assert (total["q0.95"] - total["q0.05"]).mean() == pytest.approx(2 * 1.645 * width, rel=0.25)
    assert set(total["meters"]) == {16}
    np.testing.assert_allclose(paths.mean(axis=1), total["forecast"])
    assert paths.std(axis=1).mean() == pytest.approx(width, rel=0.3)
    assert lw.peaks(paths).chance.idxmax().hour in range(4, 9)


@pytest.mark.parametrize("point", ["mean", "median"])
def test_the_total_of_skewed_meters_is_right_and_its_interval_holds(point):
    """Their medians add up to far less than their load."""
    loads = pd.DataFrame(np.random.default_rng(0).lognormal(size=(31 * 24, 60)), INDEX[: 31 * 24])
    total = lw.Portfolio(lw.Pretrained(point=point)).fit(loads[:-24]).predict_total()
    assert total["forecast"].mean() / (60 * np.exp(0.5)) == pytest.approx(1, abs=0.05)
    days = np.random.default_rng(1).lognormal(size=(100, 24, 60)).sum(axis=2)
    assert ((total["q0.05"].to_numpy() < days) & (days < total["q0.95"].to_numpy())).mean() > 0.85


def test_one_bad_reading_leaves_the_interval_alone(site):
    loads = site.meters.iloc[:960, :2].copy()
    clean = lw.Portfolio(lw.SeasonalNaive()).fit(loads).predict_total()
    loads.iloc[-1, 0] = 99_999
    found = lw.Portfolio(lw.SeasonalNaive()).fit(loads).predict_total()
    np.testing.assert_allclose(found, clean, rtol=0.05)


def test_late_meters_and_newcomers_count_in_full():
    loads = pd.DataFrame(SHAPE * [1, 2, 3, 4], INDEX)
    loads.iloc[-60:, 0], loads.iloc[:-48, 3] = np.nan, np.nan
    total = lw.Portfolio(lw.SeasonalNaive()).fit(loads).predict_total()
    np.testing.assert_allclose(total["forecast"], 10 * SHAPE[:24, 0])


def test_totals_by_a_column_or_a_dict_and_again_once_saved(loads, tmp_path):
    tariffs = {"a": "flat", "b": "night", "c": "flat", "d": "night"}
    rows = long(days(loads, 0, 30)).assign(tariff=lambda each: each["meter"].map(tariffs))
    portfolio(lw.SeasonalNaive()).fit(rows).save(tmp_path)
    meters = lw.load_portfolio(tmp_path)
    for by in ("tariff", tariffs):
        totals = meters.predict_total(by=by)
        for label, names in {"flat": ["a", "c"], "night": ["b", "d"]}.items():
            expected = days(loads[names], 23, 24).sum(axis=1)
            np.testing.assert_allclose(totals.loc[label, "forecast"], expected)
    assert meters.predict_total_paths(by="tariff", n_paths=5).shape == (48, 5)
    for by in ("tarif", {"a": 1}):
        with pytest.raises(lw.InputError, match="has no label"):
            meters.predict_total(by=by)


@pytest.mark.parametrize(("unit", "quarters"), [("kwh", 4), ("kW", 1), ("y", None)])
def test_mixed_steps_are_added_as_their_unit_says(loads, unit, quarters):
    hourly, fine = days(loads[["a"]], 0, 30), days(loads[["b"]], 0, 31).resample("15min").ffill()
    rows = pd.concat([long(hourly), long(days(fine, 0, 30))]).rename(columns={"kwh": unit})
    meters = lw.Portfolio(lw.SeasonalNaive(), id="meter", time="when", value=unit).fit(rows)
    assert meters.predict()["series"].value_counts().to_dict() == {"b": 96, "a": 24}
    if quarters is None:
        with pytest.raises(lw.InputError, match=r"steps of 15min and 1h.*energy=True"):
            meters.predict_total()
    total = meters.predict_total(energy=None if quarters else False)
    expected = days(loads["a"] + (quarters or 1) * loads["b"], 23, 24)
    np.testing.assert_allclose(total["forecast"], expected)


def test_each_sites_own_weather_reaches_the_total():
    """One site is heated and the other is not. Tomorrow only the first is cold."""
    random = np.random.default_rng(0)
    north, south = random.normal(8, 3, (2, 56)).repeat(24, axis=1)
    north[-24:], south[-24:] = 3, 13
    X = {
        "n": pd.DataFrame({"temperature": north}, INDEX),
        "s": pd.DataFrame({"temperature": south}, INDEX),
    }
    truth = pd.DataFrame({"n": SHAPE[:, 0] + 3 * (15 - north), "s": 2 * SHAPE[:, 0]}, INDEX)
    loads = truth + random.normal(size=truth.shape)
    total = lw.Portfolio(lw.Pretrained()).fit(loads[:-24], X).predict_total()
    assert abs(total["forecast"] - truth[-24:].sum(axis=1)).mean() < 2.5  # it is 15 by their mean


def test_a_closed_meter_is_not_forecast_or_counted_and_keeps_its_history(loads, tmp_path):
    meters = portfolio(lw.SeasonalNaive()).fit(long(days(loads, 0, 30)), horizon="2D")
    meters.close("a", at(31).date()).save(tmp_path)
    meters = lw.load_portfolio(tmp_path)
    week_ago, total = days(loads, 23, 25), meters.predict_total()
    expected = week_ago.sum(axis=1) - week_ago["a"].where(week_ago.index >= at(24), 0)
    np.testing.assert_allclose(total["forecast"], expected)
    assert total["meters"].tolist() == [4] * 24 + [3] * 24
    assert meters.predict()["series"].value_counts()["a"] == 24
    meters.update(long(days(loads[["b", "c", "d"]], 30, 35)))
    assert states(meters)["a"] == "closed"
    assert "a" not in set(meters.issue()["series"])
    assert not meters.health()["alarm"].any()
    assert "a" in set(meters.close("a", None).predict()["series"])


@pytest.mark.parametrize("by", [None, {"a": 1, "b": 1, "c": 2, "d": 2}])
def test_a_backtest_of_the_totals_gives_what_a_portfolio_would_have(loads, by):
    loads, model = days(loads, 0, 57).interpolate(), lw.Pretrained()
    result = lw.backtest_many(model, loads, totals=by or True, start=at(55), quantiles=[0.9])
    assert (len(result.scores()), len(result.totals.scores())) == (4, 2 if by else 1)
    rows = result.totals.forecasts.loc[lambda each: each["origin"] == at(56)]
    live = lw.Portfolio(model).fit(days(loads, 0, 56)).predict_total(quantiles=[0.9], by=by)
    np.testing.assert_allclose(rows[["forecast", "q0.9"]], live[["forecast", "q0.9"]], rtol=1e-4)
    np.testing.assert_allclose(
        rows.groupby("time")["actual"].sum(), days(loads, 56, 57).sum(axis=1)
    )


@pytest.mark.parametrize("late", [1, 24])
@pytest.mark.parametrize("factor", [0, 3])
def test_a_late_meter_counts_at_the_level_that_it_has_moved_to(factor, late):
    loads = pd.DataFrame(SHAPE * [1, 2, 3, 4], INDEX)
    loads.iloc[-10 * 24 :, 2] *= factor
    loads.iloc[-late:, 2] = np.nan
    total = lw.Portfolio(lw.Pretrained()).fit(loads).predict_total()
    np.testing.assert_allclose(total["forecast"], (7 + 3 * factor) * SHAPE[:24, 0], rtol=0.03)


def hot_and_mild():
    swings = np.random.default_rng(0).uniform(-4, 4, (2, 56)).repeat(24, axis=1)
    weather = {
        name: pd.DataFrame({"temperature": mean + own}, INDEX)
        for name, mean, own in zip("ab", (32, 20), swings, strict=True)
    }
    return pd.DataFrame({name: 20 * each["temperature"] for name, each in weather.items()}), weather


def test_there_is_no_total_while_a_large_site_lacks_tomorrows_weather():
    loads, weather = hot_and_mild()
    meters = lw.Portfolio(lw.AdaptiveLinear()).fit(loads[:-24], weather | {"b": weather["b"][:-24]})
    with pytest.raises(lw.InputError, match="X ends at 2024-02-24 23:00"):
        meters.predict_total()


def test_sites_may_have_their_weather_on_other_steps_and_from_other_days():
    loads, weather = hot_and_mild()
    weather["b"] = weather["b"][240::3]
    total = lw.Portfolio(lw.AdaptiveLinear()).fit(loads[:-24], weather).predict_total()
    np.testing.assert_allclose(total["forecast"], loads[-24:].sum(axis=1), rtol=0.05)


def test_old_rows_do_not_undo_a_change_of_tariff(loads):
    before = long(days(loads, 0, 30)).assign(tariff="flat")
    meters = portfolio(lw.SeasonalNaive()).fit(before)
    meters.update(long(days(loads, 30, 31)).assign(tariff="night")).update(before)
    assert set(meters.predict_total(by="tariff").index.get_level_values(0)) == {"night"}


def test_a_backtest_counts_a_meter_while_it_is_there():
    loads = pd.DataFrame(SHAPE * [1, 2, 3, 4], INDEX)
    loads.iloc[: 45 * 24, 0], loads.iloc[42 * 24 :, 1], loads.iloc[30 * 24 :, 2] = [np.nan] * 3
    with pytest.warns(lw.InputWarning, match="failed"):
        result = lw.backtest_many(lw.SeasonalNaive(), loads, start=INDEX[40 * 24], totals=True)
    np.testing.assert_allclose(result.totals.forecasts["actual"], loads[40 * 24 :].sum(axis=1))


@pytest.mark.parametrize(("share", "alarm"), [(1, True), (0.02, False)])
def test_a_closed_meter_that_is_still_in_use_has_an_alarm(share, alarm):
    loads = pd.DataFrame(SHAPE * [1, 2], INDEX, ["a", "b"])
    loads.iloc[-72:, 0] *= share
    meters = lw.Portfolio(lw.SeasonalNaive()).fit(loads).close("a", INDEX[-72])
    assert meters.health().loc["a", "alarm"] == alarm
