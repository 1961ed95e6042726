"""A site whose load is indexed in UTC."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...catalogue import office, series

ZONE = "America/Los_Angeles"
SITE = lw.Calendar("US", timezone=ZONE)


@pytest.mark.parametrize("model", [lw.DayTypeMean(), lw.AdaptiveLinear(), lw.Pretrained()], ids=str)
def test_it_gets_the_forecasts_of_the_local_clock_in_utc(model):
    y = office(190, tz=ZONE, calendar=SITE)[1][:"2023-07-03"]
    local = model.fit(y, calendar="US").predict()
    found = model.fit(y.tz_convert("UTC"), calendar=SITE).predict()
    pd.testing.assert_series_equal(found, local.tz_convert("UTC"))


def test_a_time_has_the_day_type_of_the_sites_date():
    times = pd.DatetimeIndex(["2023-07-04 03:00", "2023-07-05 03:00"], tz="UTC")
    assert SITE.day_type(times).tolist() == ["workday", "holiday"]


@pytest.mark.parametrize("country", ["US", "USA", "AU-VIC", "IN"])
@pytest.mark.parametrize("zone", ["UTC", "Etc/GMT"])
def test_utc_is_refused_far_from_it(country, zone):
    with pytest.raises(lw.InputError, match="Name the site's zone"):
        lw.SeasonalNaive().fit(series(np.ones(200), tz=zone), calendar=country)


@pytest.mark.parametrize(
    "calendar", [None, "GB-ENG", "DE", "TR", lw.Calendar("US", timezone="UTC")]
)
def test_utc_passes_near_it_or_by_choice(calendar):
    assert (
        len(lw.SeasonalNaive().fit(series(np.ones(200), tz="UTC"), calendar=calendar).predict())
        == 24
    )


@pytest.mark.parametrize("calendar", ["US", SITE])
def test_daily_dates_in_utc_stay_those_dates(calendar):
    y = series(np.ones(185), "D", tz="UTC")  # up to 3 July
    y[y.index.day_of_week > 4] = 0.5
    assert lw.DayTypeMean(special_days=False).fit(y, calendar=calendar).predict().item() == 0.5


def test_an_update_cannot_move_the_clock():
    model = lw.SeasonalNaive().fit(series(np.ones(200), tz="UTC"), calendar=SITE)
    with pytest.raises(lw.InputError, match=f"clock of {ZONE}"):
        model.update(calendar="US")
    model.update(calendar=lw.Calendar("US", extra=["2024-01-10"], timezone=ZONE))


def test_times_with_no_zone_are_refused_beside_one():
    with pytest.raises(lw.InputError, match="have no zone"):
        lw.SeasonalNaive().fit(series(np.ones(200)), calendar=SITE)


def test_peaks_and_scores_go_by_the_sites_days():
    y = office(40, tz=ZONE)[1]
    in_utc, model = y.tz_convert("UTC"), lw.Conformal(lw.DayTypeMean())
    size = lw.peaks(model.fit(in_utc, calendar=SITE).predict_paths())[0]
    assert size["steps"].to_dict() == {pd.Timestamp("2023-02-11"): 24}
    local, found = (
        lw.backtest(model, each, start=y.index[-168], calendar=SITE).scores("hour")["mae"]
        for each in (y, in_utc)
    )
    pd.testing.assert_series_equal(found, local)


def test_an_unknown_zone_is_refused():
    with pytest.raises(lw.InputError, match="timezone='LA' is unknown"):
        lw.Calendar("US", timezone="LA")
