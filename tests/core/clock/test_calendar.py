import warnings

import holidays
import pandas as pd
import pytest

import loadweave as lw


@pytest.mark.parametrize(
    ("calendar", "day", "kind"),
    [
        (("CN",), "2024-09-29", "workday"),
        (("CN",), "2011-12-31", "workday"),
        (("CN",), "2024-09-28", "weekend"),
        (("TW",), "2023-03-25", "workday"),
        (("AE",), "2019-03-01", "weekend"),
        (("AE",), "2019-03-03", "workday"),
        (("AE",), "2023-03-03", "workday"),
        (("SE",), "2024-06-21", "holiday"),
        (("SE",), "2024-12-24", "holiday"),
        (("GB", "ENG"), "2024-08-26", "holiday"),
    ],
)
def test_real_days(calendar, day, kind):
    assert lw.Calendar(*calendar).day_type([day]).item() == kind


@pytest.mark.parametrize("country", ["CN", "AE", "SA", "HU", "US"])
def test_workdays_are_those_of_the_holidays_package(country):
    days, table = pd.date_range("2012", "2024"), holidays.country_holidays(country)
    table.get("2011-01-01")
    expected = [(table.get(day), table.is_working_day(day))[1] for day in days[::-1]][::-1]
    assert list(lw.Calendar(country).day_type(days) == "workday") == expected


def test_the_users_weekend_and_categories_hold():
    assert lw.Calendar("CN", weekend=[5, 6]).day_type(["2024-09-29"]).item() == "weekend"
    # Older versions of the holidays package count Sweden's de facto days off as public.
    eve = "workday" if "de_facto" in holidays.SE.supported_categories else "holiday"
    assert lw.Calendar("SE", categories="public").day_type(["2024-12-24"]).item() == eve
    both = lw.Calendar("JP", categories=["bank", "public"])
    assert both.day_type(["2024-01-03"]).item() == "holiday"
    with pytest.raises(lw.InputError, match=r"'fun' is unknown.*bank"):
        lw.Calendar("JP", categories=["fun"])


def test_a_country_whose_regions_keep_more_days_draws_a_warning():
    with pytest.warns(lw.InputWarning, match=r"Easter Monday.*Summer Bank Holiday.*subdivision"):
        lw.Calendar("GB")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lw.Calendar("GB", "SCT") != lw.Calendar("US") != lw.Calendar("DE")
