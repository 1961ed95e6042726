import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import loadweave as lw

from ..catalogue import small


@pytest.mark.parametrize(("case", "inputs"), [(1, 24), (2, 30), (3, 54), (4, 36), (5, 60)])
def test_input_counts(site, circuits, case, inputs):
    model = small(lw.recipes.submeter_ann(case=case)).fit(circuits.sum(axis=1), site.X, circuits)
    network = getattr(model, "forecaster_", model)
    shapes = [weights.shape for weights in network.weights_.values()]
    assert shapes == [(7, inputs), (7,), (24, 7), (24,)]


@pytest.mark.parametrize("name", ["submeter_ann", "cld_hybrid"])
def test_a_recipe_goes_without_meters_with_one_warning(site, name):
    with pytest.warns(lw.InputWarning, match="sub-meters") as caught:
        small(getattr(lw.recipes, name)()).fit(site.y, site.X).predict()
    assert len(caught) == 1


def test_the_rolling_update_follows_a_new_pattern(site):
    y = site.y + 300 * ((site.y.index >= "2021-03-01") & (site.y.index.hour == 3))
    rolling = lw.recipes.submeter_ann(1)
    models = {"rolling": rolling, "fixed": clone(rolling).set_params(update_windows=0)}
    mae = lw.backtest(models, y, start="2021-03-01", refit=None).scores("hour")["mae"]
    assert mae["rolling", 3] < mae["fixed", 3]
    stepped, jumped = (clone(rolling).fit(y[:"2021-03-01"]) for _ in range(2))
    for day in pd.date_range("2021-03-02", "2021-03-05").strftime("%F"):
        stepped.update(y[:day])
    assert stepped.predict().equals(jumped.update(y[:day]).predict())


def test_a_lamp_left_on_does_not_throw_the_forecast(site):
    y, rng = site.y[: 24 * 42], np.random.default_rng(0)
    lights = (y / 2).where(y.index.hour >= 6, 1e-4 * rng.random(len(y))).to_frame("lights")
    network = lw.ANN([lw.features.Recent(24, of=["lights"])], update_windows=0, epochs=20)
    usual = network.fit(y, past=lights).predict()
    lights.iloc[-23] = 1.0  # of a total in the hundreds
    assert np.allclose(network.fit(y, past=lights).predict(), usual, rtol=0.05)
