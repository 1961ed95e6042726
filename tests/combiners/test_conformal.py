import numpy as np
import pytest
from scipy import stats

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
    assert 87 < scores.loc["with", "coverage"] < 93
    assert scores.loc["with", "width"] == pytest.approx((rows["q0.95"] - rows["q0.05"]).mean())
    from sklearn.metrics import mean_pinball_loss

    losses = [mean_pinball_loss(rows["actual"], rows[f"q{q}"], alpha=q) for q in (0.05, 0.95)]
    assert scores.loc["with", "pinball"] == pytest.approx(np.mean(losses))
    assert scores.loc["without", ["pinball", "coverage"]].isna().all()
