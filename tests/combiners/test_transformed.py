import numpy as np

import loadweave as lw


def test_a_model_behind_cleaning_ignores_a_spike(site):
    y = site.y.copy()
    y.iloc[-12] *= 5
    naive = lw.SeasonalNaive(period="1D")
    assert lw.Transformed(naive, "clean").fit(y).predict().max() < 1.2 * site.y[-24:].max()
    np.testing.assert_allclose(lw.Transformed(naive, "log").fit(y).predict(), y[-24:])
