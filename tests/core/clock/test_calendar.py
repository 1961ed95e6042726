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
        # Without a region, the holidays that most regions keep, and no others.
        (("GB",), "2024-04-01", "holiday"),
        (("GB",), "2024-08-26", "holiday"),
        (("GB",), "2024-01-02", "workday"),
        (("GB", "SCT"), "2024-08-26", "workday"),
        (("CH",), "2024-03-29", "holiday"),
        (("CH",), "2024-05-20", "holiday"),
        (("AU",), "2024-06-10", "holiday"),
        (("CA",), "2024-10-14", "holiday"),
        (("ES",), "2024-03-28", "holiday"),
        (("DE",), "2024-05-30", "workday"),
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


def test_categories_add_to_the_public_holidays():
    days = ["2024-01-03", "2024-05-03"]  # the banks' new year, and Constitution Day
    assert list(lw.Calendar("JP", categories="bank").day_type(days)) == ["holiday", "holiday"]
