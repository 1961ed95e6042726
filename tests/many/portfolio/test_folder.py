"""A portfolio's folder is whole whatever happens to a job, and small."""

import itertools
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import loadweave as lw
from loadweave.many.portfolio import folder, shards

from .tables import at, days, long, of, portfolio, states


@pytest.fixture(scope="module")
def ten(site):
    """They take two shards."""
    return site.meters


def files(path):
    return {each.name: each.read_bytes() for each in path.glob("*.lw")}


def shard_with(path, text):
    """The largest of the shards' files that hold some text."""

    def holds(file):
        return all(each in zipfile.ZipFile(file).read("portfolio.json").decode() for each in text)

    return max(filter(holds, path.glob("?" * 32 + ".lw")), key=os.path.getsize)


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.Conformal(lw.AdaptiveLinear())], ids=type)
def test_the_same_rows_twice_change_nothing(loads, weather, tmp_path, model):
    portfolio(model).fit(days(loads, 0, 30), weather).save(tmp_path)
    saved = []
    for _ in range(2):
        meters = lw.load_portfolio(tmp_path).update(long(days(loads, 29, 31)), weather)
        saved.append((meters.issue(quantiles=[0.1, 0.9]), meters.status(), meters.health()))
        meters.save(tmp_path)
    for first, second in zip(*saved, strict=True):
        assert_frame_equal(first, second, check_exact=True)
    before = files(tmp_path)
    meters.predict()
    meters.save(tmp_path)
    assert files(tmp_path) == before


def test_a_job_that_is_killed_at_any_point_loses_nothing(ten, tmp_path, monkeypatch):
    """The folder is copied before each change to it, as a kill would leave it."""
    live, left = tmp_path / "live", []
    portfolio().fit(days(ten, 0, 30)).save(live)
    meters = lw.load_portfolio(live)
    old, new = meters.predict(), meters.update(days(ten, 30, 31)).issue()

    def copying(change):
        def wrapped(*arguments, **options):
            left.append(shutil.copytree(live, tmp_path / str(len(left))))
            return change(*arguments, **options)

        return wrapped

    with monkeypatch.context() as patch:
        for name in ("replace", "fsync", "unlink"):
            patch.setattr(os, name, copying(getattr(os, name)))
        meters.save(live)
    found = []
    for each in left:
        meters = lw.load_portfolio(each)
        found.append(meters.predict().equals(new))
        assert found[-1] or meters.predict().equals(old)
        assert_frame_equal(meters.update(days(ten, 30, 31)).issue(), new)
        meters.save(each)
        assert len(list(each.iterdir())) == len(list(live.iterdir()))
    assert [key for key, _ in itertools.groupby(found)] == [False, True]


def test_of_two_jobs_the_later_is_refused_and_not_lost(loads, tmp_path):
    portfolio().fit(days(loads, 0, 30)).save(tmp_path)
    jobs = [lw.load_portfolio(tmp_path).update(days(loads[[name]], 30, 31)) for name in "ab"]
    with ThreadPoolExecutor() as pool:
        errors = [each.exception() for each in [pool.submit(job.save, tmp_path) for job in jobs]]
    (error,) = filter(None, errors)
    assert "Another job has saved" in str(error)
    assert states(lw.load_portfolio(tmp_path)) == states(jobs[errors.index(None)])


@pytest.mark.parametrize("harm", [Path.unlink, lambda file: file.write_bytes(b"PK")])
def test_a_damaged_shard_is_named_and_harms_no_other_meter(ten, tmp_path, harm):
    portfolio().fit(days(ten, 0, 30)).save(tmp_path)
    expected = lw.load_portfolio(tmp_path).update(days(ten, 30, 31)).predict()
    file = shard_with(tmp_path, ["refused"])
    backup, sound = file.read_bytes(), sorted(ten)[8:]
    harm(file)
    with pytest.warns(lw.InputWarning, match=file.name):
        meters = lw.load_portfolio(tmp_path).update(days(ten, 30, 31))
        forecasts = meters.issue()
    assert_frame_equal(forecasts, expected[expected["series"].isin(sound)].reset_index(drop=True))
    assert meters.status()["reason"].str.contains(file.name).sum() == 8
    assert meters.health()["alarm"].sum() == 8
    meters.save(tmp_path)
    file.write_bytes(backup)
    assert_frame_equal(lw.load_portfolio(tmp_path).update(days(ten, 30, 31)).predict(), expected)


def test_damaged_models_are_fitted_anew(loads, tmp_path):
    meters = portfolio().fit(loads)
    meters.save(tmp_path)
    file = shard_with(tmp_path, ["FitState"])
    file.write_bytes(file.read_bytes()[:-9])
    with pytest.warns(lw.InputWarning, match=f"{file.name} is damaged"):
        assert_frame_equal(lw.load_portfolio(tmp_path).predict(), meters.predict())


def test_shared_weights_are_stored_once(ten, tmp_path):
    meters = portfolio(lw.Transformed(lw.Pretrained(), "log")).fit(days(ten, 0, 9))
    meters.save(tmp_path)
    weights = 2 * meters.model(ten.columns[0]).forecaster_.checkpoint_.values.size
    assert weights < sum(map(len, files(tmp_path).values())) < 1.5 * weights
    assert_frame_equal(lw.load_portfolio(tmp_path).predict(), meters.predict())


