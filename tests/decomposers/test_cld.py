import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import series

KNOWN = {"a": ["a1", "a2"], "b": ["b1", "b2"]}


@pytest.fixture
def meters():
    """Two clusters in which each second meter is a multiple of the pilot."""
    rng = np.random.default_rng(0)
    a, b = series(rng.uniform(1, 2, 24 * 91)), series(rng.uniform(1, 2, 24 * 91))
    return pd.DataFrame({"a1": a, "a2": 0.5 * a, "b1": b, "b2": 0.25 * b})


def test_cld_worked_equations(meters):
    y = 1.1 * meters.sum(axis=1)
    model = lw.CLD(clusters=KNOWN).fit(y, past=meters)
    assert model.ratios_ == pytest.approx({"a": 1.5, "b": 1.25})
    np.testing.assert_allclose(
        model.predict(y, past=meters[["a1", "b1"]])["a"], 1.65 * meters["a1"]
    )


@pytest.mark.parametrize("stamp", ["MS", "ME"])
def test_bills_give_the_same_ratios_and_an_unfinished_month_counts_for_nothing(meters, stamp):
    billed = meters.assign(**{n: meters[n].resample(stamp).sum() for n in ("a2", "b2")})
    billed.loc["2024-03", "a2"] *= 100
    model = lw.CLD(clusters=KNOWN).fit(meters.sum(axis=1)[:"2024-03-20"], past=billed)
    assert model.ratios_ == pytest.approx({"a": 1.5, "b": 1.25})


def test_extension_is_the_mean_share_of_the_days_nearest_in_temperature(meters):
    y, past = meters.sum(axis=1), meters.copy()
    X = pd.DataFrame({"temperature": 30.0}, y.index)
    for day in ("2024-01-03", "2024-02-06", "2024-03-13", "2024-03-16"):  # the last is a Saturday
        X.loc[day] = 0.0
    past.loc[:"2024-01-20"] = np.nan
    parts = lw.CLD(clusters=KNOWN, similar_days=2).fit_predict(y, X, past)
    share = 1.5 * meters["a1"] / y
    expected = (share["2024-02-06"].to_numpy() + share["2024-03-13"].to_numpy()) / 2
    np.testing.assert_allclose((parts["a"] / y)["2024-01-03"], expected)
    parts = lw.CLD(clusters=KNOWN, similar_days=1).fit_predict(y, past=past)
    np.testing.assert_allclose((parts["a"] / y)["2024-01-19"], share["2024-01-22"])


def test_cld_finds_the_true_clusters_and_is_nearer_than_qpd(long_site):
    site = long_site
    cld = lw.CLD(floor_area=site.floor_area).fit(site.y, site.X, site.meters, calendar="US")
    assert list(cld.clusters_.values()) == list(site.clusters.values())
    qpd = lw.QPD().fit(site.y, past=site.meters, calendar="US")
    errors = [np.abs(m.predict().to_numpy() - site.parts.to_numpy()).mean() for m in (cld, qpd)]
    assert errors[0] < errors[1] / 2
    measured = lw.Submeters().fit_predict(site.y + 3, past=site.meters)
    np.testing.assert_allclose(measured, site.parts.assign(remainder=3))


def test_a_pilot_that_drops_out_counts_as_missing(meters):
    y = meters.sum(axis=1)
    model = lw.CLD(clusters=KNOWN).fit(y, past=meters)
    zero, absent = meters.copy(), meters.copy()
    zero.iloc[-5:, 0], absent.iloc[-5:, 0] = 0, np.nan
    assert model.predict(y, past=zero).equals(model.predict(y, past=absent))


def test_pilots(meters):
    past = meters.assign(a3=3 * meters["a1"].sample(frac=1, random_state=0).to_numpy() / 4)
    clusters = {"a1": "a", "a2": "a", "a3": "a", "b1": "b", "b2": "b"}

    def pilots(**options):
        return lw.CLD(clusters=clusters, **options).fit(past.sum(axis=1), past=past).pilots_["a"]

    areas = {"a1": 1, "a2": 2, "a3": 3, "b1": 1}
    assert pilots() == ["a1"]
    assert pilots(floor_area=areas, n_pilots=2) == ["a3", "a2"]
    assert pilots(floor_area=areas, pilots="tracking") != ["a3"]
    assert pilots(pilots=["a2", "b2"]) == ["a2"]
    with pytest.raises(lw.InputError, match="b has no pilot"):
        pilots(pilots=["a2"])


@pytest.mark.parametrize("kind", [lw.CLD, lw.QPD, lw.Submeters])
def test_odd_little_meters_make_no_cluster_of_their_own(kind):
    hours = np.arange(24 * 35) % 24
    peaks = {"early": (10, 9), "early_2": (10.5, 9), "late": (14, 5), "late_2": (14.5, 5)}
    peaks |= {"lamp": (23, 0.1), "lamp_2": (22.5, 0.1)}
    meters = pd.DataFrame(
        {
            n: series(size * (2 + np.cos((hours - at) * np.pi / 12)))
            for n, (at, size) in peaks.items()
        }
    )

    def clusters(**options):
        return list(kind(**options).fit(meters.sum(axis=1), past=meters).clusters_.values())

    assert clusters()[1] == clusters(min_share=0.45)[1] == ["lamp", "lamp_2"]
    assert clusters(min_share=0.1) == [["early", "early_2"], ["late", "late_2", "lamp", "lamp_2"]]
