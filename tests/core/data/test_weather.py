import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...forecasts import town
from ...own_components import Column

pytestmark = pytest.mark.filterwarnings("error::loadweave.InputWarning")
TOWN = town(40)
Y, X = TOWN.y[:-48], TOWN.X
TOMORROW = X[-48:-24]


@pytest.fixture
def model():
    return Column("temperature").fit(Y, X)


@pytest.mark.parametrize("value", [-9999, 999, 99.9, -40])
@pytest.mark.parametrize("row", [0, 12, 23])
def test_an_impossible_temperature_is_bridged(model, value, row):
    fresh = TOMORROW.copy()
    fresh.iloc[row] = value
    with pytest.warns(lw.InputWarning, match=f"no weather has.*temperature in 1 row.*{value}"):
        forecast = model.predict(X=fresh)
    np.testing.assert_allclose(forecast, TOMORROW["temperature"], atol=3)


def test_update_does_not_learn_from_one():
    spoilt, missing = X.copy(), X.copy()
    spoilt.iloc[-60], missing.iloc[-60] = 999, np.nan
    with pytest.warns(lw.InputWarning, match="no weather has"):
        first = lw.AdaptiveLinear().fit(Y[:-24], X).update(Y, spoilt)
    assert first.predict().equals(lw.AdaptiveLinear().fit(Y[:-24], X).update(Y, missing).predict())


@pytest.mark.parametrize("name", ["humidity", "wind_speed", "radiation", "temperature_north"])
def test_other_columns_are_screened(name):
    table = pd.DataFrame({name: 20.0}, X.index)
    table.iloc[-40] = -9999
    with pytest.warns(lw.InputWarning, match=name):
        assert (Column(name).fit(Y, table).predict() == 20).all()


def test_most_of_an_issue_at_minus_forty():
    now = TOWN.at(30)
    model = Column("temperature").fit(
        TOWN.before(TOWN.at(29)), X, vintages=TOWN.vintages[: 48 * 30]
    )
    issue = TOWN.issued(TOWN.at(29), now).copy()
    issue.iloc[9:, 1] = -40
    with pytest.warns(lw.InputWarning, match="vintages has values.*39 row"):
        forecast = model.update(TOWN.before(now), X, vintages=issue).predict()
    np.testing.assert_array_equal(forecast, [*issue.iloc[:9, 1], *[issue.iloc[8, 1]] * 15])


def test_a_real_cold_snap_and_a_real_arctic_winter_pass():
    snap = X - 25.0 * (X.index >= TOMORROW.index[0])[:, None]
    for weather in (snap, X - 50):
        forecast = Column("temperature").fit(Y, weather).predict()
        np.testing.assert_array_equal(forecast, weather["temperature"][-48:-24])


def test_public_weather_is_left_alone_but_for_its_known_faults(public):
    for name in ("isone", "nyc", "vic_elec", "cambridge"):
        task = public.load(name)
        with pytest.warns(lw.InputWarning) as caught:
            lw.toolkit.make_history(task.y, task.X)
            lw.toolkit.warn("so that there is one")
        assert not any("no weather has" in str(each.message) for each in caught)


@pytest.mark.parametrize("convert", [lambda c: 1.8 * c + 32, lambda c: c + 273.15], ids=["F", "K"])
def test_another_unit_for_tomorrow(convert):
    warm = X + 12
    model, fresh = Column("temperature").fit(Y, warm), convert(warm[-48:-24])
    calls = [
        lambda: model.predict(X=fresh),
        lambda: model.predict(Y, convert(warm)),
        lambda: model.update(TOWN.y[:-24], convert(warm[-48:])),
        lambda: model.fit(Y, pd.concat([warm[:-48], fresh])),
        lambda: model.predict(vintages=fresh.reset_index(names="time").assign(issued=Y.index[-1])),
    ]
    for call in calls:
        with pytest.raises(lw.InputError, match="Convert it to °C"):
            call()


def test_fahrenheit_on_a_cold_day_is_refused():
    cold = X - X[-120:].median()
    with pytest.raises(lw.InputError, match="looks like °F"):
        Column("temperature").fit(Y, cold).predict(X=1.8 * cold[-48:-24] + 32)


def test_a_model_fitted_in_fahrenheit_keeps_its_values():
    hot = 1.8 * (X + 15) + 32
    with pytest.warns(lw.InputWarning, match="Fahrenheit"):
        forecast = Column("temperature").fit(Y, hot).predict(X=hot[-48:-24])
    np.testing.assert_array_equal(forecast, hot["temperature"][-48:-24])


@pytest.mark.parametrize("name", ["Temperature", "temp", "reading"])
def test_a_fresh_x_under_another_name_is_refused(model, name):
    fresh = TOMORROW.set_axis([name], axis=1)
    for call in (lambda: model.predict(X=fresh), lambda: model.update(Y, fresh)):
        with pytest.raises(lw.InputError, match=rf"\['{name}'\].*fitted on \['temperature'\]"):
            call()


@pytest.mark.parametrize("days", [-365, -1, 9])
def test_a_fresh_x_for_other_dates_is_refused(model, days):
    with pytest.raises(lw.InputError, match="Check its dates"):
        model.predict(X=TOMORROW.shift(days, "D"))


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("Temperature", "temperature"),
        ("temperature_2m (°C)", "temperature"),
        ("relative_humidity_2m", "humidity"),
        ("DewPoint", "dew_point"),
    ],
)
def test_weather_under_another_name_is_pointed_out(name, meant):
    with pytest.warns(lw.InputWarning) as caught:
        lw.SeasonalNaive().fit(Y, abs(X).set_axis([name], axis=1))
    assert f"{name!r}, which is not read as {meant}" in str(caught[0].message)
