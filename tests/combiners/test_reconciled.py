import numpy as np
import pytest
from hierarchicalforecast.methods import MinTrace

import loadweave as lw

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
GROUPS = {"north": ["office_2", "office_1"], "wider": ["office_2", "office_1", "residence_4"]}


def fitted(site, past=None, **options):
    model = lw.Reconciled(lw.MedianProfile(), **{"groups": GROUPS} | options)
    return model.fit(site.y, past=site.meters if past is None else past)


@pytest.mark.parametrize(("method", "theirs"), [("ols", "ols"), ("mint", "mint_shrink")])
def test_it_matches_hierarchicalforecast(site, method, theirs):
    model, meters = fitted(site, method=method), list(site.meters)
    own, levels = model.predict_levels(reconcile=False), model.predict_levels()
    sums = [[1.0 * (name in each) for name in meters] for each in [meters, *GROUPS.values()]]
    errors = np.ascontiguousarray(fitted(site).errors_.to_numpy().T)
    expected = MinTrace(theirs).fit_predict(
        np.vstack([sums, np.eye(len(meters))]),
        own.to_numpy().T,
        y_insample=errors,
        y_hat_insample=0 * errors,
    )["mean"]
    assert abs(own - levels).max(axis=None) > 1e-3 * site.y.mean()
    np.testing.assert_allclose(levels, expected.T, rtol=1e-5)


def test_the_errors_are_out_of_sample(site):
    errors = fitted(site).errors_["office_2"]
    meter = site.meters["office_2"]
    forecast = lw.MedianProfile().fit(meter[meter.index < errors.index[0]]).predict()
    np.testing.assert_allclose(errors[forecast.index], meter[forecast.index] - forecast)


@pytest.mark.parametrize("method", ["bottom_up", "ols", "mint"])
def test_levels_add_up_with_gaps_and_unmetered_load(site, method):
    past = site.meters.iloc[:, :-2].copy()
    past.iloc[-30:, 0] = past.iloc[:900, 1] = np.nan
    model = fitted(site, past, method=method, groups={"office_2": "a", "office_1": "a"})
    levels, parts = model.predict_levels(), model.predict_parts()
    assert list(parts) == [*past, "remainder"]
    np.testing.assert_allclose(levels["a"], parts["office_2"] + parts["office_1"])
    for total in (levels["total"], parts.sum(axis=1)):
        np.testing.assert_allclose(total, model.predict())
    assert model.predict().mean() == pytest.approx(site.y[-168:].mean(), rel=0.15)


def test_bottom_up_is_the_sum_of_each_meters_own_forecast(site):
    expected = sum(lw.MedianProfile().fit(meter).predict() for _, meter in site.meters.items())
    np.testing.assert_allclose(fitted(site, method="bottom_up").predict(), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": {"a": ["nowhere"]}}, "nowhere"),
        ({"groups": {"office_2": ["office_1"]}}, "'office_2' is taken"),
        ({"groups": {"total": ["office_1"]}}, "'total' is taken"),
        ({"groups": {"a": []}}, "at least one"),
        ({"groups": ["office_2"]}, "must map"),
        ({"method": "top_down"}, "Choose from"),
    ],
)
def test_bad_settings(site, options, message):
    with pytest.raises(lw.InputError, match=message):
        fitted(site, **options)
