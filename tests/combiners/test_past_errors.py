"""Means from models that aim lower, on synthetic loads whose mean is known."""

import numpy as np
import pytest

import loadweave as lw

from ..catalogue import office, series

SIGMA = 0.8
MEAN = np.exp(SIGMA**2 / 2)  # of a lognormal load whose median is 1


def lognormal(days):
    return series(np.random.default_rng(0).lognormal(0, SIGMA, 24 * days))


def profile():
    return lw.DayTypeMean(days=20, decay=1)


def test_behind_a_logarithm_the_forecast_is_the_mean_and_q50_the_median():
    y = lognormal(200)
    mean, median = (
        lw.Transformed(lw.Conformal(profile()), "log", point=point).fit(y)
        for point in ("mean", "median")
    )
    assert mean.predict().mean() / median.predict().mean() == pytest.approx(MEAN, rel=0.06)
    np.testing.assert_allclose(mean.predict_quantiles(), median.predict_quantiles())


def test_the_logarithms_correction_follows_the_level():
    y = lognormal(200)
    model = lw.Transformed(profile(), "log").fit(y)
    assert model.predict(5 * y).mean() == pytest.approx(5 * MEAN, rel=0.1)


def test_last_weeks_load_needs_no_correction_behind_a_logarithm():
    """Its errors are wide, yet it has the right mean."""
    y = lognormal(200)
    assert lw.Transformed(lw.SeasonalNaive(), "log").fit(y).predict().sum() == pytest.approx(
        y[-168:-144].sum(), rel=0.05
    )


@pytest.mark.parametrize("task", [{}, {"horizon": "7D"}, {"horizon": "6h", "every": "1h"}], ids=str)
def test_conformal_turns_a_median_into_the_mean(task):
    y = lognormal(200)
    mean, median = (
        lw.Conformal(lw.MedianProfile(half_life=20), point=point).fit(y, **task).predict().mean()
        for point in ("mean", None)
    )
    assert mean - median == pytest.approx(MEAN - 1, rel=0.3)


def test_errors_that_are_even_move_nothing():
    y = office(120)[1]
    mean, own = (lw.Conformal(profile(), point=p).fit(y).predict() for p in ("mean", None))
    np.testing.assert_allclose(mean, own, rtol=0.003)


def test_the_errors_of_a_change_that_has_passed_move_nothing():
    truth, y = (each * np.where(np.arange(len(each)) >= 24 * 100, 1.8, 1) for each in office(113))
    model = lw.Conformal(lw.DayTypeMean(days=2), point="mean").fit(y[:-24])
    assert model.predict().sum() == pytest.approx(truth[-24:].sum(), rel=0.015)


def test_a_model_that_needs_all_its_load_is_corrected_too():
    class Greedy(lw.DayTypeMean):
        def _fit(self, history):
            history.schedule.require(24 * 190, self)
            super()._fit(history)

    model = lw.Transformed(Greedy(days=20, decay=1), "log").fit(lognormal(200))
    assert model.predict().mean() == pytest.approx(MEAN, rel=0.1)


def test_corrected_readings_count_the_same_before_and_after_a_save(tmp_path):
    y = lognormal(100)
    model = lw.Conformal(lw.MedianProfile(), point="mean").fit(y)
    model.predict()
    model.update(y.mask(y.index.day == 5, 2 * y))
    lw.save_model(model, tmp_path / "model.lw")
    assert lw.load_model(tmp_path / "model.lw").predict().equals(model.predict())
