import numpy as np
import pytest

import loadweave as lw
from loadweave.features import Known

from ..catalogue import series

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
