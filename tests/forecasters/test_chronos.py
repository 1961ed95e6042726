"""On the real model, which the first run downloads from huggingface.co."""

import json

import numpy as np
import pytest
import torch
from chronos import Chronos2Pipeline, ChronosBoltPipeline
from huggingface_hub import snapshot_download

import loadweave as lw

pytestmark = pytest.mark.usefixtures("chronos_weights")


def test_it_equals_the_makers_pipeline(site):
    y, X = site.y[:-96], site.X[["temperature"]]
    model = lw.Chronos(context="14D").fit(y, X, gap=3, horizon=21)
    known = X.assign(workday=1.0 * (X.index.day_of_week < 5))[len(y) - 336 : len(y) + 24]
    request = {
        "target": y.to_numpy()[-336:].copy(),
        "past_covariates": {name: known[name].to_numpy()[:336].copy() for name in known},
        "future_covariates": {name: known[name].to_numpy()[336:].copy() for name in known},
    }
    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2")
    (quantiles,), (median,) = pipeline.predict_quantiles(
        [request], 24, quantile_levels=[0.1, 0.925]
    )
    levels = np.linspace(0.01, 0.99, 99).round(2)
    np.testing.assert_allclose(
        model.predict(), model.predict_quantiles(quantiles=levels).mean(axis=1), rtol=2e-3
    )
    np.testing.assert_allclose(model.set_params(point="median").predict(), median[0, 3:], rtol=1e-4)
    np.testing.assert_allclose(
        model.predict_quantiles(quantiles=[0.1, 0.925]), quantiles[0, 3:], rtol=1e-4
    )


def test_from_a_folder(site, tmp_path):
    folder = snapshot_download("amazon/chronos-2", allow_patterns=["*.json", "*.safetensors"])
    by_name, by_folder = (
        lw.Chronos(m, context=96).fit(site.y).predict() for m in ("amazon/chronos-2", folder)
    )
    assert by_folder.equals(by_name)
    with pytest.raises(lw.InputError, match="cannot load"):
        lw.Chronos(tmp_path).fit(site.y)


def test_as_a_member_of_the_default(site):
    model = lw.recipes.default(foundation=True).fit(site.y[:600], site.X[["temperature"]])
    assert "chronos" in model.components()["Ensemble"].weights_
    np.testing.assert_allclose(model.explain().sum(axis=1), model.predict())


@pytest.fixture
def bolt():
    try:
        return ChronosBoltPipeline.from_pretrained("amazon/chronos-bolt-tiny")
    except OSError as error:
        pytest.skip(str(error))


def test_bolt_equals_the_makers_pipeline(site, bolt):
    with pytest.warns(lw.InputWarning, match="no covariates"):
        model = lw.Chronos("amazon/chronos-bolt-tiny", context="14D").fit(site.y, site.X)
    theirs = bolt.predict(torch.tensor(site.y.to_numpy()[-336:]), 24)[0].numpy()
    ours = model.predict_quantiles(quantiles=[0.1, 0.5, 0.9])
    np.testing.assert_allclose(ours, theirs[[0, 4, 8]].T, rtol=1e-4)
    with pytest.raises(lw.InputError, match=r"from 0\.1 to 0\.9"):
        model.predict_quantiles()


def test_bolt_keeps_the_laws(bolt):
    lw.check_component(lw.Chronos("amazon/chronos-bolt-tiny"))


@pytest.mark.parametrize("extra", [{"chronos_config": {}}, {}], ids=["first Chronos", "plain T5"])
def test_another_family_is_told_which_can_run(site, tmp_path, extra):
    (tmp_path / "config.json").write_text(json.dumps({"model_type": "t5", **extra}))
    with pytest.raises(lw.InputError, match=r"runs Chronos-2.*Chronos-Bolt"):
        lw.Chronos(tmp_path).fit(site.y)
