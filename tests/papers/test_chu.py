import pytest

import loadweave as lw


def test_the_season_reaches_the_switch(long_site):
    model = lw.recipes.weather_split_svr().fit(long_site.y[:"2021"], long_site.X)
    assert "workday, season = -1" in model.forecaster_.forecasters_["weather"].forecasters_


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
@pytest.mark.parametrize(
    ("name", "summer"), [("nyc", "07"), ("vic_elec", "01"), ("isone", "07"), ("cambridge", None)]
)
def test_public_loads_with_no_settings(public, name, summer):
    task = public.load(name)
    model = lw.WeatherSplit().fit(task.y[: str(task.year - 1)], task.X, calendar=task.calendar)
    assert model.shares_["heating"] > 0
    if summer:
        assert model.seasons()["daily"][f"{task.year - 1}-{summer}"].mean() < -0.4
        assert model.shares_["cooling"] > 0.04
