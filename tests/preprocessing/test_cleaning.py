import numpy as np
import pytest

import loadweave as lw


def test_stuck_values_and_zeros(site):
    y = site.y.copy()
    y.iloc[300:320], y.iloc[600:800], y.iloc[1000:1002] = y.iloc[300], 0, 0
    load, changes = lw.clean(y, calendar="US")
    assert changes["reason"].value_counts().to_dict() == {"zeros": 202, "stuck": 20}
    assert load.isna().sum() == 220
    np.testing.assert_allclose(load[1000:1002], site.y[1000:1002], rtol=0.15)


def test_a_register_that_is_reset(site):
    register = site.y.cumsum()
    register.iloc[900:] -= register.iloc[899]
    load, changes = lw.clean(register)
    assert set(changes["reason"]) == {"register"}
    assert load.isna().to_numpy().nonzero()[0].tolist() == [0, 900]
    np.testing.assert_allclose(load.dropna(), site.y[load.notna()])


def test_a_circuit_that_is_off_at_night_is_left_alone(site):
    assert lw.clean(50.0 * site.y.gt(site.y.quantile(0.6))).changes["reason"].isin(["spike"]).all()


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("nyc", "2019-07-16", "2019-07-22"),
        ("vic_elec", "2014-01-13", "2014-01-18"),
        ("isone", "2006-07-31", "2006-08-03"),
    ],
)
def test_heat_waves_and_holidays_are_left_alone(public, name, first, last):
    task = public.load(name)
    changes = lw.clean(task.y, calendar=task.calendar).changes
    assert changes[first:last].empty
    assert "holiday" not in set(task.calendar.day_type(changes.index))


def test_real_faults(public):
    campus = public.load("cambridge")
    found = lw.clean(campus.y, calendar=campus.calendar).changes.index.strftime("%m-%d %H")
    assert (found == "01-01 00").sum() == 5
    assert len(found) < 0.005 * len(campus.y)
    assert (
        not lw.clean(public.load("fox").y, calendar="US").changes["2016-08-15":"2016-08-15"].empty
    )
    light = public.load("cubems").meters["f3_z2_Light"]
    assert light.idxmax() in lw.clean(light).changes.index


def test_clean_mends_spikes_and_records_them(site):
    y = site.y.copy()
    y.iloc[[700, 1200]] *= [3, 0.2]
    load, changes = lw.clean(y, calendar=site.calendar)
    assert changes.index.equals(y.index[[700, 1200]])
    assert changes["original"].tolist() == y.iloc[[700, 1200]].tolist()
    np.testing.assert_allclose(load, site.y, rtol=0.1)
