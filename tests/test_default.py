import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loadweave as lw
from loadweave.features import Known

from .catalogue import series

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


class Column(lw.Forecaster):
    def __init__(self, name):
        self.name = name

    def _predict(self, history):
        return history.X[self.name][history.future]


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


def test_ensemble_weights_go_by_inverse_variance_and_follow_a_change():
    noise = np.random.default_rng(0).normal(size=(2, 24 * 301))
    late = np.arange(noise.shape[1]) >= 24 * 100
    X = pd.DataFrame({"a": series(noise[0] * (1 + late)), "b": series(noise[1] * (2 - late))})
    y = series(np.zeros(24 * 300))
    model = lw.Ensemble({"a": Column("a"), "b": Column("b")}, shrinkage=0, forgetting=0.03)
    assert model.fit(y[: 24 * 100], X).weights_["a"] == pytest.approx(0.8, abs=0.04)
    assert model.update(y, X).weights_["a"] == pytest.approx(0.2, abs=0.04)
    np.testing.assert_allclose(model.predict(), X[-24:] @ model.weights_)


@pytest.fixture(scope="module")
def noisy():
    """Noise that grows through the day, and triples on day 300."""
    rows = np.arange(24 * 500)
    size = (1 + rows % 24 / 6) * np.where(rows >= 24 * 300, 3, 1)
    y = series(size * np.random.default_rng(0).normal(size=len(rows)))
    return y, series(np.zeros(len(rows) + 24)).to_frame("zero"), series(size)


def test_conformal_finds_the_true_quantiles_by_lead(noisy):
    y, X, size = noisy
    levels = [0.05, 0.3, 0.5, 0.95]
    found = lw.Conformal(Column("zero")).fit(y[: 24 * 300], X).predict_quantiles(quantiles=levels)
    errors = found / size[:24].to_numpy()[:, None] - stats.norm.ppf(levels)
    assert errors.abs().mean().max() < 0.2  # 120 samples a lead give a standard error of about 0.15
    assert (found.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)


def test_conformal_adapts_and_the_backtest_scores_it(noisy):
    y, X, _ = noisy
    models = {"with": lw.Conformal(Column("zero")), "without": Column("zero")}
    result = lw.backtest(models, y, X, start=y.index[24 * 300], refit=None, quantiles=[0.95, 0.05])
    rows, scores = result.forecasts.query("model == 'with'"), result.scores()
    assert 87 < scores.loc["with", "coverage"] < 93
    assert scores.loc["with", "width"] == pytest.approx((rows["q0.95"] - rows["q0.05"]).mean())
    from sklearn.metrics import mean_pinball_loss

    losses = [mean_pinball_loss(rows["actual"], rows[f"q{q}"], alpha=q) for q in (0.05, 0.95)]
    assert scores.loc["with", "pinball"] == pytest.approx(np.mean(losses))
    assert scores.loc["without", ["pinball", "coverage"]].isna().all()


def test_effects_sum_to_the_forecast_and_follow_the_weather(long_site):
    y, X = long_site.y[:"2022-07-19"], long_site.X
    model = lw.recipes.default().fit(y, X, calendar="US")
    hotter = X.assign(temperature=X["temperature"] + 5 * (X.index >= "2022-07-20"))
    effects, hot = model.explain(), model.explain(y, hotter)
    np.testing.assert_allclose(effects.sum(axis=1), model.predict())
    change = (hot - effects).mean()
    assert change["weather"] > 0.7 * change.sum() > 0.05 * y.mean()
    assert model.explain(y[:"2022-07-15"], X)["calendar"].mean() < effects["calendar"].mean()


def test_changing_the_load_from_the_origin_on_changes_no_forecast(site):
    def run(y):
        options = {"start": "2021-03-28", "end": "2021-04-04", "refit": "3D", "gap": "14h"}
        rows = lw.backtest(lw.recipes.default(), y, site.X, quantiles=[0.1], **options).forecasts
        return rows.set_index("origin")[["forecast", "q0.1"]]

    origin = "2021-03-31 10:00"
    plain, changed = run(site.y), run(site.y * np.where(site.y.index >= origin, 1.5, 1))
    assert plain[:origin].equals(changed[:origin])
    assert not np.allclose(plain[-24:], changed[-24:])


@pytest.mark.parametrize(
    "case", ["three weeks", "one building", "a week ahead", "a step", "below zero"]
)
def test_it_is_no_worse_than_seasonal_naive(long_site, case):
    y, options = long_site.y, {}
    if case == "three weeks":
        options = {"train_window": "21D"}
    elif case == "one building":
        y = long_site.meters["residence_4"]
    elif case == "a week ahead":
        options = {"horizon": "7D"}
    elif case == "a step":
        y = y * np.where(y.index >= "2021-09-03", 1.2, 1)
    else:
        y = y - y.median()
    models = {"default": lw.recipes.default(), "naive": lw.SeasonalNaive()}
    options |= {"start": "2021-09-01", "end": "2021-09-29", "calendar": "US"}
    mae = lw.backtest(models, y["2021-05":], long_site.X, **options).scores()["mae"]
    assert mae["default"] < mae["naive"]


def test_the_default_needs_no_torch():
    code = (
        "import sys, loadweave as lw; y = lw.datasets.make_campus(days=28).y;"
        "lw.recipes.default().fit(y).predict(); print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-Wignore", "-c", code], text=True) == "False\n"


def test_update_does_not_learn_from_weather_that_is_not_there(site):
    model = lw.AdaptiveLinear().fit(site.y[:-96], site.X)
    with pytest.raises(lw.InputError, match="X ends at"):
        model.update(site.y, site.X[: len(site.y) - 60])
