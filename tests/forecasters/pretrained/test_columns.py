"""Known columns, on synthetic loads whose truth is known. No test fits any weights."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadweave as lw

TIMES = pd.date_range("2024-03-04", periods=70 * 24, freq="h")
HOUR, DAY = TIMES.hour.to_numpy(), np.arange(len(TIMES)) // 24
OFFICE = 40 + 50 * ((HOUR >= 8) & (HOUR < 18) & (TIMES.day_of_week < 5))
SUN = np.sin((HOUR - 6) / 12 * np.pi).clip(0)


def drift(random, kept=0.95):
    return lfilter([(1 - kept**2) ** 0.5], [1, -kept], random.normal(size=len(TIMES)))


def cloud_over_panels(random):
    cloud = 50 + 50 * np.tanh(drift(random))
    return OFFICE - 60 * SUN * (1 - 0.008 * cloud), {"cloud_cover": cloud}


def wind_on_a_turbine(random):
    wind = 6 + 3 * drift(random)
    return OFFICE - 40 / (1 + np.exp(7 - wind)), {"wind_speed": wind}


def closure(random):
    shut = (random.random(70) < 0.2)[DAY]
    return np.where(shut, 40, OFFICE), {"shut": shut}


def product_by_name(random):
    made = random.integers(3, size=70)[DAY]
    return OFFICE * np.array([1, 1.5, 0.7])[made], {"product": np.array(["a", "b", "c"])[made]}


def term_by_name(random):
    """Its two flags say the same."""
    in_term = (random.random(70) < 0.6)[DAY]
    return OFFICE + 20 * in_term, {"period": np.where(in_term, "term", "break")}


def product_by_code(random):
    made = random.integers(4, size=70)[DAY]
    return OFFICE + np.array([0, 30, -10, 15])[made], {"product": made}


def price(random):
    cost = 50 + 20 * drift(random, 0.8)
    return OFFICE - 0.5 * cost, {"price": cost}


def other_forecast(random):
    truth = OFFICE + 15 * drift(random)
    return truth, {"operator": 1000 * (truth + drift(random))}


def errors(y, X, truth, **options):
    """The MAE of the last two weeks' forecasts, from the truth."""
    rows = lw.backtest(lw.Pretrained(**options), y, X, start=TIMES[-14 * 24]).forecasts
    return abs(rows["forecast"] - truth[-14 * 24 :]).mean()


@pytest.mark.parametrize(
    "site",
    [
        *(cloud_over_panels, wind_on_a_turbine, closure, product_by_name, product_by_code),
        *(term_by_name, price, other_forecast),
    ],
)
def test_a_column_explains_most_of_what_it_causes(site):
    random = np.random.default_rng(0)
    truth, columns = site(random)
    y, X = pd.Series(truth + random.normal(size=len(TIMES)), TIMES), pd.DataFrame(columns, TIMES)
    assert errors(y, X, truth) < 0.3 * errors(y, X, truth, columns=[])


def useless(random, count):
    columns = {f"drift {n}": drift(random, random.uniform(0.5, 0.999)) for n in range(count)}
    columns |= {"flag": (random.random(70) < 0.2)[DAY], "day": DAY, "constant": 3.0}
    return pd.DataFrame(columns, TIMES)


@pytest.mark.parametrize("count", [1, 30])
@pytest.mark.parametrize(
    "truth", [OFFICE, np.where(TIMES.day_of_week == 2, 20, 2)], ids=["office", "hall"]
)
def test_useless_columns_do_no_harm(truth, count):
    random = np.random.default_rng(1)
    load = truth * (1 + 0.03 * drift(random) + 0.02 * random.normal(size=len(TIMES)))
    y, X = pd.Series(load, TIMES), useless(random, count)
    assert errors(y, X, load) < 1.03 * errors(y, None, load)


