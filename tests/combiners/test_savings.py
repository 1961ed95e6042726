"""Savings on a synthetic load that follows the weather, with cuts of a known size."""

import warnings

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import case
from ..test_cli import run  # noqa: F401


def building(days=120, seed=0):
    random, times = np.random.default_rng(seed), pd.date_range("2023", periods=24 * days, freq="h")
    hours = np.arange(len(times))
    weather = np.interp(hours, hours[::24], random.normal(0, 4, days))
    temperature = 20 - 6 * np.cos(2 * np.pi * hours / 8766) + weather
    busy = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 20)
    load = 60 + 50 * busy + 3 * (temperature - 15).clip(0) + random.normal(0, 2, len(times))
    return pd.Series(load, times, name="kW"), pd.DataFrame({"temperature": temperature}, times)


def marked(X, days, hours=range(12, 18)):
    return X.assign(event=1.0 * (X.index.day_of_year.isin(days) & X.index.hour.isin(hours)))


def fitted(y, X, forecaster=None):
    return lw.Events(forecaster or lw.SeasonalNaive(), "event").fit(y, X)


Y, X = building()
X = marked(X, [101])  # a Tuesday
CUT, START = Y - 30 * X["event"], 100 * 24 + 12


@pytest.mark.parametrize(
    ("hours", "factor"),
    [([], 1), ([-1], 0), ([-1], 10), ([-5], 10), ([-3, -2, -1], 1.2), ([6], 1.5)],
)
def test_what_happens_round_an_event_does_not_move_its_saving(hours, factor):
    y = CUT.copy()
    y.iloc[[START + each for each in hours]] *= factor
    (row,) = fitted(y, X).savings().itertuples()
    assert row.saving == pytest.approx(180, abs=15)
    assert row.low < 180 < row.high < row.low + 60


def test_the_adjustment_is_bounded():
    y, X = building()
    y *= np.repeat(np.random.default_rng(0).uniform(0.8, 1.2, 120), 24)  # so that it is trusted
    X, usual = marked(X, [101]), Y[START : START + 6].sum()
    y.iloc[START - 12 : START] *= 2.5
    y.iloc[START + 6 : START + 12] *= 2.5
    assert 1.2 * usual < fitted(y, X).savings()["baseline"].item() < 1.4 * usual


def test_an_event_that_was_half_read_has_no_saving_and_is_left_out_of_the_sum():
    marks = marked(X, [94, 101])
    y = Y - 30 * marks["event"]
    y.iloc[START : START + 3] = np.nan
    model = fitted(y, marks)
    table, total = model.savings(), model.savings(by="total").iloc[0]
    assert (table["read"].tolist(), table["saving"].isna().tolist()) == ([1, 0.5], [False, True])
    assert "50%" in table["reason"][1] and "1 of its 2" in total["reason"]
    assert total["saving"] == table["saving"][0]
    assert model.savings(by=["a", None]).loc["a", "high"] == table["high"][0]


def test_no_event_and_too_little_load():
    assert fitted(Y, marked(X, [])).savings().empty
    assert "needs 14 days" in fitted(Y[:240], marked(X, [9])).savings()["reason"].item()
    long = fitted(Y, marked(X, range(30, 120), range(24))).savings()
    assert ("needs 89 days" in long["reason"].item(), long["saving"].count()) == (True, 0)


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
def test_a_day_without_temperature_gets_a_wider_interval_that_holds(tmp_path):
    held = 0
    for seed in range(12):
        y, X = building(seed=seed)
        X = marked(X, [101])
        y, known = y - 30 * X["event"], X.copy()
        X.loc["2023-04-11", "temperature"] = np.nan
        model = fitted(y, X)
        (row,) = model.savings().itertuples()
        held += row.low < 180 < row.high
    assert held >= 10
    lw.save_model(model, tmp_path / "model.lw")
    model = lw.load_model(tmp_path / "model.lw")
    assert model.savings()["saving"].item() == row.saving
    assert model.update(X=known).savings().equals(fitted(y, known).savings())


