"""One meter harms no other, nothing is lost, and tomorrow is tomorrow."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

import loadweave as lw

from .tables import at, days, long, of, portfolio, states

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
SPANS = ["10ms", "7min", "30min", "5h", "1D", "3D", "365D", "18600D"]


def spoiled(rows, random):
    """One meter's rows, with up to three faults of any kind."""
    rows = rows.astype({"kwh": object})
    for fault in random.integers(7, size=random.integers(1, 4)):
        span = pd.Timedelta(random.choice(SPANS)) * random.choice([1, -1])
        some = rows.sample(frac=random.choice([0.05, 0.5, 1]), random_state=random)
        if fault == 0 and rows["when"].dt.year.between(2000, 2040).all():
            rows = pd.concat([rows, some.assign(when=some["when"] + span)])
        elif fault == 1:
            rows = rows.assign(when=rows["when"] + span)
        elif fault == 2:
            rows = some
        elif fault == 3:
            rows = pd.concat([rows, some.assign(kwh=random.choice(["n/a", 0, np.inf, -1e12]))])
        elif fault == 4:
            rows = pd.concat([rows[:1], rows[:1].assign(when=rows["when"][:1] + span)])
        elif fault == 5:
            rows = rows.assign(kwh=random.choice([0.0, np.nan, 1e300]))
        else:
            rows = rows[:: random.integers(2, 6)]
    return rows


@pytest.mark.parametrize("seed", range(40))
def test_whatever_one_meters_rows_hold_the_others_forecasts_stay(loads, seed):
    random, name = np.random.default_rng(seed), "d" if seed % 2 else "new"
    model = lw.Pretrained() if seed % 4 < 2 else lw.SeasonalNaive()
    sound, first = long(days(loads[["a", "b", "c"]], 20, 31)), long(days(loads, 20, 30))
    own = spoiled(long(days(loads[["d"]], 28, 31)).assign(meter=name), random)
    rows, expected = pd.concat([sound, own]), portfolio(model).fit(sound).predict()
    runs = [portfolio(model).fit(first).update(rows), portfolio(model).fit(rows)]
    found = [each.issue() for each in runs]
    standard = rows.rename(columns={"meter": "unique_id", "when": "ds", "kwh": "y"})
    for each in (*found, lw.forecast_many(model, standard).forecasts):
        others = each[each["series"].isin(["a", "b", "c"])].reset_index(drop=True)
        assert_frame_equal(others, expected, check_dtype=False)
    assert not any(each.health().loc[["a", "b", "c"], "alarm"].any() for each in runs)


def test_a_single_run_and_a_portfolio_agree(loads):
    table = days(loads, 0, 65).assign(d=loads["d"].where(loads.index < at(30), 0))
    rows = long(table).set_axis(["ds", "unique_id", "y"], axis=1)
    rows = pl.from_pandas(pd.concat([rows, rows[:1]]))
    result, meters = (
        lw.forecast_many(lw.DayTypeMean(), rows),
        lw.Portfolio(lw.DayTypeMean()).fit(rows),
    )
    assert_frame_equal(result.forecasts, meters.predict())
    assert result.failures == meters.status().query("state == 'left'")["reason"].to_dict() != {}


@pytest.mark.parametrize("hours", [-5, -2, 3])
def test_tomorrow_begins_at_midnight_wherever_the_readings_stop(loads, hours):
    rows = loads[loads.index < at(31) + pd.Timedelta(hours=hours)]
    assert portfolio().fit(days(loads, 0, 30)).update(rows).origin_ == at(31)
    hourly = portfolio().fit(days(loads, 0, 30), every="1h").update(rows)
    assert hourly.origin_ == at(31) + pd.Timedelta(hours=hours)


