"""What a release saved opens in every later one, and gives the same forecasts."""

import inspect
import json
import re
import zipfile

import numpy as np
import pytest

import loadweave as lw

from . import cases, saved_models

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
FILES = sorted(cases.MODELS.glob("format_*/**/*.lw"))


def label(file):
    return "-".join(file.relative_to(cases.MODELS).with_suffix("").parts)


def outputs(file, model):
    if file.parent.name in ("cases", "resaved"):
        return cases.outputs(file.stem, model)
    return saved_models.outputs(model)


@pytest.mark.parametrize("file", FILES, ids=label)
def test_a_committed_file_forecasts_the_same_and_again_once_saved_anew(file, tmp_path):
    expected = json.loads((file.parent / "expected.json").read_text())[file.stem]
    model = lw.load_model(file, trusted=cases.TRUSTED)
    lw.save_model(model, tmp_path / "again.lw")
    tolerance = 1e-6 if file.parent.name == "cases" else 1e-4  # networks train in single precision
    for each in (model, lw.load_model(tmp_path / "again.lw", trusted=cases.TRUSTED)):
        np.testing.assert_allclose(outputs(file, each), expected, rtol=tolerance, atol=1e-6)


def test_every_class_is_in_a_committed_file():
    manifests = "".join(zipfile.ZipFile(file).read("model.json").decode() for file in FILES)
    saved = set(re.findall(r'"object": \["(\w+)"', manifests))
    bases = {"Forecaster", "Decomposer", "WindowDecomposer", "Feature", "Combiner"}
    classes = {
        name
        for module in (lw, lw.features)
        for name in module.__all__
        if inspect.isclass(cls := getattr(module, name))
        and issubclass(cls, lw.Forecaster | lw.Decomposer | lw.Feature)
    }
    assert classes - bases - saved == set()
    assert {file.stem for file in FILES} >= set(saved_models.NAMES)


def test_a_saved_backtest_opens_with_all_its_tables():
    folder = cases.MODELS / "backtests"
    expected = json.loads((folder / "expected.json").read_text())
    result = lw.load_backtest(folder / "format_1.lw")
    assert {name: len(getattr(result, name)) for name in expected["rows"]} == expected["rows"]
    for score in ("mae", "mase"):
        assert result.scores()[score].to_dict() == pytest.approx(expected[score])
    assert result.params["naive"] == lw.SeasonalNaive().get_params()
