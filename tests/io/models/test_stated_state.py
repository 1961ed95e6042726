import json
import zipfile

import pytest

import loadweave as lw
from loadweave.io.models.objects import statements
from loadweave.io.models.registry import BUILT_IN
from loadweave.toolkit import State

from ...catalogue import series
from ...promises import cases, saved_models

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
Y = series([1, 2, 6], "D")


def mean(attribute, saved, factor=1):
    """One class of a user's, as it is at some stage of its life."""

    class Mean(lw.Forecaster):
        _saved = saved

        def _fit(self, history):
            setattr(self, attribute, factor * history.y.mean())

        def _predict(self, history):
            return [getattr(self, attribute) / factor]

    return Mean


@pytest.fixture
def path(tmp_path):
    lw.save_model(mean("mean_", State(mean="mean_"))().fit(Y), tmp_path / "model.lw")
    return tmp_path / "model.lw"


def test_renaming_an_attribute_touches_no_file(path):
    renamed = mean("_level", State(mean="_level"))
    assert lw.load_model(path, trusted=[renamed]).predict().tolist() == [3]


def test_upgrades_run_in_turn(path):
    def upgrade(state, version):
        return {"double": 2 * state["mean"]} if version == 1 else {"six": 3 * state["double"]}

    later = mean("six_", State(version=3, upgrade=upgrade, six="six_"), 6)
    model = lw.load_model(path, trusted=[later])
    assert (model.six_, model.predict().tolist()) == (18, [3])


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (State(version=2, mean="mean_"), "no upgrade"),
        (State(version=0, mean="mean_"), "knows up to 0"),
        (State(level="mean_"), r"holds \['mean'\]"),
        (None, "no such base"),
    ],
)
def test_a_class_that_no_longer_fits_its_file_is_named(path, saved, message):
    with pytest.raises(lw.InputError, match=message):
        lw.load_model(path, trusted=[mean("mean_", saved)])


def test_a_new_argument_gets_its_default(path):
    later = mean("mean_", State(mean="mean_"))

    def __init__(self, *, option=7):
        self.option = option

    later.__init__ = __init__
    assert lw.load_model(path, trusted=[later]).get_params() == {"option": 7}


def test_a_note_on_a_built_in_is_kept(path):
    model = lw.DayTypeMean().fit(Y)
    model.site = "north"
    lw.save_model(model, path)
    assert lw.load_model(path).site == "north"


def records(node):
    if isinstance(node, dict) and "object" in node:
        yield node["object"][0], node["object"][2]
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from records(child)


def test_built_ins_state_all_that_they_learn(path):
    models = [saved_models.fitted(name) for name in saved_models.NAMES if name != "Chronos"]
    models += [cases.fitted(name) for name in cases.CASES]
    models += [lw.load_model(f, trusted=cases.TRUSTED) for f in cases.MODELS.glob("f*/**/*.lw")]
    for model in models:
        lw.save_model(model, path)
        manifest = json.loads(zipfile.ZipFile(path).read("model.json"))
        unstated = {
            n: list(r["other"]) for n, r in records(manifest) if "other" in r and n in BUILT_IN
        }
        assert unstated == {}


def test_a_stated_state_changes_only_with_its_version():
    """tests/models/states.json has those of the present format. Change it by hand."""
    recorded = json.loads((cases.MODELS / "states.json").read_text())
    for cls in (each for each in BUILT_IN.values() if isinstance(each, type)):
        for name, state in statements(cls).items():
            assert recorded[name][str(state.version)] == sorted(state.attributes), name
            assert state.version == 1 or state.upgrade is not None
    assert recorded.keys() <= BUILT_IN.keys()


def test_every_exported_class_is_registered():
    for module in (lw, lw.features):
        for cls in (getattr(module, name) for name in module.__all__):
            if isinstance(cls, type) and issubclass(
                cls, lw.Forecaster | lw.Decomposer | lw.Feature
            ):
                assert BUILT_IN[cls.__name__] is cls