DAILY = marked(building(170)[1], [d for d in range(100, 163) if (d - 2) % 7 < 5], range(16, 19))


def test_nine_weeks_of_afternoons():
    y = building(170)[0]
    model, truth = fitted(y * (1 - 0.2 * DAILY["event"]), DAILY), 0.2 * y @ DAILY["event"]
    (total,) = model.savings(by="total").itertuples()
    assert total.saving == pytest.approx(truth, rel=0.05)
    assert total.low < truth < total.high
    assert model.savings(by="month")["saving"].sum() == pytest.approx(total.saving)
    assert lw.plots.savings(model).figure.axes[1].lines[0].get_ydata()[-1] == pytest.approx(
        total.saving
    )


@pytest.mark.parametrize(
    "forecaster", [lw.Pretrained(), lw.AdaptiveLinear(), case(lw.recipes.default(), quick=False)]
)
def test_the_forecasts_baseline_holds_through_them(forecaster):
    y = building(170)[0]
    model = fitted((y * (1 - 0.2 * DAILY["event"]))[:"2023-06-07"], DAILY, forecaster)
    truth = y["2023-06-08"].iloc[16:19].mean()
    assert model.predict_parts()["baseline"].iloc[16:19].mean() == pytest.approx(truth, rel=0.05)
    assert model.predict().iloc[16:19].mean() == pytest.approx(0.8 * truth, rel=0.05)


@pytest.mark.slow
def test_recurring_events_keep_the_laws(site):
    X = site.X.assign(event=site.X.index.hour.isin([16, 17]) & (site.X.index >= "2021-03-10"))
    lw.check_component(lw.Events(lw.DayTypeMean(), "event"), site.y, X)


def test_a_retrofit_is_judged_by_the_year_before():
    y, X = building(550)
    X["event"] = 1.0 * (X.index >= "2024-01-05")
    (row,) = fitted(y * (1 - 0.15 * X["event"]), X).savings().itertuples()
    assert row.saving == pytest.approx(0.15 * y @ X["event"], rel=0.03)
    assert 0 < row.low < 0.15 * y @ X["event"] < row.high


@pytest.mark.parametrize("change", ["a yearly closure", "a dead meter", "a flagged new tenant"])
def test_what_comes_just_before_a_long_event_does_not_spoil_its_baseline(change):
    y, X = building(800)
    X["event"] = 1.0 * (X.index >= "2025-01-03")
    if change == "a yearly closure":
        y[(y.index.day_of_year > 356) | (y.index.day_of_year < 3)] *= 0.6
    elif change == "a dead meter":
        y["2024-12-30":"2025-01-02"] = 0
    else:
        X["tenant"] = 1.0 * (X.index >= "2024-11-01")
        y += 25 * X["tenant"]
    (row,) = fitted(y * (1 - 0.2 * X["event"]), X).savings().itertuples()
    assert row.baseline == pytest.approx(y @ X["event"], rel=0.03)
    assert row.low < 0.2 * y @ X["event"] < row.high


def test_a_tenant_who_left_just_before_a_long_event_is_no_closure():
    y, X = building(800)
    X["event"], X["gone"] = (1.0 * (X.index >= day) for day in ("2025-01-03", "2024-12-20"))
    y -= 30 * X["gone"]
    (row,) = fitted(y, X).savings().itertuples()
    assert row.baseline == pytest.approx(row.actual, rel=0.03)
    assert row.low < 0 < row.high


def test_days_of_zeros_are_set_aside_only_where_they_are_rare():
    dead = CUT.mask(CUT.index.day_of_year.isin([98, 99, 100]), 0)
    assert fitted(dead, X).savings()["saving"].item() == pytest.approx(180, abs=15)
    shut_at_weekends = Y * (Y.index.day_of_week < 5)
    on_a_saturday = fitted(shut_at_weekends, marked(X, [105])).savings()
    assert on_a_saturday["baseline"].item() == pytest.approx(0, abs=30)


