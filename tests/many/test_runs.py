import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

import loadweave as lw
from loadweave.toolkit import thread_budget

from ..catalogue import linear

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as connection:
        yield connection


@pytest.fixture(scope="module")
def loads(site):
    meters = site.meters
    good = meters["office_1"]
    return meters.assign(dead=np.nan, short=good[-20:], stopped=good[:600])


def long(wide):
    return wide.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


class Logged(lw.SeasonalNaive):
    """Slow, and leaves a file for each fit that names its series and its process."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def _fit(self, history):
        Path(self.folder, f"{history.y.iloc[0]}-{os.getpid()}").touch()
        time.sleep(0.25)
        super()._fit(history)


def wait_for_fits(folder, count):
    deadline = time.monotonic() + 120
    while len(list(folder.iterdir())) < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_each_series_is_as_if_alone_and_fails_alone(loads, site):
    with pytest.warns(lw.InputWarning, match="3 of 13 series failed"):
        result = lw.forecast_many(lw.Conformal(lw.Regression()), loads, site.X, quantiles=[0.9])
    reasons = result.failures
    assert (
        "no readings" in reasons["dead"],
        "Too little" in reasons["short"],
        "dead" in reasons["stopped"],
    ) == (True,) * 3
    assert result.forecasts.columns.tolist() == ["series", "time", "forecast", "q0.9"]
    own = result.forecasts.query("series == 'office_2'")["forecast"]
    np.testing.assert_array_equal(own, lw.Regression().fit(loads["office_2"], site.X).predict())


@pytest.mark.parametrize("form", ["long", "long file", "partitioned", "wide file"])
def test_every_form_of_loads(loads, tmp_path, form):
    source = long(loads).sample(frac=1, random_state=0)
    if form != "long":
        table = loads if form == "wide file" else source
        table.to_parquet(
            tmp_path / "loads", partition_cols=["unique_id"] if form == "partitioned" else None
        )
        source = tmp_path / "loads"
    result, expected = (lw.forecast_many(linear(), each) for each in (source, loads))
    pd.testing.assert_frame_equal(result.forecasts, expected.forecasts, check_dtype=False)
    assert result.failures == expected.failures


def test_weather_for_each_series(site):
    loads = site.meters.iloc[:, :3]
    weather = {"office_1": site.X, "office_2": site.X[["humidity"]]}
    result = lw.forecast_many(lw.Regression(), loads, weather)
    alone = lw.Regression().fit(loads["office_2"], weather["office_2"]).predict()
    np.testing.assert_array_equal(result.forecasts["forecast"][24:], alone)
    assert list(result.failures) == ["office_3"]
    assert "X has no weather for this meter" in result.failures["office_3"]


@pytest.mark.slow
def test_one_core_two_cores_and_dask_agree(site, client):
    members = [lw.AdaptiveLinear(), lw.Boosting(n_estimators=10), lw.MLP(epochs=2)]
    model, loads = lw.Ensemble(members), site.meters.iloc[:, :3]
    runs = [
        lw.backtest_many(model, loads, site.X, start="2021-04-08", **where)
        for where in ({}, {"n_jobs": 2}, {"client": client})
    ]
    assert all(run.forecasts.equals(runs[0].forecasts) for run in runs[1:])
    alone = lw.backtest(model, loads["office_3"], site.X, start="2021-04-08", client=client)
    assert runs[2].scores().loc["office_3"].equals(alone.scores())


def test_tuned_on_a_client(site, client, tmp_path):
    here, there = (
        lw.Tuned(linear(), {"length": [6, 24]}, client=c).fit(site.y) for c in (None, client)
    )
    assert there.trials_.equals(here.trials_)
    lw.backtest(there, site.y, start="2021-04-10", client=client)
    lw.save_model(there, tmp_path / "model")
    assert lw.load_model(tmp_path / "model").client is None


class Threads(lw.Forecaster):
    def _predict(self, history):
        pools = [pool["num_threads"] for pool in threadpool_info()]
        return np.full(24, max([thread_budget(), *pools]))


@pytest.mark.slow
def test_workers_use_one_thread(site, client):
    for where in ({"n_jobs": -1}, {"client": client}):
        assert set(lw.forecast_many(Threads(), site.meters, **where).forecasts["forecast"]) == {1}


@pytest.mark.slow
def test_a_worker_that_is_killed_loses_nothing(site, client, tmp_path):
    def kill():
        wait_for_fits(tmp_path, 4)
        latest = max(tmp_path.iterdir(), key=os.path.getmtime)
        killed.append(int(latest.name.split("-")[1]))
        assert killed[0] in workers
        os.kill(killed[0], signal.SIGKILL)

    killed, workers = [], set(client.run(os.getpid).values())
    killer = Thread(target=kill)
    killer.start()
    result = lw.forecast_many(Logged(tmp_path), site.meters, client=client)
    killer.join()
    assert killed[0] not in client.run(os.getpid).values()
    assert result.forecasts.equals(lw.forecast_many(lw.SeasonalNaive(), site.meters).forecasts)


def test_an_interrupted_run_resumes(site, tmp_path):
    fits, output, source = tmp_path / "fits", tmp_path / "out", tmp_path / "loads.parquet"
    fits.mkdir()
    long(site.meters).to_parquet(source)
    code = (
        "import sys, loadweave as lw; from tests.many.test_runs import Logged;"
        "lw.forecast_many(Logged(sys.argv[1]), sys.argv[2], output=sys.argv[3])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, fits, source, output], cwd=Path(__file__).parents[2]
    ) as run:
        wait_for_fits(fits, 4)
        run.kill()
    done = len(list(output.glob("_done*")))
    result = lw.forecast_many(Logged(str(fits)), source, output=output)
    assert 3 <= done < 10
    assert len(list(fits.glob(f"*-{os.getpid()}"))) == 10 - done
    assert result.forecasts.equals(lw.forecast_many(lw.SeasonalNaive(), source).forecasts)
    assert len(pd.read_parquet(output)) == 240


def test_a_folder_belongs_to_one_run(loads, site, tmp_path):
    first = lw.forecast_many(linear(), loads, output=tmp_path)
    assert lw.forecast_many(linear(), loads.copy(), output=tmp_path).failures == first.failures
    for changed, message in [
        ({"loads": loads * 2}, "loads"),
        ({"X": site.X}, "X"),
        ({"model": lw.DayTypeLinear()}, "model"),
        ({"horizon": 3}, "model or settings"),
    ]:
        with pytest.raises(lw.InputError, match=f"differs in its {message}"):
            lw.forecast_many(**{"model": linear(), "loads": loads} | changed, output=tmp_path)
    with pytest.raises(lw.InputError, match="other files"):
        lw.forecast_many(linear(), loads, output=tmp_path.parent)


@pytest.mark.slow
def test_a_task_that_kills_every_worker_is_an_error_and_one_thread_is_used():
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        Client(host="127.0.0.1", **options) as client,
    ):
        ((_, process),) = lw.toolkit.run_jobs(os.getpid, [()], client=client)
        assert process != os.getpid()
        with pytest.raises(RuntimeError, match="killed each worker"):
            list(lw.toolkit.run_jobs(os._exit, [(1,)], client=client))


def test_a_class_that_the_cluster_cannot_import_is_an_error_and_no_hang(site, client):
    model = lw.SeasonalNaive(period=Unwelcome())
    with pytest.raises(ImportError, match="not here"):
        list(lw.toolkit.run_jobs(repr, [(model,)], client=client))


class Unwelcome:
    def __reduce__(self):
        return only_in, (os.getpid(),)


def only_in(process):
    if os.getpid() != process:
        raise ImportError("not here")
