import io
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.cli import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path, site):
    monkeypatch.chdir(tmp_path)
    site.y.to_csv("load.csv")
    site.X.to_csv("weather.csv")

    def command(line):
        monkeypatch.setattr(sys, "argv", ["loadweave", *line.split()])
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings():
            main()
        return stop.value.code, *capsys.readouterr()

    return command


SITE = "--timezone America/New_York --country US"


def test_forecast_equals_the_library(run, site):
    code, out, _ = run(f"forecast load.csv {SITE} --model day_type_linear --horizon 2D")
    expected = lw.DayTypeLinear().fit(site.y, horizon="2D", calendar="US").predict()
    table = pd.read_csv(io.StringIO(out))
    assert (code, table["time"][0]) == (0, "2021-04-12 00:00:00-04:00")
    np.testing.assert_allclose(table["forecast"], expected)


def test_backtest_prints_scores_and_writes_forecasts(run):
    code, out, _ = run(f"backtest load.csv {SITE} --weather weather.csv --output out.csv")
    assert code == 0
    assert "mape" in out
    assert pd.read_csv("out.csv")["model"].nunique() == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast absent.csv", "absent.csv"),
        ("forecast load.csv --model magic", "Choose from"),
        ("forecast load.csv --timezone Mars/Base", "Mars/Base"),
        ("forecast load.csv --horizon soon", "not a duration"),
    ],
)
def test_errors_are_messages(run, line, message):
    code, _, err = run(line)
    assert code == 1
    assert message in err
