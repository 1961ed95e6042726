import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import loadweave as lw

from ..catalogue import series
from ..own_components import Column

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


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
    assert 86 < scores.loc["with", "coverage"] < 93
    assert scores.loc["with", "width"] == pytest.approx((rows["q0.95"] - rows["q0.05"]).mean())
    from sklearn.metrics import mean_pinball_loss

    losses = [mean_pinball_loss(rows["actual"], rows[f"q{q}"], alpha=q) for q in (0.05, 0.95)]
    assert scores.loc["with", "pinball"] == pytest.approx(np.mean(losses))
    assert scores.loc["without", ["pinball", "coverage"]].isna().all()


def errors_that_run_on(days, seed=0):
    """A load that is all error, with a correlation of 0.9 from hour to hour and unit variance."""
    shocks = np.random.default_rng(seed).normal(size=24 * days) * (1 - 0.9**2) ** 0.5
    y = series(lfilter([1], [1, -0.9], shocks), start="2023-01-01", tz="Europe/London")
    return y, series(np.zeros(24 * (days + 9)), start="2023-01-01", tz="Europe/London").to_frame(
        "zero"
    )


def test_paths_keep_the_run_of_the_errors():
    y, X = errors_that_run_on(1000)
    model = lw.Conformal(Column("zero"), validation="400D").fit(y, X)
    paths = model.predict_paths(n_paths=2000)
    assert paths.index.equals(model.predict().index)
    assert not paths.T.duplicated().any()
    assert np.diag(paths.T.corr(), 1).mean() == pytest.approx(0.9, abs=0.02)
    lags = abs(np.arange(24) - np.arange(24)[:, None])
    spread = paths.sum().std() / paths.std(axis=1).mean()
    assert spread == pytest.approx((0.9**lags).sum() ** 0.5, rel=0.05)
    own = paths.quantile([0.1, 0.9], axis=1).T.to_numpy()
    assert abs(own - model.predict_quantiles(quantiles=[0.1, 0.9])).mean(axis=None) < 0.1


def test_paths_are_seeded_and_follow_the_clock():
    y, X = errors_that_run_on(302)
    model = lw.Conformal(Column("zero")).fit(y[:"2023-10-28"], X)
    assert model.predict_paths().shape == (25, 200)
    assert model.predict_paths().equals(model.predict_paths())
    assert not model.predict_paths().equals(model.predict_paths(random_state=1))
    with pytest.raises(lw.InputError, match="n_paths"):
        model.predict_paths(n_paths=0)


def test_a_week_ahead_only_a_clear_bias_moves_the_median():
    y, X = errors_that_run_on(300)

    def medians(load):
        model = lw.Conformal(Column("zero")).fit(load, X, horizon="7D")
        assert np.isfinite(model.predict_paths()).all(axis=None)
        return model.predict_quantiles(quantiles=[0.5])["q0.5"]

    np.testing.assert_allclose(medians(y), 0, atol=1e-9)
    assert medians(y + 5).mean() == pytest.approx(5, rel=0.1)


@pytest.mark.slow
def test_through_the_day_the_interval_follows_the_hour():
    y, X = errors_that_run_on(200)
    y = y * np.where(y.index.hour < 12, 1, 4)
    options = {"every": "1h", "horizon": "3h", "refit": None, "quantiles": [0.05, 0.95]}
    scores = lw.backtest(lw.Conformal(Column("zero")), y, X, start="2023-05-15", **options)
    coverage = scores.scores("hour")["coverage"].to_numpy()
    assert 85 < coverage[:12].mean() < 95
    assert 85 < coverage[12:].mean() < 95
