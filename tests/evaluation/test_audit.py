import numpy as np
import pandas as pd
import pytest
import pywt

import loadweave as lw

from ..catalogue import case, series
from ..own_components import Stack

WALK = series(100 + np.random.default_rng(0).normal(size=24 * 100).cumsum())


@pytest.mark.parametrize("decomposer", [lw.VMD(5), lw.EMD(), lw.Wavelet()], ids=repr)
def test_on_a_random_walk_only_look_ahead_beats_the_last_value(decomposer):
    hybrid = lw.Hybrid(decomposer, lw.Regression(features=[lw.features.Recent(8)]))
    plain = lw.SeasonalNaive(period=1)
    table = lw.audit_lookahead(hybrid, WALK, start="2024-03-01", horizon=1, plain=plain)
    leaky, honest, last_value = table["mae"]
    assert leaky < 0.8 * last_value
    assert honest > 0.99 * last_value
    assert "not achievable" in table.index[0]
    assert table["achievable"].tolist() == [False, True, True]
    assert table["significant"].iloc[1] == (table["p_value"].iloc[1] < 0.05)


RECENT = lw.Regression(features=[lw.features.Recent(8)])


def audit(model, y=WALK, **options):
    return lw.audit_lookahead(model, y, **{"start": "2024-04-01", "horizon": 1} | options)["mae"]


class Given(lw.Decomposer):
    def __init__(self, parts):
        self.parts = parts

    def _predict(self, history):
        return self.parts


def whole(y, wavelet, level):
    bands = pywt.mra(y.to_numpy().copy(), wavelet, level, transform="dwt", mode="symmetric")
    return pd.DataFrame(dict(enumerate(bands)), y.index)


def score(model):
    return (
        lw.backtest(model, WALK, start="2024-04-01", horizon=1, refit=None).scores()["mae"].item()
    )


def test_a_nested_hybrid_looks_ahead_at_both_levels_and_is_compared_with_neither():
    outer = whole(WALK, "db4", 1)
    by_hand = {
        name: lw.Hybrid(Given(whole(part, "db2", 2)), RECENT) for name, part in outer.items()
    }
    nested = lw.Hybrid(lw.Wavelet(level=1), lw.Hybrid(lw.Wavelet("db2", level=2), RECENT))
    expected = [
        score(lw.Hybrid(Given(outer), RECENT, by_part=by_hand)),
        score(nested),
        score(RECENT),
    ]
    np.testing.assert_allclose(audit(nested), expected, rtol=1e-6)


def test_a_chain_is_audited_as_the_nested_hybrid_is():
    chain = lw.Chain(lw.Wavelet(level=1), {"detail_1": lw.EWT(2)})
    nested = lw.Hybrid(chain.first, RECENT, by_part={"detail_1": lw.Hybrid(lw.EWT(2), RECENT)})
    leaky, honest, plain = audit(lw.Hybrid(chain, RECENT))
    assert [honest, plain] == pytest.approx(audit(nested).tolist()[1:])
    assert leaky == pytest.approx(audit(nested).iloc[0], rel=0.05)
    assert leaky < 0.8 * honest


HYBRID = lw.Hybrid(lw.Wavelet(level=2), RECENT)
WRAPPED = {
    "conformal": lambda model: lw.Conformal(model, validation="5D"),
    "log": lambda model: lw.Transformed(lw.Transformed(model, "log"), "clean"),
    "ensemble": lambda model: lw.Ensemble({"own": model, "last": lw.SeasonalNaive(period=1)}),
    "stack": lambda model: Stack([model]),
    "residual": lambda model: lw.Residual(model, RECENT, folds=1),
}


@pytest.mark.filterwarnings("error::loadweave.InputWarning")
@pytest.mark.parametrize("name", [case(name, quick=name != "residual") for name in WRAPPED])
def test_a_wrapped_hybrid(name):
    wrap = WRAPPED[name]
    leaky, honest, plain = audit(wrap(HYBRID))
    assert [honest, plain] == pytest.approx([score(wrap(HYBRID)), score(wrap(RECENT))])
    assert leaky < 0.8 * honest


def test_a_search_keeps_the_settings_that_outlive_the_decomposer():
    counts = [[lw.features.Recent(1)], [lw.features.Recent(8)]]
    grid = {"decomposer__level": [1, 2], "forecaster__features": counts}
    leaky, honest, plain = audit(lw.Tuned(HYBRID, grid, validation="5D"))
    assert plain == score(lw.Tuned(RECENT, {"features": counts}, validation="5D"))
    assert leaky < 0.8 * honest


def test_refits_workers_and_a_sliding_window():
    leaky, honest, _ = audit(HYBRID, refit="4D", train_window="30D", n_jobs=2)
    assert leaky < 0.8 * honest


@pytest.mark.parametrize(
    "decomposer", [lw.SSA(8, window=24), lw.EWT(8), lw.Regroup(lw.EMD(), 3)], ids=repr
)
def test_each_kind_gains_by_looking_ahead(decomposer):
    leaky, honest, _ = audit(lw.Hybrid(decomposer, RECENT))
    assert leaky < 0.9 * honest


class Rolling(lw.Decomposer):
    def __init__(self, center):
        self.center = center

    def _predict(self, history):
        return history.y.rolling(5, center=self.center, min_periods=1).mean().to_frame("trend")


@pytest.mark.filterwarnings("error::loadweave.InputWarning")
def test_a_users_causal_decomposer_has_nothing_to_gain():
    leaky, honest, _ = audit(lw.Hybrid(Rolling(False), RECENT))
    assert leaky == pytest.approx(honest)


def test_a_users_decomposer_that_looks_ahead_is_named_and_still_scored_honestly():
    with pytest.warns(lw.InputWarning, match="Rolling change when later rows"):
        leaky, honest, plain = audit(lw.Hybrid(Rolling(True), RECENT))
    assert leaky < 0.8 * plain < 0.99 * plain < honest


def test_a_decomposer_that_learns_is_fitted_on_the_whole_series():
    lengths = []

    class Learns(Rolling):
        def _fit(self, history):
            lengths.append(len(history))

    audit(lw.Hybrid(Learns(False), RECENT))
    assert lengths[-2:] == [len(WALK), len(WALK[:"2024-03"])]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (RECENT, "holds no decomposer"),
        (lw.Hybrid(lw.EWT(2), by_part={"mode_1": RECENT, "mode_2": RECENT}), "Pass plain"),
        (lw.VMD(), "must be a Forecaster"),
    ],
)
def test_what_cannot_be_audited_is_explained(model, message):
    with pytest.raises(lw.InputError, match=message):
        audit(model)
