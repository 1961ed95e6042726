import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave import features
from loadweave.toolkit import make_history

from ..catalogue import series

DAYS = pd.date_range("2014-01-01", "2021-12-31")


NUMBERED = pd.Series(np.arange(len(DAYS), dtype=float), DAYS)


def value(feature, day, X=None, calendar=None):
    history = make_history(NUMBERED[:day][:-1], X, calendar=calendar)
    return feature.fit(history).compute(history).iloc[0, 0]


def test_week_ago_averages_days_of_the_same_type():
    workdays = ["2018-07-02", "2018-07-03", "2018-07-05", "2018-07-06"]
    assert value(features.WeekAgo(), "2018-07-09", calendar="US") == NUMBERED[workdays].mean()
    assert value(features.WeekAgo(), "2018-07-04", calendar="US") == NUMBERED["2018-06-30"] + 0.5


@pytest.mark.parametrize(
    ("day", "country", "first", "last"),
    [
        ("2016-08-17", None, "2015-08-10", "2015-08-14"),  # week 33
        ("2016-08-21", None, "2015-08-15", "2015-08-16"),
        ("2020-12-29", None, "2019-12-23", "2019-12-27"),  # week 53
        ("2019-04-19", "GB", "2018-03-30", "2018-03-30"),  # Good Friday
        ("2019-03-27", "GB", "2018-03-26", "2018-03-29"),  # its week a year on
        ("2018-09-24", "KR", "2017-10-04", "2017-10-04"),  # Chuseok
        ("2018-10-02", "KR", "2017-10-10", "2017-10-13"),  # that week had no workday
    ],
)
def test_year_ago(day, country, first, last):
    assert value(features.YearAgo(), day, calendar=country) == NUMBERED[first:last].mean()


def test_adjusted_temperature_from_each_source():
    feature, hours = features.AdjustedTemperature(12.5), series([2] * 23 + [10], start="2015-01-01")
    sources = [
        pd.DataFrame({"temperature_min": 2, "temperature_max": 10, "temperature": 3}, DAYS),
        pd.DataFrame(
            {"temperature": np.tile(hours, 900)}, pd.date_range("2014", periods=21_600, freq="h")
        ),
        pd.DataFrame({"temperature": 6}, DAYS),
    ]
    assert [
        value(features.AdjustedTemperature(feature.base), "2015-06-01", X) for X in sources
    ] == [6.5] * 3


def test_was_on(circuits):
    history = lw.SeasonalNaive().fit(circuits["lift"][:"2021-03-03"], past=circuits).history_
    states = lw.features.WasOn(["pump_0", "pump_1", "spare"]).fit(history).compute(history)
    assert states.iloc[0].tolist() == [True, False, False]
