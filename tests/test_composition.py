"""Every decomposer with every forecaster, and scikit-learn's regressors in Regression."""

from functools import cache

import numpy as np
import pytest
from sklearn import compose, cross_decomposition, ensemble, linear_model, neighbors, preprocessing
from sklearn.isotonic import IsotonicRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

import loadweave as lw

from .catalogue import DECOMPOSERS, DISTINCT, case, make

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
FEWER_PARTS = {
    "SSA": {"n_modes": 1},
    "EWT": {"n_modes": 2},
    "STL": {"periods": ["7D"]},
    "VMD": {"n_modes": 2},
    "EMD": {"n_modes": 1},
    "Wavelet": {"level": 1},
}


@cache
def spring_site(step, days):
    return lw.datasets.make_campus(
        start="2021-04-01", days=days, step=step, offices=2, residences=2
    )


# The quick run has each forecaster once, and the decomposers by turns.
PAIRS = [
    case(decomposer, forecaster, quick=row == column % len(DECOMPOSERS))
    for row, decomposer in enumerate(DECOMPOSERS)
    for column, forecaster in enumerate(DISTINCT)
]


@pytest.mark.parametrize(("decomposer", "forecaster"), PAIRS)
def test_each_pair(decomposer, forecaster):
    """Pairs take hourly and daily load by turns, so each component meets both."""
    hourly = (DECOMPOSERS.index(decomposer) + DISTINCT.index(forecaster) // 2) % 2
    spring = spring_site("1h", 36) if hourly else spring_site("1D", 150)
    splitter = make(decomposer).set_params(**FEWER_PARTS.get(decomposer, {}))
    model = lw.Hybrid(splitter, make(forecaster))
    parts = model.fit(spring.y, spring.X, spring.meters, calendar="US").predict_parts()
    assert parts.columns.tolist() == model.decomposer_.parts_
    assert parts.sum(axis=1).mean() == pytest.approx(spring.y[-len(parts) * 7 :].mean(), rel=0.3)


REGRESSORS = [
    linear_model.HuberRegressor(max_iter=500),
    linear_model.GammaRegressor(solver="newton-cholesky"),
    neighbors.KNeighborsRegressor(),
    cross_decomposition.PLSRegression(5),
    ensemble.HistGradientBoostingRegressor(max_iter=30),
    make_pipeline(preprocessing.PolynomialFeatures(), linear_model.Ridge(100)),
    make_pipeline(
        compose.make_column_transformer(("drop", ["wind_speed"]), remainder="passthrough"),
        ensemble.ExtraTreesRegressor(10),
    ),
    GridSearchCV(linear_model.Ridge(), {"alpha": [1, 10]}, cv=2),
]


@pytest.mark.parametrize("estimator", REGRESSORS, ids=lambda each: type(each).__name__)
@threadpool_limits.wrap(1)  # OpenMP crawls beside the other test process
def test_any_regressor(site, estimator):
    first, second = (lw.Regression(estimator).fit(site.y[:-96], site.X).predict() for _ in range(2))
    assert first.equals(second)
    assert np.mean(abs(first / site.y[first.index] - 1)) < 0.15


def test_a_regressor_that_cannot_serve_refuses_at_fit(site):
    with pytest.raises(lw.InputError, match="IsotonicRegression refused"):
        lw.Regression(IsotonicRegression()).fit(site.y)
    with pytest.raises(lw.InputError, match=r"inside Regression\("):
        lw.Hybrid(lw.Wavelet(), linear_model.Ridge()).fit(site.y)
