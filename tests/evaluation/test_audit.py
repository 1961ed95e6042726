import numpy as np
import pytest

import loadweave as lw

from ..catalogue import series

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


def test_the_audit_needs_a_whole_series_form():
    with pytest.raises(lw.InputError, match="whole-series form"):
        lw.audit_lookahead(lw.Hybrid(lw.CLD(), lw.SeasonalNaive()), WALK, start="2024-03-01")
