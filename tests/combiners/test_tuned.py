import pytest

import loadweave as lw


def test_tuned_reports_each_setting(site):
    with pytest.warns(lw.InputWarning, match="skipped"):
        model = lw.Tuned(lw.SeasonalNaive(), {"period": [1, "7D", "700D"]}).fit(site.y)
    assert model.results_["mae"].isna().tolist() == [False, False, True]
    assert model.predict().equals(lw.SeasonalNaive().fit(site.y).predict())