def test_the_one_that_matters_is_found_among_many_in_any_order_or_unit():
    random = np.random.default_rng(2)
    truth, columns = cloud_over_panels(random)
    y = pd.Series(truth + random.normal(size=len(TIMES)), TIMES)[:-24]
    X = useless(random, 30).assign(**columns)
    forecast = lw.Pretrained().fit(y, X).predict()
    assert abs(forecast - truth[-24:]).mean() < 1
    pd.testing.assert_series_equal(
        lw.Pretrained().fit(y, X.iloc[:, ::-1]).predict(), forecast, check_exact=True
    )
    renamed = (7 - 1e6 * X.astype(float)).set_axis(random.permutation(X.shape[1]), axis=1)
    np.testing.assert_allclose(lw.Pretrained().fit(y, renamed).predict(), forecast, atol=0.05)


def test_a_column_that_stops_short_is_refused_unless_it_is_left_out():
    truth, columns = price(np.random.default_rng(3))
    y, X = pd.Series(truth, TIMES)[:-24], pd.DataFrame(columns, TIMES)[:-24]
    with pytest.raises(lw.InputError, match="needs price up to"):
        lw.Pretrained().fit(y, X).predict()
    left_out = lw.Pretrained(columns=[]).fit(y, X).predict()
    pd.testing.assert_series_equal(left_out, lw.Pretrained().fit(y).predict())


def priced(seed=4):
    random = np.random.default_rng(seed)
    truth, columns = price(random)
    y = pd.Series(truth + random.normal(size=len(TIMES)), TIMES)
    return y, pd.DataFrame(columns, TIMES), truth


@pytest.mark.parametrize("wild", [9999, -9999, 1e12])
def test_one_wild_value_does_not_switch_a_column_off(wild):
    y, X, truth = priced()
    clean = abs(lw.Pretrained().fit(y[:-24], X).predict() - truth[-24:]).mean()
    X.iloc[-200] = wild
    assert abs(lw.Pretrained().fit(y[:-24], X).predict() - truth[-24:]).mean() < 1.3 * clean


def test_an_amount_is_followed_well_beyond_its_past_range():
    random = np.random.default_rng(5)
    made = np.append(random.uniform(0, 100, 69), 300)[DAY]
    y = pd.Series(OFFICE + 0.5 * made + random.normal(size=len(TIMES)), TIMES)
    forecast = lw.Pretrained().fit(y[:-24], pd.DataFrame({"made": made}, TIMES)).predict()
    np.testing.assert_allclose(forecast, y[-24:], rtol=0.06)


def test_a_hole_in_tomorrows_column_is_refused_only_by_who_reads_it():
    y, X, _ = priced()
    whole = lw.Pretrained().fit(y[:-24], X)
    holed = X.drop(TIMES[-16:-8])
    with pytest.raises(lw.InputError, match="no price from 2024-05-12 08:00 to 2024-05-12 15:00"):
        lw.Pretrained().fit(y[:-24], holed).predict()
    assert lw.Pretrained(columns=[]).fit(y[:-24], holed).predict().notna().all()
    pd.testing.assert_series_equal(whole.predict(X=holed), whole.predict())  # it holds the rest
    assert lw.Pretrained().fit(y[:-24], X.drop(TIMES[-16:-14])).predict().notna().all()
    assert lw.Pretrained().fit(y[:-48], holed).update(y[-48:-24], X).predict().notna().all()


def test_a_table_of_changes_has_no_holes():
    truth, columns = closure(np.random.default_rng(6))
    y, X = pd.Series(truth, TIMES)[:-24], pd.DataFrame(columns, TIMES).astype(float)
    changes = X[X["shut"].diff().ne(0) | (X.index == TIMES[-1])]
    with pytest.warns(lw.InputWarning, match="long gaps"):
        forecast = lw.Pretrained().fit(y, changes).predict()
    np.testing.assert_allclose(forecast, lw.Pretrained().fit(y, X).predict())


