import numpy as np
import pandas as pd
import pytest

import loadweave as lw

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
MODEL = lw.DayTypeMean()


def long(wide):
    table = wide.reset_index(names="ds").melt("ds", var_name="unique_id", value_name="y")
    return table.dropna()


@pytest.fixture
def late(site):
    meters = site.meters.iloc[:, :3].copy()
    meters.iloc[-31:, 0] = np.nan
    return meters


def test_a_late_meter_in_a_long_table_is_forecast_for_the_others_day(late, tmp_path):
    expected = lw.forecast_many(MODEL, late).forecasts
    assert expected.groupby("series")["time"].min().nunique() == 1
    long(late).to_parquet(tmp_path / "long.parquet")
    for loads in (long(late), tmp_path / "long.parquet"):
        pd.testing.assert_frame_equal(lw.forecast_many(MODEL, loads).forecasts, expected)


@pytest.mark.parametrize("origin", ["2021-04-05", "2021-04-14"])
def test_an_origin_cuts_later_rows_and_bridges_missing_ones(late, origin):
    found = lw.forecast_many(MODEL, long(late), origin=origin).forecasts
    index = pd.date_range(late.index[0], pd.Timestamp(origin, tz=late.index.tz), freq="h")[:-1]
    for name, y in late.reindex(index).items():
        alone = MODEL.fit(y).predict()
        assert (
            found[found["series"] == name].set_index("time")["forecast"].to_dict()
            == alone.to_dict()
        )
    with pytest.raises(lw.InputError, match="not a date"):
        lw.forecast_many(MODEL, late, origin="soon")


@pytest.mark.parametrize("form", [long, lambda wide: wide.reset_index(names="ds")])
def test_parquet_whose_times_are_dates(site, tmp_path, form):
    days = site.meters.iloc[:, :2].tz_localize(None).resample("D").sum()
    table = form(days)
    table.assign(ds=table["ds"].dt.date).to_parquet(tmp_path / "days.parquet")
    found = lw.forecast_many(MODEL, tmp_path / "days.parquet").forecasts
    expected = lw.forecast_many(MODEL, days).forecasts
    assert found.to_dict("list") == expected.to_dict("list")
