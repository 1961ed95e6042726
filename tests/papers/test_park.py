import numpy as np
import pytest

import loadweave as lw


def test_the_residual_lstm_learns_weather_and_stops_early(long_site):
    site = long_site
    model = lw.recipes.cld_hybrid().forecaster
    models = {"hybrid": model, "linear": lw.DayTypeLinear()}
    result = lw.backtest(models, site.y, site.X, start="2022-06-01", refit=None, calendar="US")
    assert result.compare("hybrid", "linear").better == "hybrid"
    losses = lw.LSTM(patience=2).fit(site.y[:2000], site.X).losses_
    assert np.argmin(losses) == len(losses) - 3


def test_the_recipe_leaves_out_missing_weather_with_one_warning(site):
    with pytest.warns(lw.InputWarning, match="temperature, humidity") as caught:
        lw.recipes.cld_hybrid().fit(site.y, past=site.meters)
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
def test_cambridge(public):
    models = {"linear": lw.DayTypeLinear(), "naive": lw.SeasonalNaive(period=168)}
    mape = public.load("cambridge").backtest(models).scores()["mape"]
    assert mape["linear"] <= 2.9
    assert mape["naive"] == pytest.approx(4.74, abs=0.005)
