"""A built-in component uses nothing that a user's cannot."""

import ast
import importlib.util
import inspect
import pydoc
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

import loadweave as lw

from .catalogue import FEATURES, FORECASTERS, case, linear, make, names

ROOT = Path(lw.__file__).parent
PACKAGES = ("adapters", "combiners", "decomposers", "features", "forecasters")
FILES = [file for package in PACKAGES for file in sorted((ROOT / package).rglob("*.py"))]
FILES += sorted(ROOT.glob("preprocessing/weather/*.py"))
NO_COMPONENT = ("feature.py", "weather_tables.py")  # a base class, and two functions on tables
BESIDE_COMPONENTS = tuple(f"loadweave.{n}" for n in (*PACKAGES, "preprocessing.weather"))
PUBLIC = {
    f"loadweave.{name}": importlib.import_module(f"loadweave.{name}")
    for name in (
        "combiners",
        "combiners.conformal",
        "combiners.events",
        "core",
        "core.clock",
        "toolkit",
        "features",
        "kernels",
        "metrics",
        "paths",
        "preprocessing",
        "search",
    )
}


def trespasses(source):
    """The private names that code uses, other than on its own class's objects."""
    tree = ast.parse(source)
    own = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    own |= {
        node.attr
        for node in ast.walk(tree)
        if isinstance(getattr(node, "ctx", 0), ast.Store)
        and isinstance(node, ast.Attribute)
        and ast.unparse(node.value) == "self"
    }
    itself = [
        "self",
        "super()",
        "type(self)",
        *(n.name for n in tree.body if isinstance(n, ast.ClassDef)),
    ]
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("loadweave"):
            names = [alias.name for alias in node.names]
            if node.module in PUBLIC:
                found += [name for name in names if name not in PUBLIC[node.module].__all__]
            elif node.module.startswith(BESIDE_COMPONENTS):
                found += [name for name in names if name.startswith("_")]
            else:
                found += names
        if isinstance(node, ast.ImportFrom) and node.level and "core" in (node.module or ""):
            found += [each.name for each in node.names if each.name not in lw.preprocessing.__all__]
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            inherited = ast.unparse(node.value) in itself
            if node.attr.startswith("_loadweave") or not (inherited or node.attr in own):
                found.append(node.attr)
    return found


def test_no_component_reaches_into_private_names():
    found = {
        str(file.relative_to(ROOT)): trespasses(file.read_text("utf-8"))
        for file in FILES
        if file.name not in NO_COMPONENT
    }
    assert {name: each for name, each in found.items() if each} == {}


def test_the_rule_sees_a_trespass():
    source = (
        "from loadweave.core.engine.loop import forecast\nhistory._seen\nself._loadweave\nself._own"
    )
    assert trespasses(source) == ["forecast", "_seen", "_loadweave"]


def test_every_name_on_history_is_documented():
    history = lw.toolkit.make_history(pd.Series(1.0, pd.date_range("2024", periods=9)))
    for name in (name for name in dir(history) if not name.startswith("_")):
        method = getattr(lw.History, name, None)
        described = inspect.isfunction(method) and method.__doc__
        assert described or re.search(rf"^    (\w+, )*{name}(, \w+)* : ", lw.History.__doc__, re.M)


def copied(cls, folder):
    """A class's whole file, saved outside the package and imported from there."""
    name, source = f"my_{cls.__name__.lower()}", Path(inspect.getfile(cls)).read_text("utf-8")
    assert not re.search(r"^\s*from \.", source, re.M)
    (folder / f"{name}.py").write_text(source, "utf-8")
    spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, cls.__name__)


@pytest.mark.parametrize(
    ("cls", "arguments", "inside"),
    [
        (lw.Ensemble, [[linear(), lw.DayTypeMean()]], lw.Conformal),
        (lw.VMD, [3], lambda own: lw.Conformal(lw.Hybrid(own, linear()))),
        (lw.AdaptiveLinear, [], lambda own: lw.Conformal(lw.Residual(own, linear()))),
    ],
    ids=["ensemble", "vmd", "adaptive_linear"],
)
def test_a_copy_of_a_built_ins_file_is_first_class(site, tmp_path, cls, arguments, inside):
    own = copied(cls, tmp_path)
    assert not issubclass(own, cls)
    lw.check_component(own(*arguments))
    ours, theirs = (inside(each(*arguments)).fit(site.y[:-120], site.X) for each in (cls, own))
    lw.save_model(theirs, tmp_path / "model.lw")
    theirs = lw.load_model(tmp_path / "model.lw", trusted=[own])
    pair = [each.update(site.y[:-48], site.X).predict_quantiles() for each in (ours, theirs)]
    pd.testing.assert_frame_equal(*pair, check_exact=True)


MODELS = [*names(lw.Forecaster), *names(lw.Decomposer)]


def test_every_components_file_can_be_copied(tmp_path):
    classes = [getattr(lw, name) for name in [*MODELS, "Stations", "WeatherCorrection"]]
    classes += [getattr(lw.features, name) for name in FEATURES]
    for cls in (*classes, lw.adapters.Sktime, lw.adapters.StatsForecast):
        assert copied(cls, tmp_path).__mro__[0] is not cls


@pytest.mark.parametrize(
    "name",
    [
        case(n, quick=n in ("Hybrid", "CLD", "Boosting"))
        for n in [*FORECASTERS, *names(lw.Decomposer), *FEATURES]
    ],
)
def test_a_copy_keeps_the_laws_and_gives_the_built_ins_numbers(site, tmp_path, name, monkeypatch):
    ours = make(name)
    if "n_jobs" in ours.get_params(deep=False):  # new workers find the file, as a script's do
        monkeypatch.syspath_prepend(tmp_path)
        get_reusable_executor().shutdown()
    theirs = copied(type(ours), tmp_path)(**ours.get_params(deep=False))
    data = site.y, site.X, site.meters
    models = [ours, theirs]
    if name in FEATURES:
        models = [lw.Regression(features=[each, lw.features.Level()]) for each in models]
    first, second = (pd.DataFrame(each.fit(*data).predict()) for each in models)
    pd.testing.assert_frame_equal(first, second)
    lw.check_component(theirs)


def test_the_toolkit_stays_small():
    assert len(lw.toolkit.__all__) <= 35


@pytest.mark.parametrize("cls", [lw.Forecaster, lw.Hybrid, lw.VMD, lw.features.Lags, lw.Stations])
def test_help_is_not_filled_by_metadata_routing(cls):
    own = type("Own", (cls,), {})
    text = pydoc.render_doc(own, renderer=pydoc.plaintext)
    assert "get_params" in text
    assert not re.search(r"set_\w+_request|Metadata routing for", text)
    assert sum("metadata" in line.lower() for line in text.splitlines()) <= 3
