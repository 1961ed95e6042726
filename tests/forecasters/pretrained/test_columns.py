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
