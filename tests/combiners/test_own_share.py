"""``Conformal``'s blend of its quantiles with its forecaster's own."""

import numpy as np
import pytest

import loadweave as lw


def fitted(site, share, **task):
    return lw.Conformal(lw.Pretrained(), own_share=share).fit(site.y, **task)


def test_quantiles_are_the_weighted_mean_and_paths_have_them(site):
    errors, own = fitted(site, 0).predict_quantiles(), lw.Pretrained().fit(site.y)
    blend = fitted(site, 0.25)
    table = blend.predict_quantiles()
    models, middle = (fitted(site, 0), own), [0.1, 0.9]
    widths = [np.ptp(each.predict_quantiles(quantiles=middle), axis=1).mean() for each in models]
    own = own.predict_quantiles()
    narrowed = (min(widths[0] / widths[1], 1) ** 0.5 * own.sub(own["q0.5"], axis=0)).add(
        own["q0.5"], axis=0
    )
    np.testing.assert_allclose(table, 0.75 * errors + 0.25 * narrowed)
    below = blend.predict_paths(n_paths=2000).le(table["q0.95"], axis=0)
    assert below.mean().mean() == pytest.approx(0.95, abs=0.03)


def test_it_leaves_alone_a_far_horizon_and_a_forecaster_with_no_quantiles(long_site):
    for model, horizon in ((lw.Pretrained(), "15D"), (lw.SeasonalNaive(), "1D")):
        plain, blend = (
            lw.Conformal(model, own_share=share).fit(long_site.y, horizon=horizon)
            for share in (0, 0.5)
        )
        np.testing.assert_array_equal(blend.predict_quantiles(), plain.predict_quantiles())
