import numpy as np

import loadweave as lw


def test_residual_trains_on_out_of_sample_errors(site):
    class Remembers(lw.Forecaster):
        def _fit(self, history):
            self.y_ = history.y

        def _predict(self, history):
            return self.y_.reindex(history.future).fillna(1)

    second = lw.Residual(Remembers(), lw.SeasonalNaive()).fit(site.y).second_.history_
    errors = second.y.dropna()
    assert len(errors) > 0.7 * len(site.y)
    np.testing.assert_allclose(errors, site.y[-len(errors) :] - 1)
    assert set(second.X["base_forecast"].dropna()) == {1}
