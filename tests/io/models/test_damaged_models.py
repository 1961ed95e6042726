import io
import json
import struct
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import loadweave as lw

from .mutations import MODELS, members_of, places, stored, write


def opened(name):
    members = members_of(MODELS / "format_1" / f"{name}.lw")
    return members, json.loads(members["model.json"])


@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
@pytest.mark.slow
def test_seeded_edits_never_crash_or_hang(tmp_path):
    command = [sys.executable, "-m", "tests.io.models.mutations", tmp_path / "model.lw", "30"]
    counts = json.loads(subprocess.check_output(command, cwd=MODELS.parents[1]))
    assert [key for key in counts if not key.startswith("format_1")] == [
        "format_2 refused",
        "format_3 refused",
    ]
    assert counts["format_1 refused"] > 100


def test_a_forest_whose_nodes_form_a_circle(tmp_path):
    members, manifest = opened("RandomForest")
    holder = next(node[key] for node, key in places(manifest) if key == "children")
    children = np.load(io.BytesIO(members[holder["array"]]))
    children[1] = 0
    holder["array"] = stored(members, children)
    with pytest.raises(lw.InputError, match="do not form trees"):
        lw.load_model(write(tmp_path / "model.lw", members, manifest))


@pytest.mark.parametrize("honest", [True, False])
def test_no_more_than_max_bytes_is_unpacked(tmp_path, honest):
    members, manifest = opened("SeasonalNaive")
    manifest["padding"] = " " * 100_000_000
    path = write(tmp_path / "model.lw", members, manifest)
    if not honest:
        size = struct.pack("<I", len(json.dumps(manifest)))
        path.write_bytes(path.read_bytes().replace(size, struct.pack("<I", 1000)))
    tracemalloc.start()
    with pytest.raises(lw.InputError, match="Raise max_bytes" if honest else "damaged"):
        lw.load_model(path, max_bytes=2_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000_000


def test_swapped_arguments(tmp_path):
    with pytest.raises(lw.InputError, match="a model and then a path"):
        lw.save_model(tmp_path / "model.lw", lw.SeasonalNaive())


def test_the_trees_that_are_checked_forecast_as_lightgbm_does(site):
    import lightgbm

    model = lw.Boosting(n_estimators=20).fit(site.y, site.X)
    inputs = np.random.default_rng(0).normal(size=(50, len(model.feature_names_)))
    expected = lightgbm.Booster(model_str=model.model_).predict(inputs)
    np.testing.assert_array_equal(model._apply(inputs), expected)


def test_lightgbm_without_openmp_names_the_remedy(site, tmp_path, monkeypatch):
    (tmp_path / "lightgbm.py").write_text("raise OSError('Library not loaded: libomp.dylib')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    with pytest.raises(ImportError, match="brew install libomp"):
        lw.Boosting().fit(site.y)
