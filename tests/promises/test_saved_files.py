"""What a release saved opens in every later one, whole, and goes on forecasting."""

import inspect
import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.forecasters.pretrained.checkpoint import shipped
from loadweave.io.models import migrations
from loadweave.io.models.records import Record

from . import cases, portfolios, saved_models, single_meters
from .moved import FILES, MOVED, as_medians, is_same, label, outputs, released

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
TODAY = json.loads(MOVED.read_text())


@pytest.mark.parametrize("file", FILES, ids=label)
def test_a_saved_model_goes_on_forecasting_and_again_once_saved_anew(file, tmp_path):
    model = lw.load_model(file, trusted=cases.TRUSTED)
    lw.save_model(model, tmp_path / "again.lw")
    again = lw.load_model(tmp_path / "again.lw", trusted=cases.TRUSTED)
    found = outputs(file, model)
    expected = TODAY.get(label(file), released(file))
    assert is_same(found, expected, model), "If they were meant to move, see promises/moved.py."
    np.testing.assert_array_equal(outputs(file, again), found)


@pytest.mark.parametrize("name", ["default", "logarithm", "conformal_network"])
@pytest.mark.usefixtures("in_sample")
def test_a_model_that_was_saved_to_give_medians_gives_the_mean(name):
    model = lw.load_model(cases.MODELS / f"format_3/single_meters/{name}.lw")
    y, X = single_meters.data_of(name)
    ends = range(len(y) - 60 * single_meters.PER_DAY, len(y), single_meters.PER_DAY)
    means = pd.concat([model.predict(y[:end], X) for end in ends])
    medians = pd.concat([as_medians(model).predict(y[:end], X) for end in ends])
    assert means.sum() == pytest.approx(y[means.index].sum(), rel=0.05)
    assert medians.sum() < means.sum()


# Their release set many of their load's bursts aside as faults.
BURSTY = sorted(cases.MODELS.glob("format_3/single_meters/default*.lw"))


@pytest.mark.parametrize(
    "file", [each for each in FILES if label(each) in TODAY and each not in BURSTY], ids=label
)
def test_forecasts_that_have_moved_stay_near_those_of_their_release(file):
    """Up to format 3 they were medians."""
    model = lw.load_model(file, trusted=cases.TRUSTED)
    found = outputs(file, as_medians(model) if "format_4" not in file.parts else model)
    np.testing.assert_allclose(found, released(file), rtol=0.03, atol=1e-3)


@pytest.mark.parametrize("name", ["fine_tuned", "default_fine_tuned", "trained_further"])
def test_weights_that_were_trained_further_stay_a_models_own(name):
    model = lw.load_model(cases.MODELS / f"format_3/single_meters/{name}.lw")
    network = model.components().get("network", model)
    assert network.fine_tuned_ or network.trained_until_ is not None
    assert not network.checkpoint_.equals(shipped())


@pytest.mark.parametrize("name", portfolios.CASES)
def test_a_saved_portfolio_opens_and_goes_on(name, tmp_path):
    expected = json.loads((portfolios.FOLDER / "expected.json").read_text())[name]
    expected["forecast"] = TODAY.get(f"portfolios-{name}", expected["forecast"])
    found = portfolios.outputs(name, portfolios.opened(name, tmp_path))
    assert found.pop("states") == expected.pop("states")
    for key, values in expected.items():
        np.testing.assert_allclose(found[key], values, rtol=1e-4)


def in_file(node, archive, place=""):
    """Each array and plain value in a file, with its place. It knows no class of the library."""
    if isinstance(node, list):
        for item in node:
            yield from in_file(item, archive, place)
    elif not isinstance(node, dict):
        yield place, node
    elif "array" in node:
        yield place, np.load(io.BytesIO(archive.read(node["array"])))
    elif "joined" in node:
        start, size, rest = (value for _, value in in_file(node["joined"], archive))
        yield place, np.append(start[:size], rest)
    elif "patched" in node:
        table, *columns, own = (value for _, value in in_file(node["patched"], archive))
        table[:, columns] = own
        yield place, table
    elif "object" in node:
        yield from in_record(node["object"][2], archive, f"{place}/{node['object'][0]}")
    elif node.keys() & {"dict", "tuple"}:
        yield from in_file(list(node.values()), archive, place)


