import numpy as np
import pytest

import loadweave as lw

from ..catalogue import series
from ..own_components import Column, Remembers


def test_residual_trains_on_out_of_sample_errors(site):
    second = lw.Residual(Remembers(), lw.SeasonalNaive()).fit(site.y).second_.history_
    errors = second.y.dropna()
    assert len(errors) > 0.7 * len(site.y)
    np.testing.assert_allclose(errors, site.y[-len(errors) :] - 1)
    assert set(second.X["base_forecast"].dropna()) == {1}


class Counts(lw.Forecaster):
    """Forecasts how many errors it is given."""

    def _predict(self, history):
        return np.full(len(history.future), history.y.count())


def test_a_second_model_gets_all_its_history(site):
    X = site.X.assign(zero=0)
    model = lw.Residual(Column("zero"), Counts()).fit(site.y[:-240], X)
    trained = model.second_.history_.y.count()
    assert model.predict().iloc[0] == trained > 40 * 24
    assert model.update(site.y[:-120], X).predict(site.y, X).iloc[0] == trained + 240


def test_the_kept_errors_stay_out_of_sample(site):
    class Learns(Remembers):
        def _update(self, history):
            self.y_ = history.y

    class Looks(Counts):
        def _tags(self):
            return lw.Tags(lookback="1D")

        def _predict(self, history):
            return history.y[-6 * 24 : -5 * 24].to_numpy()

    model = lw.Residual(Learns(), Looks()).fit(site.y[:-240]).update(site.y)
    np.testing.assert_allclose(model.predict(), site.y[-6 * 24 : -5 * 24])


def test_errors_kept_for_one_load_are_not_given_with_another(site):
    model = lw.Residual(lw.SeasonalNaive(), Counts()).fit(site.y)
    other = site.y * 0 + 1e-3
    assert model.predict(other).iloc[0] == pytest.approx(16 * 24, abs=0.01)


def test_adaptive_linear_as_the_second_model_learns_the_weather(long_site):
    models = {
        "both": lw.Residual(lw.DayTypeLinear(), lw.AdaptiveLinear()),
        "one": lw.DayTypeLinear(),
    }
    options = {"start": "2022-06-01", "end": "2022-08-01", "refit": None, "calendar": "US"}
    result = lw.backtest(models, long_site.y, long_site.X, **options)
    assert result.compare("both", "one").better == "both"


@pytest.mark.parametrize(
    ("options", "alone"), [({}, False), ({"horizon": "2D"}, True), ({"every": "6h"}, True)]
)
def test_the_first_may_forecast_alone(site, options, alone):
    first = lw.SeasonalNaive()
    model = lw.Residual(first, Counts(), always=False).fit(site.y[:-24], **options).update(site.y)
    assert (model.second_ is None) == alone
    assert model.predict().equals(first.fit(site.y, **options).predict()) == alone


def test_a_hindcast_of_overlapping_windows_is_out_of_sample(site):
    model = lw.Conformal(lw.Residual(Remembers(), Remembers())).fit(site.y, horizon="3D")
    assert np.nanmin(model.errors_) >= site.y.min() - 2
    assert np.isfinite(model.errors_[:-3]).all()


@pytest.mark.parametrize(("size", "share"), [(1, 1), (2, 0.5), (-1, 0)])
def test_a_damped_correction_is_scaled_to_the_errors(size, share):
    errors = series(np.random.default_rng(0).normal(size=24 * 60))
    X = errors.to_frame("guess").mul(size).assign(base=10.0)
    model = lw.Residual(Column("base"), Column("guess"), damped=True).fit(10 + errors[:-24], X)
    assert model.share_ == share
    np.testing.assert_allclose(model.predict(), 10 + share * X["guess"][-24:])
