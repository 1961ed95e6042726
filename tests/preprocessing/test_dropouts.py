import numpy as np
import pytest

import loadweave as lw
from loadweave.preprocessing import dropouts
from loadweave.toolkit import make_history

from ..catalogue import series

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
FAULTS = {
    "half an hour's load": (1, lambda y: y.iloc[-1:] / 2),
    "a zero": (1, lambda y: 0),
    "ten zeros": (10, lambda y: 0),
    "frozen": (72, lambda y: y.iloc[-73]),
    "flipped": (48, lambda y: -y.iloc[-48:]),
}


@pytest.fixture(scope="module")
def fitted(site):
    return lw.recipes.default().fit(site.y[:"2021-04-01"], site.X, calendar=site.calendar)


def ending_in(y, hours, readings):
    y = y.copy()
    y.iloc[-hours:] = readings
    return y


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_takes_bad_last_readings_for_empty_ones(site, fitted, name):
    hours, fault = FAULTS[name]
    y, origin = site.y[:"2021-04-07"], "2021-04-08"
    found, expected = (
        fitted.predict(ending_in(y, hours, readings), site.X, origin=origin)
        for readings in (fault(y), np.nan)
    )
    np.testing.assert_allclose(found, expected, rtol=0.01)
    assert lw.metrics.mape(site.y[found.index], found) < 6


@pytest.mark.parametrize("share", [0.5, 0.0])
def test_a_lasting_drop_is_followed(site, share):
    y = site.y.mask(site.y.index >= "2021-03-30", share * site.y)
    model = lw.recipes.default().fit(y[:"2021-03-29"], site.X, calendar=site.calendar)
    forecast = model.update(y[:"2021-04-08"], site.X).predict()
    assert abs(forecast - y[forecast.index]).mean() < 0.12 * site.y.mean()


def test_a_load_that_is_often_zero_flat_or_negative_loses_no_reading(circuits):
    sun = np.maximum(np.sin((circuits.index.hour.to_numpy() - 6) / 12 * np.pi), 0)
    net = circuits["lift"] - 4 * sun
    for y in (circuits["pump_0"], circuits["pump_1"], circuits["relay"], circuits["spare"], net):
        assert not dropouts(make_history(y)).any()


def test_a_flag_depends_on_earlier_rows_alone():
    values = np.random.default_rng(0).uniform(5, 9, 24 * 30)
    values[400:410], values[500:530], values[600:650] = 0, values[499], -values[600:650]
    history = make_history(series(values))
    whole = dropouts(history)
    assert whole[400:410].all() and whole[501:530].all() and whole[620:650].all()
    for end in (401, 505, 601, 640):
        np.testing.assert_array_equal(dropouts(history.until(end)), whole[:end])
        np.testing.assert_array_equal(dropouts(history, end), whole[end:])
