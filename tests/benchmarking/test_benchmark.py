"""The public benchmark, on the tasks of Victoria, from a server on loopback."""

import numpy as np
import pytest

import loadweave as lw
from loadweave.benchmarking.study import STORED
from loadweave.benchmarking.tasks import TASKS

from ..server import serving


@pytest.fixture(scope="module")
def source(public, tmp_path_factory):
    content = (public.SHARED / "data" / "upstream" / "vic_electricity.csv").read_bytes()
    with serving(lambda path: content) as server:
        yield {"cache": tmp_path_factory.mktemp("cache"), "mirror": server.url}


class Fails(lw.Forecaster):
    def _predict(self, history):
        raise RuntimeError("no forecast")


def test_the_stored_results_are_whole_and_small():
    scores = lw.benchmark({}, "full").scores()
    assert scores[["mae", "crps", "coverage"]].notna().all(axis=None)
    assert len(scores) == 5 * len(TASKS)
    assert len({task.source for task in TASKS.values()}) >= 8
    assert STORED.stat().st_size < 1e6


@pytest.mark.parametrize(
    ("name", "model"),
    [("last_week", lw.Conformal(lw.SeasonalNaive())), ("pretrained", lw.Pretrained())],
)
def test_the_stored_results_are_those_of_todays_code(source, name, model):
    scores = lw.benchmark({"mine": model}, "victoria_2", **source).scores().loc["victoria_2"]
    np.testing.assert_allclose(scores.loc["mine"], scores.loc[name], rtol=2e-3, atol=0.1)


def test_a_score_worked_out_by_hand(source):
    y = lw.datasets.fetch("vic_elec", **source).y
    errors = (y - y.shift(336))["2014-06-02":"2014-06-29"]
    study = lw.benchmark({"mine": lw.SeasonalNaive()}, "victoria_2", **source)
    assert study.scores().loc[("victoria_2", "mine"), "mae"] == pytest.approx(errors.abs().mean())


def test_a_run_resumes_and_a_failure_harms_no_other(source, tmp_path):
    lw.benchmark({"mine": lw.SeasonalNaive()}, "victoria_1", output=tmp_path, **source)
    (first,) = tmp_path.iterdir()
    written = first.stat().st_mtime_ns
    models = {"mine": lw.SeasonalNaive(), "bad": Fails()}
    with pytest.warns(lw.InputWarning, match="no forecast"):
        study = lw.benchmark(models, ["victoria_1", "victoria_2"], output=tmp_path, **source)
    assert (first.stat().st_mtime_ns, len(list(tmp_path.iterdir()))) == (written, 2)
    assert list(study.failures) == [("victoria_1", "bad"), ("victoria_2", "bad")]
    assert study.ranks().loc["mine", "series"] == 2


def test_the_week_ahead_task_is_scored_as_fev_bench_scores_it(cached):
    cached("gefcom2014_e")
    study = lw.benchmark({"mine": lw.SeasonalNaive(period="1D")}, "gefcom2014_e")
    published = study.published()
    assert published["published"].sum() == 30
    assert published.loc["mine", "mase"] == pytest.approx(1.1988543805)  # its seasonal naive


@pytest.mark.parametrize(
    ("models", "tasks", "message"),
    [({}, "homez", "no task 'homez'"), ({"default": lw.SeasonalNaive()}, "quick", "Give yours")],
)
def test_wrong_names(models, tasks, message):
    with pytest.raises(lw.InputError, match=message):
        lw.benchmark(models, tasks)
