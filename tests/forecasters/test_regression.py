import numpy as np
import pytest
from sklearn import svm
from sklearn.ensemble import RandomForestRegressor
from sklearn.gaussian_process import GaussianProcessRegressor

import loadweave as lw
from loadweave import features


def test_svr_against_scikit_learn(site):
    ours = lw.SVR(gamma=0.02).fit(site.y, site.X).predict()
    theirs = lw.Regression(svm.SVR(C=3, epsilon=0.05, gamma=0.02)).fit(site.y, site.X).predict()
    np.testing.assert_allclose(ours, theirs)


def test_a_gaussian_process_gets_a_bounded_sample(long_site):
    model = lw.Regression(GaussianProcessRegressor(alpha=0.1, optimizer=None)).fit(long_site.y)
    assert len(model.estimator_.X_train_) == 1500


def test_the_forest_against_scikit_learn(site):
    forest = RandomForestRegressor(16, max_features="sqrt", min_samples_leaf=3)
    theirs = lw.Regression(forest).fit(site.y, site.X)
    ours = lw.RandomForest(n_estimators=16).fit(site.y, site.X)
    np.testing.assert_allclose(ours.predict(), theirs.predict())


@pytest.mark.parametrize("model", [lw.RandomForest, lw.Boosting])
def test_importances_find_the_cause(site, model):
    y = site.X["wind_speed"][site.y.index]
    importances = model([features.Known()]).fit(y, site.X).feature_importances_
    assert (importances.index[0], importances.sum()) == ("wind_speed", pytest.approx(1))
