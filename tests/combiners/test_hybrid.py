import pytest

import loadweave as lw

from ..catalogue import linear


def test_shared_parts_reach_each_forecaster(site):
    model = lw.Hybrid(lw.Wavelet(level=1), lw.Regression(), share_parts=True).fit(site.y)
    detail = model.forecasters_["detail_1"]
    assert detail.history_.past.columns.tolist() == ["total", "approximation"]
    assert {"total_last1", "approximation_1d"} <= set(detail.feature_names_)


def test_hybrid_names_parts_and_seeds_children(site):
    data = {"y": site.y, "past": site.meters}
    with pytest.raises(lw.InputError, match=r"\['cluster_2'\] have no forecaster"):
        lw.Hybrid(lw.CLD(), by_part={"cluster_1": linear()}).fit(**data)
    with pytest.raises(lw.InputError, match=r"by_part names \['offices'\]"):
        lw.Hybrid(lw.CLD(), linear(), by_part={"offices": linear()}).fit(**data)
    a, b = (lw.Hybrid(lw.CLD(), lw.LSTM(epochs=3), random_state=s).fit(**data) for s in (1, 2))
    assert len({f.random_state for m in (a, b) for f in m.forecasters_.values()}) == 4
