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
def test_seeded_edits_never_crash_hang_or_raise_a_raw_error(tmp_path):
    command = [sys.executable, "-m", "tests.io.mutations", tmp_path / "model.lw", "30"]
    counts = json.loads(subprocess.check_output(command, cwd=MODELS.parents[1]))
    assert [key for key in counts if key.startswith("format_2")] == ["format_2 refused"]
    assert counts["format_1 refused"] > 100


def test_a_forest_whose_nodes_form_a_circle(tmp_path):
    members, manifest = opened("RandomForest")
    holder = next(node[key] for node, key in places(manifest) if key == "children")
    children = np.load(io.BytesIO(members[holder["array"]]))
    children[1] = 0
    holder["array"] = stored(members, children)
    with pytest.raises(lw.InputError, match="do not form trees"):
        lw.load_model(write(tmp_path / "model.lw", members, manifest))


@pytest.mark.parametrize("way", ["one array often", "nested lists", "a false size", "a huge grid"])
def test_memory_stays_near_max_bytes(tmp_path, way):
    members, manifest = opened("SeasonalNaive")
    held = manifest["model"]["object"][2]
    if way == "one array often":
        held["more"] = [{"array": stored(members, np.zeros(100_000))}] * 2000
    elif way == "nested lists":
        held["more"] = [[]] * 400_000
    elif way == "a false size":
        manifest["padding"] = " " * 100_000_000
    else:
        next(node for node, key in places(held) if key == "size")["size"] = 10**8
    path = write(tmp_path / "model.lw", members, manifest)
    if way == "a false size":
        size = struct.pack("<I", len(json.dumps(manifest)))
        path.write_bytes(path.read_bytes().replace(size, struct.pack("<I", 1000)))
    tracemalloc.start()
    with pytest.raises(lw.InputError, match=r"far more memory|damaged"):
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
