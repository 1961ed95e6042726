import numpy as np
import pandas as pd
import pvlib
import pytest

import loadweave as lw

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
PLACE, ZONE = (40.7, -74.0), "America/New_York"


@pytest.fixture(scope="module")
def roofs(long_site):
    """Synthetic panels that face south-west, by another sky model than the split's."""
    index = long_site.y.index
    place, middles = pvlib.location.Location(*PLACE), index + pd.Timedelta("30min")
    sun, sky = place.get_solarposition(middles), place.get_clearsky(middles, linke_turbidity=3)
    light = pvlib.irradiance.get_total_irradiance(
        25, 205, sun["apparent_zenith"], sun["azimuth"], sky["dni"], sky["ghi"], sky["dhi"]
    )["poa_global"].to_numpy()
    rng = np.random.default_rng(0)
    cover = rng.beta(0.6, 0.9, len(index) // 24 + 1).repeat(24)[: len(index)]
    passed = 1 - 0.9 * np.clip(cover + rng.normal(0, 0.08, len(index)), 0, 1)
    output = pd.Series(np.nan_to_num(light) / 1000 * passed * long_site.y.mean(), index)
    weather = {"cloud_cover": 100 * cover, "radiation": sky["ghi"].to_numpy() * passed}
    return output, long_site.X[["temperature"]].join(pd.DataFrame(weather, index)).ffill()


def found(net, X, truth, start="2022-01-01", **options):
    model = lw.SolarSplit(*PLACE, **options).fit(net[:start], X, calendar="US")
    solar, truth = -model.predict(net, X)["solar"][start:], truth[start:]
    return (solar - truth).abs().mean() / truth.mean(), solar.sum() / truth.sum()


@pytest.mark.parametrize("column", ["cloud_cover", "radiation"])
def test_hidden_panels_are_found(long_site, roofs, column):
    output, X = roofs
    error, energy = found(long_site.y - output, X[["temperature", column]], output)
    assert error < 0.2
    assert energy == pytest.approx(1, abs=0.12)


def test_it_follows_a_capacity_that_doubles_after_the_fit(long_site, roofs):
    output, X = roofs
    output = output * np.interp(np.arange(len(output)), [8760, 11000], [1, 2])
    net = long_site.y - output
    solar = -lw.SolarSplit(*PLACE).fit(net[:"2021"], X).predict(net, X)["solar"]
    assert solar["2022-07":].sum() == pytest.approx(output["2022-07":].sum(), rel=0.12)


@pytest.mark.parametrize("weather", [True, False])
def test_no_panels_give_no_solar(long_site, roofs, weather):
    parts = lw.SolarSplit(*PLACE).fit_predict(long_site.y, roofs[1] if weather else None)
    assert -parts["solar"].sum() < 0.01 * long_site.y.sum()


@pytest.mark.parametrize("days", [31, 90, 270])
def test_panels_are_not_sized_from_part_of_a_year(long_site, roofs, days):
    net = (long_site.y - roofs[0])["2021-07":][: 24 * days]
    with pytest.raises(lw.InputError, match=r"needs 330 days.*longer history"):
        lw.SolarSplit(*PLACE).fit(net, roofs[1])


@pytest.mark.parametrize("panels", [1, 0])
def test_lamps_on_dull_days_are_not_taken_for_panels(long_site, roofs, panels):
    output, X = roofs[0], roofs[1][["temperature", "cloud_cover"]]
    lamps = 0.3 * long_site.y.mean() * X["cloud_cover"].reindex(output.index) / 100 * (output > 0)
    _, energy = found(long_site.y + lamps - panels * output, X, output)
    assert energy == pytest.approx(panels, abs=0.15)


def test_without_weather_it_goes_by_the_suns_path(long_site, roofs):
    output = 3 * roofs[0]
    assert found(long_site.y - output, None, output)[0] < 0.5


def test_a_naive_clock_needs_its_zone(long_site, roofs):
    net, X = (each.tz_convert("Etc/GMT+5") for each in (long_site.y - roofs[0], roofs[1]))
    net = net[:8000]
    zoned = lw.SolarSplit(*PLACE).fit_predict(net, X)
    net, X = net.tz_localize(None), X.tz_localize(None)
    np.testing.assert_allclose(
        lw.SolarSplit(*PLACE, timezone="Etc/GMT+5").fit_predict(net, X), zoned
    )
    assert zoned["solar"].max() == 0 > zoned["solar"].min()
    assert not zoned["solar"].between_time("21:00", "03:00").any()
    for zone, message in ((None, "naive times"), ("Mars/Olympus", "is unknown")):
        with pytest.raises(lw.InputError, match=message):
            lw.SolarSplit(*PLACE, timezone=zone).fit(net, X)


@pytest.mark.slow
def test_it_keeps_the_laws_where_there_are_panels(long_site, roofs):
    net, X = (long_site.y - 2 * roofs[0])[:"2022-03"], roofs[1]
    model = lw.SolarSplit(*PLACE)
    assert model.fit(net, X).capacity_ > 0
    lw.check_component(model, net, X)