def test_a_large_portfolio_waits_on_disk(ten, tmp_path, monkeypatch):
    expected = portfolio().fit(days(ten, 0, 30)).update(days(ten, 30, 31)).predict()
    for module, name in (
        (shards, "IN_MEMORY"),
        (folder, "IN_MEMORY"),
        (shards, "_SHARDS_UNPACKED"),
    ):
        monkeypatch.setattr(module, name, 0)
    portfolio().fit(days(ten, 0, 30)).save(tmp_path)
    stale, meters = lw.load_portfolio(tmp_path), lw.load_portfolio(tmp_path)
    meters.update(days(ten, 30, 31)).save(tmp_path)
    assert_frame_equal(meters.predict(), expected)
    with pytest.raises(lw.InputError, match="another job saves to its folder"):
        stale.predict()


class Mean(lw.Forecaster):
    def _fit(self, history):
        self.mean_ = history.y.mean()

    def _predict(self, history):
        return np.full(len(history.future), self.mean_)


def test_a_users_class_needs_trust(loads, tmp_path):
    portfolio(Mean()).fit(loads).save(tmp_path)
    with pytest.raises(lw.InputError, match="trusted="):
        lw.load_portfolio(tmp_path)
    forecasts = lw.load_portfolio(tmp_path, trusted=[Mean]).predict()
    np.testing.assert_allclose(of(forecasts, "b")["forecast"], loads["b"].mean())


def test_a_folder_with_other_files_is_left_alone(loads, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(lw.InputError, match="holds other files"):
        portfolio().fit(loads).save(tmp_path)
    with pytest.raises(lw.InputError, match="holds no portfolio"):
        lw.load_portfolio(tmp_path)


def test_a_folder_of_format_1_opens_and_goes_on(tmp_path):
    """It holds synthetic loads that repeat each week, and one forecast that was issued."""
    path = shutil.copytree(Path(__file__).parents[2] / "models/portfolios/format_1", tmp_path / "p")
    meters = lw.load_portfolio(path)
    index = pd.date_range("2024-01-22", periods=6, freq="8h", tz="Europe/Berlin")
    rows = pd.DataFrame({"meter": 7, "when": index[:3], "kwh": [2.0, 3.0, 4.0]})
    assert states(meters.update(rows)) == {7: "ok", 8: "late"}
    assert meters.health().loc[7, ["error", "scored"]].tolist() == [1, 3]
    assert of(meters.predict(), 7)["forecast"].to_dict() == dict(
        zip(index[3:], [4, 5, 6], strict=True)
    )
    assert list(meters.model(8).history_.X) == ["temperature"]


@pytest.mark.slow
def test_other_processes_give_the_same(ten, weather):
    found = [
        portfolio(lw.AdaptiveLinear(), n_jobs=n_jobs)
        .fit(days(ten, 0, 30), weather)
        .update(days(ten, 30, 31))
        .issue()
        for n_jobs in (1, 2)
    ]
    assert_frame_equal(*found, check_exact=True)


class Fatal(Mean):
    """The first worker to fit it is killed."""

    def __init__(self, marker):
        self.marker = marker

    def _fit(self, history):
        if not os.path.exists(self.marker):
            Path(self.marker).touch()
            os._exit(1)
        super()._fit(history)


@pytest.mark.slow
def test_a_killed_dask_worker_loses_no_meter(ten, tmp_path):
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, **options) as client:
        forecasts = portfolio(Fatal(str(tmp_path / "killed")), client=client).fit(ten).issue()
    assert (tmp_path / "killed").exists()
    assert_frame_equal(forecasts, portfolio(Mean()).fit(ten).issue())


def test_no_folder_is_overwritten_by_another_portfolio(loads, tmp_path):
    portfolio().fit(loads).save(tmp_path)
    before, other = files(tmp_path), portfolio().fit(loads[["a"]])
    with pytest.raises(lw.InputError, match="holds another portfolio"):
        other.save(tmp_path)
    (tmp_path / "portfolio.lw").unlink()
    for work in (other.save, lw.load_portfolio):
        with pytest.raises(lw.InputError, match=r"portfolio\.lw is missing"):
            work(tmp_path)
    assert files(tmp_path).keys() == before.keys() - {"portfolio.lw"}


def test_a_first_save_that_failed_can_be_repeated(loads, tmp_path, monkeypatch):
    meters = portfolio().fit(loads)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(folder, "sync", lambda _: 1 / 0)
        meters.save(tmp_path)
    meters.save(tmp_path)
    assert_frame_equal(lw.load_portfolio(tmp_path).predict(), meters.predict())


def test_loading_writes_nothing_and_any_account_may_take_the_lock(loads, tmp_path):
    portfolio().fit(loads).save(tmp_path)
    (lock,) = tmp_path.glob(".*.lock")
    assert os.name != "posix" or lock.stat().st_mode & 0o666 == 0o666
    lock.unlink()
    lw.load_portfolio(tmp_path).predict()
    assert not list(tmp_path.glob(".*"))


def test_a_restored_shard_is_forecast_for_the_others_day(ten, tmp_path):
    portfolio().fit(days(ten, 0, 30)).save(tmp_path)
    file = shard_with(tmp_path, ["refused"])
    backup = file.read_bytes()
    file.unlink()
    with pytest.warns(lw.InputWarning):
        lw.load_portfolio(tmp_path).update(days(ten, 30, 31)).save(tmp_path)
    file.write_bytes(backup)
    first = lw.load_portfolio(tmp_path).predict().groupby("series")["time"].min()
    assert (len(first), set(first)) == (10, {at(31)})