def test_a_mistyped_origin_is_refused_or_can_be_undone(loads):
    meters = portfolio(refit=None).fit(days(loads, 0, 30))
    expected = meters.predict()
    with pytest.raises(lw.InputError, match="over four weeks after"):
        meters.update(origin=at(395))
    assert_frame_equal(meters.update(origin=at(40)).update(origin=at(30)).predict(), expected)
    with pytest.raises(lw.InputError, match="cannot unlearn"):
        meters.update(origin=at(29))


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.DayTypeMean()], ids=type)
def test_a_history_that_is_sent_again_in_the_wrong_zone_overwrites_nothing(loads, model):
    meters = portfolio(model).fit(days(loads, 0, 30))
    expected, wrong = meters.predict(), days(loads, 0, 30).shift(-5, "h")
    with pytest.raises(lw.InputError, match=r"4 meters contradict.*5 step\(s\) earlier"):
        meters.update(wrong)
    assert states(meters.update(wrong[["a"]]))["a"] == "failed"
    assert_frame_equal(meters.predict(), expected)


def test_weather_in_another_unit_fails_and_is_no_silent_refit(loads, weather):
    meters = portfolio(lw.AdaptiveLinear(), refit=None).fit(days(loads[["a"]], 0, 35), weather + 15)
    meters.update(days(loads[["a"]], 35, 36), days(weather + 15, 35, 38) * 1.8 + 32)
    assert meters.status().loc["a", ["state", "fitted"]].tolist() == ["failed", at(35)]


def test_names_and_weather_find_their_meter_however_they_are_spelled(loads, weather):
    table, model = loads[["a", "b"]].set_axis(["Café 1", "m2"], axis=1), lw.Pretrained()
    expected = portfolio(model).fit(days(table, 0, 31), weather).predict()
    meters = portfolio(model).fit(days(table, 0, 30), {"CAFÉ 1": weather, "m2 ": weather})
    meters.update(days(table, 30, 31).set_axis(["cafe\u0301  1", "M2"], axis=1))
    assert_frame_equal(meters.predict(), expected)
    numbered = portfolio(model).fit(days(table, 0, 31).set_axis([1, 2], axis=1), {"1": weather})
    np.testing.assert_array_equal(numbered.predict()["forecast"], expected["forecast"][:24])
    assert "X has no weather" in numbered.status().loc[2, "reason"]
    assert states(numbered.update(X={2: pd.DataFrame()})) == {1: "ok", 2: "ok"}


def test_two_meters_whose_names_differ_only_in_case_stay_two(loads):
    table = loads[["a", "b"]].set_axis(["ab", "AB"], axis=1)
    meters = portfolio().fit(days(table, 0, 30)).update(days(table, 30, 31))
    assert states(meters) == {"AB": "ok", "ab": "ok"}


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.AdaptiveLinear()], ids=type)
@pytest.mark.parametrize("hours", [-2, 0, 8, 11])
def test_the_next_calendar_day_is_forecast_from_all_that_is_known(loads, weather, model, hours):
    """The clock changes on day 41."""
    meters = portfolio(model, issue_at="09:00").fit(days(loads[["a"]], 0, 39), weather)
    for day in (40, 41):
        meters.update(loads.loc[loads.index < at(day) + pd.Timedelta(hours=hours), ["a"]])
        assert of(meters.issue(), "a").index.equals(days(loads, day + 1, day + 2).index)
        assert meters.predict_total().index.equals(days(loads, day + 1, day + 2).index)
    assert (
        meters.model("a").history_.y.last_valid_index().hour == {-2: 21, 0: 23, 8: 8, 11: 8}[hours]
    )
    assert states(meters) == {"a": "late" if hours < 0 else "ok"}


def test_a_weather_forecast_counts_if_it_was_issued_by_the_time_of_issue(loads, weather):
    def forecast(*issues):
        ahead = days(weather, 30, 32).rename_axis("time").reset_index()
        vintages = pd.concat(
            ahead.assign(issued=at(30) + pd.Timedelta(hours=hour), temperature=degrees)
            for hour, degrees in ((-3, 5.0), *issues)
        )
        meters = portfolio(lw.Pretrained(), issue_at="09:00")
        return meters.fit(days(loads, 0, 30), days(weather, 0, 30), vintages=vintages).predict()

    assert_frame_equal(forecast((10, -9.0)), forecast())
    assert not forecast((8, -9.0)).equals(forecast())