def in_record(record, archive, place):
    for key, held in record.items():
        if key == "state":
            for _, values in held.values():
                yield from in_record(values, archive, place)
        elif key in ("params", "other"):
            yield from in_record(held, archive, place)
        else:
            yield from in_file(held, archive, f"{place}.{key.strip('_')}")


def in_memory(value, seen):
    if isinstance(value, np.ndarray | str | int | float | None):
        yield value
    elif id(value) not in seen:
        seen[id(value)] = value
        held = value.items() if isinstance(value, dict) else value
        if not isinstance(value, dict | list | tuple):
            held = getattr(value, "__dict__", {}).values()
        for item in held:
            yield from in_memory(item, seen)


# What format 3 works out from the rest, or has no use for.
DERIVED = re.compile(
    r"\.(seen|forecasting|bounded|expected|keep_errors|phases|window)$|Grid\.(first|size)$"
    r"|Residual\.(lookback|warmup)$|Conformal\.negative$|Calendar\.(categories|follows_country)$"
    r"|^/Residual.*DayTypeLinear.*training.?/History\.(load|ahead)$"  # errors, and not readings
    r"|Checkpoint\.shapes$"  # which have grown
)


@pytest.mark.parametrize("file", FILES, ids=label)
def test_a_saved_model_opens_with_all_its_history_settings_and_learned_values(file):
    held = list(in_memory(lw.load_model(file, trusted=cases.TRUSTED), {}))
    plain = {value for value in held if not isinstance(value, np.ndarray)}
    arrays = [value for value in held if isinstance(value, np.ndarray)]
    contents = [each.tobytes() for each in arrays]
    with zipfile.ZipFile(file) as archive:
        stored = list(in_file(json.loads(archive.read("model.json"))["model"], archive))

    def is_held(place, value):
        if isinstance(value, np.ndarray):  # the training data is the beginning of the history
            if place.endswith("training/History.ahead"):  # its end was a forecast, since replaced
                value = value[: len(value) * 9 // 10]
            if place.endswith("LeadEquations.gram"):  # format 1 fills the lower triangles
                upper = value.swapaxes(1, 2) if "format_1" in file.parts else value
                value = upper[:, *np.triu_indices(value.shape[1])]
            if place.endswith("Checkpoint.values"):  # which are padded, and keep their order
                halves = (each for each in arrays if each.dtype == np.float16)
                own = value[value != 0].tobytes()
                return any(own == each[(each != 0) & (each != -100)].tobytes() for each in halves)
            return any(value.tobytes() in each for each in contents)
        return value in plain

    assert sum(isinstance(value, np.ndarray) for _, value in stored) > 0
    assert [
        place for place, value in stored if not (is_held(place, value) or DERIVED.search(place))
    ] == []


def test_only_the_outer_of_two_saved_conformals_adds_the_mean_error():
    network = Record("Pretrained", frozenset(["Pretrained"]))
    inner = Record("Conformal", frozenset(["Conformal"]), {"forecaster": network})
    outer = Record("Conformal", frozenset(["Conformal"]), {"forecaster": inner})
    migrations.migrate([network, inner, outer], 3)
    assert [each.params["point"] for each in (network, inner, outer)] == ["median", None, "mean"]


def test_a_migration_imports_nothing_that_may_change():
    for file in Path(migrations.__file__).parent.glob("format_*.py"):
        imports = re.findall(
            r"^\s*from (\.\S*|loadweave\S*) import|^\s*import (loadweave)", file.read_text(), re.M
        )
        assert {"".join(each) for each in imports} <= {"..records"}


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
