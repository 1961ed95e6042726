import numpy as np
import pytest
from scipy.signal import lfilter

import loadweave as lw
from loadweave.features import Known

from ..catalogue import series
from ..own_components import UsualAtHour

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


def test_adaptive_linear_against_one_big_weighted_regression():
    rng = np.random.default_rng(0)
    y, x = series(rng.normal(size=3 * 60), "8h"), series(rng.normal(size=3 * 61), "8h")
    options = {"forgetting": 0.05, "robustness": None, "shrinkage": 2.0, "smoothing": 640.0}
    model = lw.AdaptiveLinear([Known()], **options).fit(y[:90], x.to_frame("x"))
    forecast = model.update(y[:131], x.to_frame("x")).update(y, x.to_frame("x")).predict()

    days, design = y.to_numpy().reshape(-1, 3), model.design_
    level = (days.mean(axis=1) + days[:, -1]) / 2
    inputs = ((x.to_numpy() - design.mean) * design.gain).reshape(-1, 3)
    rows, values = (
        [np.sqrt(2) * np.eye(6), np.sqrt(10) * np.kron(np.diff(np.eye(3), axis=0), np.eye(2))],
        [0] * 10,
    )
    for day in range(7, 60):
        root = 0.95 ** ((60 - day) / 2)
        rows += [root * np.kron(np.eye(3)[lead], [inputs[day, lead], 1]) for lead in range(3)]
        values += list(root * design.scaled(days[day] - level[day - 1]))
    slope, intercept = np.linalg.lstsq(np.vstack(rows), values, rcond=None)[0].reshape(3, 2).T
    np.testing.assert_allclose(forecast, design.restore(slope * inputs[60] + intercept, level[59]))


def test_the_robust_loss_shrugs_off_spikes(site):
    y = site.y[:-96].copy()
    y.iloc[24 * 10 + 12 :: 24 * 9] *= 4
    errors = [
        abs(lw.AdaptiveLinear([Known()], robustness=r).fit(y).predict().iloc[12] - site.y.iloc[-84])
        for r in (1.0, None)
    ]
    assert errors[0] < errors[1] / 2


def test_the_online_run_is_out_of_sample():
    noise = series(np.random.default_rng(0).normal(size=24 * 80))
    model = lw.Residual(lw.AdaptiveLinear(shrinkage=0.01, smoothing=0), lw.SeasonalNaive()).fit(
        noise
    )
    assert model.second_.history_.y.std() > 1


def test_update_does_not_learn_from_weather_that_is_not_there(site):
    model = lw.AdaptiveLinear().fit(site.y[:-96], site.X)
    with pytest.raises(lw.InputError, match="X ends at"):
        model.update(site.y, site.X[: len(site.y) - 60])


def test_one_model_learns_each_lead_at_every_time_of_day():
    """The load decays towards zero, so the best forecast is the last value times 0.8 a step."""
    y = series(lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=24 * 400)))

    class Zero(lw.Feature):
        """As a load it is taken relative to the level, and so lets the model cancel that."""

        is_load = True

        def compute_many(self, history, windows):
            return {"zero": np.zeros(len(windows.window_index))}

    features = [lw.features.Recent(1), Zero()]
    model = lw.AdaptiveLinear(features, forgetting=0, smoothing=100)
    model.fit(y[:-48], horizon=4, every="1h")
    for end in range(len(y) - 47, len(y), 5):
        forecast = model.update(y[:end]).predict()
        best = y.iloc[end - 1] * 0.8 ** np.arange(1, 5)
        np.testing.assert_allclose(forecast, best, atol=0.35)
    assert model.coefficients_.shape == (4, 3)


@pytest.mark.usefixtures("in_sample")
def test_no_twin_is_fitted_through_the_day(site):
    fits = []

    class Counting(lw.AdaptiveLinear):
        def _fit(self, history):
            fits.append(1)
            super()._fit(history)

    lw.backtest(Counting(), site.y, start="2021-04-08", every="1h", horizon="6h")
    Counting().fit(site.y, horizon="6h", every="6h").predict(site.y[:-5])
    assert len(fits) == 2


@pytest.mark.parametrize("feature", [UsualAtHour(), lw.features.ForecastOf(lw.SeasonalNaive())])
def test_a_month_ahead_from_windows_that_are_cut_short(feature):
    y = series(np.tile(np.random.default_rng(0).uniform(1, 2, 24), 400))
    model = lw.Conformal(lw.AdaptiveLinear([feature])).fit(y[:-720], horizon="30D")
    np.testing.assert_allclose(model.predict(), y[-720:], atol=0.01)
    assert model.forecaster_.coefficients_.shape == (720, 2)
    assert np.nanmax(abs(model.errors_)) < 0.01


@pytest.mark.parametrize(
    "model", [lw.AdaptiveLinear(), lw.recipes.default()], ids=["alone", "default"]
)
def test_too_long_a_horizon_is_refused(long_site, model):
    with pytest.raises(lw.InputError, match=r"8,760 steps.*at most 2,208 \(92 days\).*resample"):
        model.fit(long_site.y, horizon="365D")


def test_a_year_of_daily_load_is_within_the_limit():
    y = series(np.tile([5, 5, 5, 5, 5, 2, 1], 200), "D")
    forecast = lw.AdaptiveLinear().fit(y[:-365], horizon="365D").predict()
    np.testing.assert_allclose(forecast, y[-365:], atol=0.2)
