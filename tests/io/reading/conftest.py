import numpy as np
import pandas as pd
import pytest

import loadweave as lw


@pytest.fixture
def read(tmp_path):
    def reader(content, **options):
        text = content if isinstance(content, str) else content.to_csv(index_label="time")
        (tmp_path / "load.csv").write_text(text, "utf-8")
        return lw.read_load(tmp_path / "load.csv", **options)

    return reader


@pytest.fixture
def use():
    index = pd.date_range("2024-01-01", periods=24 * 6, freq="h", unit="ns")
    return pd.Series(np.random.default_rng(0).integers(1, 9, len(index)) / 4, index, name="kWh")


@pytest.fixture
def read_weather(tmp_path):
    def reader(text, **options):
        (tmp_path / "weather.csv").write_text(text, "utf-8")
        return lw.read_weather(tmp_path / "weather.csv", **options)

    return reader
