"""The default model on synthetic single meters, whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from benchmarks import odd_loads

from ..catalogue import case, office

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
SEEDS = (10, 11, 12)


def draws(families):
    return [case(f, seed, quick=seed == SEEDS[0]) for f in families for seed in SEEDS]


@pytest.mark.parametrize(("family", "seed"), draws(odd_loads.STEADY))
def test_a_steady_habit_is_forecast_as_well_as_by_last_week(family, seed):
    assert odd_loads.over_last_week(lw.recipes.default(), family, seed) < 1.1


@pytest.mark.parametrize(("family", "seed"), draws(odd_loads.CHANGING))
def test_a_new_habit_is_followed_from_its_second_week(family, seed):
    assert odd_loads.over_last_week(lw.recipes.default(), family, seed) < 1.5


@pytest.mark.parametrize(
    ("family", "seed"), [(odd_loads.into_standby, 101), (odd_loads.timer_moves, 107)]
)
def test_neither_old_errors_nor_last_weekend_hold_a_new_habit_back(family, seed):
    assert odd_loads.over_last_week(lw.recipes.default(), family, seed) < 1.5


@pytest.mark.parametrize(("base", "peak"), [(40, 100), (2, 20)])
def test_a_day_of_ten_times_the_load_changes_no_later_day(base, peak):
    truth, y = office(86, base, peak)
    model = lw.recipes.default().fit(y[: 24 * 70])
    for day in (72, 74, 75):  # a Wednesday, a Friday and a Saturday
        faulty = y * np.where(np.arange(len(y)) // 24 == day, 10, 1)
        for later in (1, 7):
            forecast = model.predict(faulty[: 24 * (day + later)])
            assert lw.metrics.mape(truth[forecast.index], forecast) < 4


@pytest.mark.parametrize("days", [11, 19, 28])
def test_nor_does_it_on_a_short_history(days):
    truth, y = office(days + 1)
    faulty = y[:-24] * np.where(np.arange(24 * days) >= 24 * (days - 1), 10, 1)
    assert lw.metrics.mape(truth[-24:], lw.recipes.default().fit(faulty).predict()) < 6


@pytest.mark.parametrize("rows", [slice(-26, None), slice(-25, None, 24)], ids=["26h", "23:00"])
def test_a_fault_that_comes_again_raises_only_its_own_hours(rows):
    truth, y = office(74)
    faulty = y[:-24].copy()
    faulty.iloc[rows] *= 10
    forecast = lw.recipes.default().fit(y[: 24 * 70]).update(faulty).predict()
    assert lw.metrics.mape(truth[-24:-2], forecast[:-2]) < 8
    assert forecast.max() <= 1.01 * faulty.max()


def test_a_closure_that_is_declared_and_reads_zero_is_forecast():
    y = office(101)[1]
    X = pd.DataFrame({"closed": np.isin(np.arange(len(y)) // 24, [30, 51, 72, 100])}, y.index)
    model = lw.recipes.default().fit(y.mask(X["closed"], 0)[:-24], X)
    assert model.predict().max() < 1
    assert model.predict(X=X.assign(closed=False)[-24:]).mean() == pytest.approx(65, rel=0.03)


def bursts(days, meters=1):
    """A base load of 1, and in one hour of five a burst of 5. The mean is 2, and the median 1."""
    index = pd.date_range("2024-01-01", periods=24 * days, freq="h")
    rng, shape = np.random.default_rng(0), (len(index), meters)
    return pd.DataFrame(rng.normal(1, 0.05, shape) + 5 * (rng.random(shape) < 0.2), index)


def test_the_forecast_is_the_mean_and_the_median_is_on_request():
    y = bursts(120)[0]
    mean, median = (lw.recipes.default(point=point).fit(y) for point in ("mean", "median"))
    assert mean.predict().mean() == pytest.approx(2, rel=0.07)
    assert median.predict().mean() == pytest.approx(1, rel=0.05)
    for model in (mean, median):
        np.testing.assert_allclose(model.predict_quantiles()["q0.5"], median.predict())
    np.testing.assert_allclose(mean.predict_paths().mean(axis=1), mean.predict())
    np.testing.assert_allclose(mean.explain().sum(axis=1), mean.predict())


def test_a_new_meters_forecasts_add_up_too():
    loads = bursts(12, meters=8)
    total = sum(lw.recipes.default().fit(y).predict() for _, y in loads.items())
    assert total.mean() == pytest.approx(2 * 8, rel=0.15)


def test_bursts_stay_in_their_hours_when_it_is_asked_at_another_time():
    y = bursts(120)[0]
    y = y.where(y.index.hour >= 16, 1.0)
    forecast = lw.recipes.default().fit(y[:-12]).update(y).predict()
    assert forecast.between_time("18:00", "21:00").mean() == pytest.approx(2, rel=0.15)
    assert forecast.between_time("03:00", "12:00").mean() == pytest.approx(1, rel=0.05)


def test_an_unknown_point_is_refused():
    with pytest.raises(lw.InputError, match="point='mode' is unknown"):
        lw.recipes.default(point="mode").fit(bursts(3)[0])