def test_events_that_are_marked_afterwards_equal_a_fresh_fit():
    y = CUT[: START + 12]
    late = fitted(y, marked(X, []), lw.AdaptiveLinear()).update(X=X)
    fresh = fitted(y, X, lw.AdaptiveLinear())
    pd.testing.assert_frame_equal(late.savings(), fresh.savings())
    y = CUT[: START + 36]
    pd.testing.assert_series_equal(
        late.update(y).predict(), fitted(y, X, fresh.forecaster).predict()
    )


def test_a_declared_shutdown_to_zero_is_no_dead_meter():
    marks = marked(X, range(80, 120), range(24))
    y = (Y * (1 - marks["event"]))[:-48]
    with warnings.catch_warnings(action="error"):
        fitted(y, marks)
    model = lw.Events(lw.SeasonalNaive(), "event")
    assert lw.Portfolio(model).fit(y.to_frame(), marks).status()["state"].item() == "ok"
    assert lw.Portfolio(model).fit(y.to_frame(), X).status()["state"].item() == "left"


@pytest.mark.parametrize("command", ["forecast", "portfolio estate"])
def test_the_command_writes_savings_in_kwh(run, command):  # noqa: F811
    table = X.assign(event=X["event"].replace(0, np.nan), kW=CUT).resample("30min").ffill()
    table[:-47].rename_axis("time").to_csv("load.csv")
    line = f"{command} load.csv --model seasonal_naive --savings saved.csv"
    code, _, told = run(f"{line} --events event")
    assert code == 0, told
    saved = pd.read_csv("saved.csv")
    assert saved["saving"].item() == pytest.approx(180, abs=15)
    assert saved["unit"].item() == "kWh"


@pytest.mark.parametrize("order", [("event", "big"), ("big", "event")])
def test_an_event_within_a_longer_one_is_counted_once(order):
    y, X = building(480)
    X = marked(X, []).assign(big=1.0 * (X.index >= "2024-02-01"))
    X.loc["2024-04-09 12:00":"2024-04-09 17:00", "event"] = 1
    load = y * (1 - 0.3 * X["big"]) - 30 * X["event"]
    model = lw.Events(lw.Events(lw.SeasonalNaive(), order[0]), order[1]).fit(load, X)
    assert model.savings(column="event")["saving"].item() == pytest.approx(180, abs=20)
    (big,) = model.savings(column="big").itertuples()
    assert big.saving == pytest.approx(0.3 * y @ X["big"], rel=0.03)
    assert (big.read < 1, big.reason) == (True, "It has not ended.")
    with pytest.raises(lw.InputError, match="outermost"):
        model.forecaster_.savings()


@pytest.mark.parametrize("columns", [["event", "temperature"], ["event"]])
def test_a_summer_is_not_judged_by_a_spring(columns):
    y, X = building(220)
    X = marked(
        X.assign(temperature=X["temperature"] + X.index.day_of_year / 10),
        range(130, 221),
        range(24),
    )
    assert "like its own" in fitted(y, X[columns]).savings()["reason"].item()


def test_marks_that_come_alone_leave_the_time_between_them():
    marks = marked(X, [94, 95, 101])
    late = fitted(Y, marked(X, [])).update(X=marks.loc[marks["event"] > 0, ["event"]])
    pd.testing.assert_frame_equal(late.savings(), fitted(Y, marks).savings())


def test_a_register_beside_the_marks(run):  # noqa: F811
    X.assign(kWh=CUT.cumsum().shift(fill_value=0)).rename_axis("time").to_csv("load.csv")
    run("forecast load.csv --model seasonal_naive --cumulative --events event --savings saved.csv")
    assert pd.read_csv("saved.csv")["saving"].item() == pytest.approx(180, abs=15)
