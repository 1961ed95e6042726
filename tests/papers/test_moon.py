import pytest

import loadweave as lw

from ..catalogue import small


def test_nine_inputs_or_one_warning():
    site = lw.datasets.make_campus(days=700, step="1D")
    model = small(lw.recipes.forest_mlp()).fit(site.y, site.X, horizon="7D", calendar="US")
    assert len(model.forecasters_["mlp"].feature_names_) == 9
    with pytest.warns(lw.InputWarning, match="term, the load a year ago") as caught:
        model.fit(site.y[:200], site.X[["temperature"]], horizon="7D")
    assert len(caught) == 1
    assert len(model.forecasters_["mlp"].feature_names_) == 7
