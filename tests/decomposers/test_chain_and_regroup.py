import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import cut_tree, ward

import loadweave as lw

from ..catalogue import linear, series

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


class Meters(lw.Decomposer):
    """Parts whose truth is known: the columns of ``past``."""

    exact = True

    def _predict(self, history):
        return history.past

    def _labels(self, history):
        return pd.DataFrame({"label": 1.0}, history.X.index)


@pytest.fixture(scope="module")
def known():
    t, rng = np.arange(1000), np.random.default_rng(0)
    parts = {
        "hiss": rng.normal(size=1000),
        "week": np.sin(t / 27),
        "buzz": np.sin(t * np.pi / 2 + 1),
        "crackle": rng.uniform(size=1000),
        "fortnight": np.sin(t / 53),
    }
    past = pd.DataFrame(parts, series(t).index)
    return past.sum(axis=1), None, past


def test_entropy_parts_noise_from_order_and_frequency_fast_from_slow(known):
    by_entropy, by_frequency = (lw.Regroup(Meters(), 2, by) for by in ("entropy", "frequency"))
    assert by_entropy.fit(*known).groups_ == {
        "group_1": ["week", "buzz", "fortnight"],
        "group_2": ["hiss", "crackle"],
    }
    assert by_frequency.fit(*known).groups_["group_1"] == ["week", "fortnight"]
    np.testing.assert_allclose(by_entropy.predict()["group_2"], known[2].eval("hiss + crackle"))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 8])
def test_groups_are_wards(site, count):
    model = lw.Regroup(lw.VMD(7), count).fit(site.y)
    labels = cut_tree(ward(model.measures_.to_frame()), count).ravel()
    theirs = {tuple(names) for names in model.measures_.index.groupby(labels).values()}
    assert set(map(tuple, model.groups_.values())) == theirs


def test_groups_are_held_after_fit(known):
    y, _, past = known
    swapped = past.rename(columns={"hiss": "week", "week": "hiss"})
    parts = lw.Regroup(Meters(), 2).fit(*known).predict(y, past=swapped[past.columns])
    np.testing.assert_allclose(parts["group_2"], swapped.eval("hiss + crackle"))


@pytest.mark.parametrize(
    "by", [{"noise": ["hiss", "crackle"]}, {"hiss": "noise", "crackle": "noise"}]
)
def test_a_mapping_either_way(known, by):
    parts = lw.Regroup(Meters(), by=by).fit_predict(*known)
    assert parts.columns.tolist() == ["noise", "week", "buzz", "fortnight"]
    np.testing.assert_allclose(parts["noise"], known[2].eval("hiss + crackle"))


def test_a_chain_is_one_decomposer_after_the_other(site):
    first = lw.EMD(2).fit_predict(site.y)
    second = lw.VMD(2).fit_predict(first.pop("mode_1")).add_prefix("mode_1_")
    chain = lw.Chain(lw.EMD(2), {"mode_1": lw.VMD(2)})
    pd.testing.assert_frame_equal(chain.fit_predict(site.y), second.join(first))
    assert list(chain.components()) == ["Chain", "first", "mode_1"]
    assert "mode_1_mode_3" in chain.set_params(then__mode_1__n_modes=3).fit(site.y).parts_


def test_labels_are_passed_on(known):
    chain = lw.Chain(lw.Regroup(Meters(), 2), {"group_2": lw.EWT(2)})
    model = lw.Hybrid(chain, lw.Regression()).fit(*known)
    assert "label" in model.forecasters_["group_2_mode_1"].feature_names_


@pytest.mark.slow
def test_ceemdan_vmd_with_regrouping_keeps_the_laws():
    groups = lw.Regroup(lw.EMD(3, method="iceemdan", trials=2, window=48), 2)
    chain = lw.Chain(groups, {"group_2": lw.VMD(2)})
    lw.check_component(lw.Hybrid(chain, linear(), by_part={"group_2_mode_1": lw.DayTypeMean()}))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lw.Regroup(Meters()), "n_groups must be"),
        (lw.Regroup(Meters(), 6), "Lower n_groups"),
        (lw.Regroup(Meters(), 2, "size"), "'entropy', 'frequency'"),
        (lw.Regroup(Meters(), by={"a": ["hiss"], "b": ["hiss"]}), "no part twice"),
        (lw.Regroup(Meters(), by={"a": ["his"]}), r"the parts are \['hiss'"),
        (lw.Regroup(Meters(), by={"week": ["hiss"]}), "Rename it"),
        (lw.Regroup(Meters(), 2, {"a": ["hiss"]}), "by makes"),
        (lw.Chain(Meters(), {"mode_1": lw.VMD()}), r"first parts are \['hiss'"),
        (lw.Chain(Meters(), lw.VMD()), "needs a dict"),
        (lw.Chain(Meters(), {"hiss": linear()}), "needs a Decomposer"),
    ],
)
def test_a_fault_is_named(known, model, message):
    with pytest.raises(lw.InputError, match=message):
        model.fit(*known)


def test_a_function_gives_numbers_to_cluster_on_or_the_groups_names(site):
    y, bands = site.y[:600], lw.Wavelet(level=3)
    parts = bands.fit_predict(y)
    largest = parts.abs().mean().idxmax()
    by_size = lw.Regroup(bands, 2, by=lambda part: abs(part).mean()).fit(y)
    assert by_size.groups_["group_2"] == [largest]
    named = lw.Regroup(bands, by=lambda part: "slow" if part.mean() > 100 else "fast")
    np.testing.assert_allclose(named.fit_predict(y)["slow"], parts[largest])
    with pytest.raises(lw.InputError, match="finite number or a name"):
        lw.Regroup(bands, 2, by=lambda part: np.nan).fit(y)
