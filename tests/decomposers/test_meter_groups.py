import numpy as np
import pandas as pd
import pytest

import loadweave as lw

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


def test_parts_are_the_groups_sums_whatever_the_meters_unit(site):
    model = lw.MeterGroups().fit(site.y, past=1000 * site.meters)
    for name, group in model.groups_.items():
        np.testing.assert_allclose(model.predict()[name], site.meters[list(group)].sum(axis=1))
    assert len(model.groups_) == 2


def test_the_logarithm_of_a_total_is_split_by_logarithms(site):
    model = lw.MeterGroups().fit(np.log(site.y), past=site.meters)
    group = site.meters[list(model.groups_["group_1"])].sum(axis=1)
    assert np.corrcoef(model.predict()["group_1"], np.log(group))[0, 1] == pytest.approx(1)


def test_a_meter_that_drops_out_moves_with_its_group(site):
    past = pd.concat(dict.fromkeys(range(4), site.meters / 4), axis=1)
    past.columns = [f"{name}#{n}" for n, name in past]
    model = lw.MeterGroups().fit(site.y, past=past)
    whole, lost = model.predict(), next(iter(model.groups_["group_1"]))
    for broken in (past.drop(columns=lost), past.assign(**{lost: past[lost][:-500]})):
        np.testing.assert_allclose(model.predict(site.y, past=broken), whole, rtol=0.1)
    np.testing.assert_allclose(model.predict(site.y).sum(axis=1), site.y)


def test_meters_that_cannot_help_go_to_the_rest(site):
    y, good = site.y, site.meters["office_2"]
    past = pd.DataFrame({"none": np.nan, "flat": 3.0, "new": good[-100:], "old": good[:-400]})
    assert lw.MeterGroups().fit(y, past=past).parts_ == ["rest"]
    assert lw.MeterGroups().fit(y).parts_ == ["rest"]


def test_hundreds_of_meters_make_three_parts(site):
    shares = np.random.default_rng(0).dirichlet(np.ones(30), 10)
    past = pd.DataFrame(np.einsum("tm,mk->tmk", site.meters, shares).reshape(len(site.y), -1))
    parts = lw.MeterGroups().fit_predict(site.y, past=past.set_axis(site.y.index))
    np.testing.assert_allclose(parts.sum() / site.y.sum(), 1 / 3, atol=0.03)