def test_a_column_with_no_past_is_refused():
    y, X, _ = priced()
    with pytest.raises(lw.InputError, match="recent past and the horizon"):
        lw.Pretrained().fit(y[:-48], X).predict(y[:-24], X[-24:])


def test_a_category_is_named_by_its_column():
    truth, columns = term_by_name(np.random.default_rng(7))
    y, X = pd.Series(truth, TIMES)[:-24], pd.DataFrame(columns, TIMES)
    named = lw.Pretrained(columns=["period"]).fit(y, X.assign(other=DAY % 3))
    pd.testing.assert_series_equal(named.predict(), lw.Pretrained().fit(y, X).predict())


def test_paths_are_drawn_with_a_column_that_began_lately():
    y, X, _ = priced()
    model = lw.Pretrained().fit(y[:-24], X[-10 * 24 :])
    np.testing.assert_allclose(model.predict_paths().mean(axis=1), model.predict())


@pytest.mark.parametrize("error", [0, 15])
def test_intervals_allow_for_the_errors_that_vintages_have_made(error):
    random = np.random.default_rng(8)
    cloud = 50 + 15 * drift(random).clip(-2, 2)
    y = pd.Series(OFFICE + 0.5 * cloud + random.normal(size=len(TIMES)), TIMES)
    told = (cloud + error * drift(random, 0.8)).clip(0, 100)
    issued = TIMES.normalize() - pd.Timedelta("6h")
    vintages = pd.DataFrame({"issued": issued, "time": TIMES, "cloud_cover": told})
    X, start = pd.DataFrame({"cloud_cover": cloud}, TIMES), TIMES[-14 * 24]
    rows = lw.backtest(
        lw.Pretrained(), y, X, vintages=vintages, start=start, quantiles=[0.05, 0.95]
    ).forecasts
    assert 0.83 < rows["actual"].between(rows["q0.05"], rows["q0.95"]).mean() < 0.98


QUARTERS = pd.date_range("2024-03-04", periods=45 * 96, freq="15min")
CLOCK, DATE = QUARTERS.hour + QUARTERS.minute / 60, np.arange(len(QUARTERS)) // 96
SHARP = 40 + 50.0 * ((CLOCK >= 7.75) & (CLOCK < 17.25) & (QUARTERS.day_of_week < 5))


def pump_that_stays_off(random):
    runs = np.append(random.random(44) < 0.75, False)[DATE] & (CLOCK >= 10.25) & (CLOCK < 10.75)
    return SHARP + 40 * runs, runs


def cut_from_a_quarter_past(random):
    begins = np.append(random.integers(40, 60, 44) / 4, 14.25)[DATE]
    cut = np.append(random.random(44) < 0.4, True)[DATE] & (begins <= CLOCK) & (begins + 2 > CLOCK)
    return SHARP - 30 * cut, cut


def shut_tomorrow(random):
    shut = np.append(random.random(44) < 0.25, True)[DATE]
    return np.where(shut, 40, SHARP), shut


@pytest.mark.parametrize("site", [pump_that_stays_off, cut_from_a_quarter_past, shut_tomorrow])
def test_a_flag_acts_on_the_very_steps_that_it_marks(site):
    random = np.random.default_rng(9)
    truth, flag = site(random)
    y = pd.Series(truth + random.normal(size=len(QUARTERS)), QUARTERS)[:-96]
    forecast = lw.Pretrained().fit(y, pd.DataFrame({"flag": flag}, QUARTERS)).predict()
    np.testing.assert_allclose(forecast, truth[-96:], atol=5)


@pytest.mark.parametrize("day", [39, 40], ids=["friday", "saturday"])
def test_workdays_and_days_off_have_their_own_pattern_within_the_hours(day):
    y = pd.Series(SHARP + np.random.default_rng(10).normal(size=len(QUARTERS)), QUARTERS)
    forecast = lw.Pretrained().fit(y[day > DATE]).predict()
    np.testing.assert_allclose(forecast, SHARP[day == DATE], atol=3)
