import json
import sys

import numpy as np
import pandas as pd
import pytest
import torch

import loadweave as lw
from loadweave.forecasters.pretrained import forecaster, training
from loadweave.forecasters.pretrained.checkpoint import shipped
from loadweave.forecasters.pretrained.examples import HourlySeries
from loadweave.forecasters.pretrained.inputs import describe
from loadweave.forecasters.pretrained.loss import batch_of
from loadweave.forecasters.pretrained.network import forward

from ...catalogue import series


def stretch_of(site):
    return HourlySeries.of(lw.toolkit.make_history(site.y, site.X), list(site.X)).stretch(0, 5)


def test_numpy_and_torch_agree(site):
    stretch = stretch_of(site)
    batch = batch_of(stretch, stretch.load, np.arange(68))
    tensors = {name: torch.tensor(each) for name, each in shipped().weights.items()}
    theirs = forward(tensors, batch.on(torch, "cpu").inputs)
    np.testing.assert_allclose(forward(shipped().weights, batch.inputs), theirs, atol=2e-4)


@pytest.mark.parametrize("first", [0, 39])
def test_in_training_no_day_sees_a_later_ones_load(site, first):
    """The columns' effect is learned up to the first day that is asked."""

    def outputs(stretch):
        inputs, level, scale = describe(stretch, np.arange(first, 60))
        return level[..., None] + scale[..., None] * forward(shipped().weights, inputs)

    stretch = stretch_of(site)
    before = outputs(stretch)
    stretch.load[:, 40:] = stretch.load[:, 40:, ::-1].copy()
    moved = abs(outputs(stretch) - before)[0].max(axis=(1, 2)) / np.nanstd(stretch.load)
    assert moved[: 40 - first].max() < 1e-3
    assert moved[40 - first] > 0.3


def test_fine_tuning_needs_torch_however_short_the_load(site, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    for work in (lw.recipes.default(fine_tune=True).fit, lambda y: lw.pretrain(y.to_frame())):
        with pytest.raises(ImportError, match=r"\[torch\]"):
            work(site.y[:72])


def test_new_weights_that_lose_on_the_held_out_weeks_are_dropped(long_site, monkeypatch):
    def spoil(weights, series, *_, **__):
        assert np.isfinite(series[0].load).sum() <= (140 - 56) * 24 + 1
        return {name: each / 2 for name, each in weights.items()}

    monkeypatch.setattr(forecaster, "train_further", spoil)
    y = long_site.y[: 140 * 24]
    model = lw.Pretrained(fine_tune=True).fit(y)
    assert not model.fine_tuned_
    pd.testing.assert_series_equal(model.predict(), lw.Pretrained().fit(y).predict())


def odd_load(days, seed):
    """Tomorrow morning mirrors this evening, as in no real load."""
    noise = np.random.default_rng(seed).normal(size=days + 1)
    hours = np.arange(24)
    return series(
        (50 + 5 * noise[1:, None] * (hours > 17) - 5 * noise[:-1, None] * (hours < 12)).ravel()
    )


@pytest.mark.slow
def test_fine_tuning_learns_a_sites_own_rule_and_a_combiner_sees_honest_errors(tmp_path):
    y = odd_load(400, 0)
    plain, tuned = (lw.Conformal(lw.Pretrained(fine_tune=each)).fit(y) for each in (False, True))
    assert tuned.forecaster_.fine_tuned_
    assert abs(tuned.errors_[-56:, :12]).mean() < 0.5 * abs(plain.errors_[-56:, :12]).mean()
    np.testing.assert_array_equal(tuned.errors_[:-56], plain.errors_[:-56])
    lw.save_model(tuned, tmp_path / "model.lw")
    pd.testing.assert_series_equal(lw.load_model(tmp_path / "model.lw").predict(), tuned.predict())


@pytest.mark.slow
def test_pretraining_carries_over_to_another_meter():
    mine = lw.pretrain(pd.DataFrame({n: odd_load(100, n) for n in range(4)}), steps=150)
    result = lw.backtest(
        {"mine": mine, "shipped": lw.Pretrained()}, odd_load(130, 9), start="2024-04-10"
    )
    assert result.compare("mine", "shipped").better == "mine"


def test_a_pretrained_model_is_seeded_saved_and_refuses_its_own_past(site, tmp_path, capsys):
    loads = site.meters.iloc[:240, :2].assign(dead=np.nan)
    with pytest.warns(lw.InputWarning, match="dead"):
        first, second = (lw.pretrain(loads, site.X, steps=1, progress=True) for _ in range(2))
    assert "1/1" in capsys.readouterr().err
    np.testing.assert_array_equal(first.weights.values, second.weights.values)
    assert (first.weights.values != shipped().values).any()
    lw.save_model(first, tmp_path / "mine.lw")
    mine = lw.load_model(tmp_path / "mine.lw")
    assert mine.trained_until_ == site.y.index[240]
    lw.backtest(lw.Conformal(mine), site.y[:264], start=mine.trained_until_)
    with pytest.raises(lw.InputError, match="seen the future of 2021-02-10 00:00"):
        lw.backtest(lw.Conformal(mine), site.y, start="2021-02-10")


@pytest.mark.parametrize(
    ("options", "named"), [({"steps": 0}, "steps"), ({"device": "gpu"}, "device")]
)
def test_a_wrong_setting_is_named(site, options, named):
    with pytest.raises(lw.InputError, match=named):
        lw.pretrain(site.meters.iloc[:99, :1], **options)


@pytest.mark.slow
def test_a_run_that_is_interrupted_ends_as_one_that_is_not(site, tmp_path, monkeypatch):
    from pretraining import __main__ as run
    from pretraining import corpus

    for kind in ("building", "grid", "home", "industry"):
        (folder := tmp_path / kind).mkdir()
        site.meters[:900].tz_localize(None).to_parquet(folder / "load.parquet")
        site.X[:900].tz_localize(None).to_parquet(folder / "temperature.parquet")
        (folder / "SOURCE.json").write_text(
            json.dumps({"kind": kind, "country": "US", "subdivision": None})
        )
    monkeypatch.setattr(corpus, "FOLDER", tmp_path)
    monkeypatch.setattr(run, "SAVE_EVERY", 2)
    settings = {"steps": 4, "batch": 8, "real": 0.5, "rate": 0.1, "seed": 0, "leave_out": "first"}
    settings |= {"width": 32, "layers": 1, "hour_width": 32, "hour_layers": 1}
    run.train(tmp_path / "grid", settings)

    def interrupt(*_):
        raise KeyboardInterrupt

    calls = iter([training.loss] * 3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(training, "loss", lambda *arguments: next(calls, interrupt)(*arguments))
        run.train(tmp_path / "home", settings)
    run.train(tmp_path / "home", settings)
    whole, resumed = (dict(np.load(tmp_path / name / "weights.npz")) for name in ("grid", "home"))
    np.testing.assert_equal(resumed, whole)
