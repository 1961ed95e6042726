import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import series
from ..own_components import Column

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


def test_ensemble_weights_go_by_inverse_variance_and_follow_a_change():
    noise = np.random.default_rng(0).normal(size=(2, 24 * 301))
    late = np.arange(noise.shape[1]) >= 24 * 100
    X = pd.DataFrame({"a": series(noise[0] * (1 + late)), "b": series(noise[1] * (2 - late))})
    y = series(np.zeros(24 * 300))
    model = lw.Ensemble({"a": Column("a"), "b": Column("b")}, shrinkage=0, forgetting=0.03)
    assert model.fit(y[: 24 * 100], X).weights_["a"] == pytest.approx(0.8, abs=0.04)
    assert model.update(y, X).weights_["a"] == pytest.approx(0.2, abs=0.04)
    np.testing.assert_allclose(model.predict(), X[-24:] @ model.weights_)
