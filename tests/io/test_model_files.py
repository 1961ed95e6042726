import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import loadweave as lw

from ..own_components import Tiny
from ..promises.saved_models import NAMES, data, fitted, outputs

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.lw"


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in members["model.json"]
    members["model.json"] = members["model.json"].replace(old.encode(), new.encode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("name", NAMES)
def test_a_round_trip_is_exact_and_plain(name, path):
    model = fitted(name)
    lw.save_model(model, path)
    np.testing.assert_array_equal(outputs(lw.load_model(path, trusted=[Tiny])), outputs(model))
    assert {member.split(".")[1] for member in zipfile.ZipFile(path).namelist()} == {"json", "npy"}


class Profile(lw.Forecaster):
    def _fit(self, history):
        self.table_ = history.y.groupby(history.y.index.hour).agg(["mean", "max"])
        self.seen_at_ = history.y.tail(2), history.y.index[-1], history.step

    def _predict(self, history):
        return self.table_["mean"][history.future.hour].to_numpy()


def test_a_users_code_needs_trust(path):
    model = lw.Transformed(Profile(), np.log, inverse=np.exp).fit(data()[0])
    lw.save_model(model, path)
    with pytest.raises(lw.InputError, match=r"trusted=\['tests.io.test_model_files.Profile'\]"):
        lw.load_model(path)
    loaded = lw.load_model(path, trusted=["tests.io.test_model_files.Profile", np.log, "numpy.exp"])
    assert loaded.predict().equals(model.predict())
    assert loaded.forecaster_.seen_at_[1:] == model.forecaster_.seen_at_[1:]


def test_a_file_cannot_make_us_import_a_module(path, tmp_path, monkeypatch):
    (tmp_path / "stranger.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    lw.save_model(lw.SeasonalNaive(), path)
    rewrite(path, "SeasonalNaive", "stranger.Thing")
    with pytest.raises(lw.InputError, match="not part of loadweave"):
        lw.load_model(path)
    assert "stranger" not in sys.modules


@pytest.mark.parametrize(
    "estimator",
    [make_pipeline(PolynomialFeatures(), Ridge()), ExtraTreesRegressor(3)],
    ids=["pipeline", "trees"],
)
def test_a_foreign_estimator_records_its_version(path, estimator):
    model = lw.Regression(estimator).fit(data()[0])
    lw.save_model(model, path)
    trusted = ["sklearn.tree._tree.Tree"]
    assert lw.load_model(path, trusted=trusted).predict().equals(model.predict())
    rewrite(path, f'"sklearn": "{sklearn.__version__}"', '"sklearn": "0.1"')
    with pytest.warns(
        lw.InputWarning, match=f"saved with sklearn 0.1, and this is {sklearn.__version__}"
    ):
        lw.load_model(path, trusted=trusted)


def test_damaged_and_newer_files(path):
    lw.save_model(fitted("SeasonalNaive"), path)
    whole = path.read_bytes()
    for broken in (whole[:-30], b"", whole[:200] + b"x" + whole[201:], b"time,load"):
        path.write_bytes(broken)
        with pytest.raises(lw.InputError, match="damaged, cut short"):
            lw.load_model(path)
    path.write_bytes(whole)
    rewrite(path, '"format": 2', '"format": 99')
    with pytest.raises(lw.InputError, match=r"format 99.*upgrade"):
        lw.load_model(path)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    lw.save_model(lw.SeasonalNaive(period=pd.Timedelta("2D")), path)
    with pytest.raises(lw.InputError, match=r"model\.transform is a lambda"):
        lw.save_model(lw.Transformed(lw.SeasonalNaive(), lambda y: y), path)

    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(zipfile.ZipFile, "writestr", full)
    with pytest.raises(OSError, match="No space"):
        lw.save_model(lw.SeasonalNaive(), path)
    assert list(path.parent.iterdir()) == [path]
    assert lw.load_model(path).period == pd.Timedelta("2D")
