"""The papers' benchmark: it resumes, and its verdicts follow the rule."""

import pytest

import loadweave as lw
from benchmarks.papers import trials
from benchmarks.papers.verdicts import Claim, Effect


def test_an_interrupted_run_does_only_what_is_left(site, tmp_path, monkeypatch):
    models = {"week": lw.SeasonalNaive(), "mean": lw.DayTypeMean()}
    trial = trials.Trial("t", models, {"y": site.y, "start": "2021-04-01"}, fixed=["week"])
    ran, run = [], trials.Trial.run

    def interrupted_once(self, model):
        ran.append(model)
        if ran == ["week", "mean"]:
            raise KeyboardInterrupt
        return run(self, model)

    monkeypatch.setattr(trials.Trial, "run", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        trials.run_missing([trial], tmp_path, 1)
    trials.run_missing([trial], tmp_path, 1)
    assert ran == ["week", "mean", "mean"]
    whole = lw.backtest(models, seeds=trials.SEEDS, **trial.arguments)
    assert trials.load_results(trial, tmp_path).scores().equals(whole.scores())

    models["mean"].set_params(days=2)
    other_data = trials.Trial(
        "t", {"week": models["week"]}, trial.arguments | {"y": site.y + 1}, ["week"]
    )
    trials.run_missing([trial, other_data], tmp_path, 1)
    assert ran[3:] == ["mean", "week"]


@pytest.mark.parametrize(
    ("tests", "verdict"),
    [
        ([(-1, 0.001), (-1, 0.02), (-1, 0.04)], "holds"),
        ([(-1, 0.001), (1, 0.001), (-1, 0.5)], "in part"),
        ([(1, 0.001), (1, 0.001), (-1, 0.5)], "contradicted"),
        ([(1, 0.001), (1, 0.5), (1, 0.5)], "inconclusive"),
        ([(-1, 0.03), (-1, 0.5), (-1, 0.5)], "inconclusive"),  # one of three, by chance
    ],
)
def test_verdicts(tests, verdict):
    effects = {n: Effect(1, 1, change, 0, 0, p) for n, (change, p) in enumerate(tests)}
    assert Claim("", "", effects).verdict() == verdict
