import pandas as pd
import pyarrow as pa
import pytest

import loadweave as lw

MODEL = lw.SeasonalNaive(period="1D")


@pytest.fixture
def wide(site):
    return site.meters.iloc[:96, :3].round().set_axis(["007", "7", "10"], axis=1).rename_axis("ds")


def as_long(wide):
    return wide.reset_index().melt("ds", var_name="unique_id", value_name="y")


def check(loads, wide, X=None):
    result = lw.forecast_many(MODEL, loads, X)
    found = result.forecasts.pivot(index="time", columns="series", values="forecast")
    assert found.to_dict("list") == wide[-24:].to_dict("list")


def test_arrow_times(wide):
    def arrow(frame):
        return pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype)

    X = as_long(wide).rename(columns={"y": "price"})
    check(arrow(as_long(wide)), wide, arrow(X))
    check(arrow(wide.reset_index()).set_index("ds"), wide)


@pytest.mark.parametrize("names", [["007", "7", "10"], [7, 8, 10], ["a b", "c/d", "7"]])
def test_partitions_keep_their_ids(wide, tmp_path, names):
    wide = wide.set_axis(names, axis=1)
    as_long(wide).to_parquet(tmp_path, partition_cols=["unique_id"])
    check(tmp_path, wide)


def test_wide_files_with_other_meters_and_types(wide, tmp_path):
    wide[:48][["7"]].astype(int).to_parquet(tmp_path / "a.parquet")
    (wide[48:][["7", "007"]] + 0.5).to_parquet(tmp_path / "b.parquet")
    (wide[["10"]] + 0.5).astype("float32").to_parquet(tmp_path / "c.parquet")
    check(tmp_path, wide + 0.5)


def test_long_files_with_whole_and_broken_numbers(wide, tmp_path):
    as_long(wide[:48]).astype({"y": int}).to_parquet(tmp_path / "a.parquet")
    as_long(wide[48:] + 0.5).to_parquet(tmp_path / "b.parquet")
    check(tmp_path, wide + 0.5)
    as_long(wide.tz_localize(None)).to_parquet(tmp_path / "c.parquet")
    with pytest.raises(lw.InputError, match="same time zone"):
        lw.forecast_many(MODEL, tmp_path)
