import io
import json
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
from loadweave.io.models.checksum import checksum

from ...catalogue import linear
from ...own_components import Stack, Tiny
from ...promises.saved_models import NAMES, data, fitted, outputs

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.lw"


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in members["model.json"]
    manifest = json.loads(members["model.json"].replace(old.encode(), new.encode()))
    members["model.json"] = json.dumps(manifest | {"checksum": checksum(manifest["model"])})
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
    with pytest.raises(
        lw.InputError, match=r"trusted=\['tests.io.models.test_model_files.Profile'\]"
    ):
        lw.load_model(path)
    loaded = lw.load_model(
        path, trusted=["tests.io.models.test_model_files.Profile", np.log, "numpy.exp"]
    )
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
    rewrite(path, '"format": 4', '"format": 99')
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


def stored_series(path):
    with zipfile.ZipFile(path) as archive:
        arrays = [
            np.load(io.BytesIO(archive.read(n))) for n in archive.namelist() if n[-3:] == "npy"
        ]
    return [each for each in arrays if each.ndim == 1]


def times_stored(path, values):
    """How many of a file's arrays hold a stretch from the middle of a series."""
    stretch = np.asarray(values, float)[100:110].tobytes()
    return sum(stretch in each.tobytes() for each in stored_series(path))


f = lw.features
READERS = {
    "naive": (lw.SeasonalNaive, []),
    "one meter": (lambda: lw.Regression(features=[f.Lags(of=["office_1"])]), ["office_1"]),
    "one column": (lambda: lw.Conformal(lw.SVR([f.Weather()], max_samples=99)), ["temperature"]),
    "hybrid": (lambda: lw.Hybrid(lw.Wavelet(level=1), linear(), share_parts=True), []),
    "switch": (lambda: lw.Switch(linear(), by=["day_type"]), []),
    "tuned": (lambda: lw.Tuned(lw.Residual(linear(), lw.DayTypeMean()), {"folds": [1]}), []),
    "feature": (
        lambda: lw.Regression(features=[f.ForecastOf(linear()), f.AdjustedTemperature()]),
        ["temperature"],
    ),
}


@pytest.mark.parametrize("name", READERS)
def test_a_file_holds_the_columns_that_are_read_once_and_no_other(site, path, name):
    build, read = READERS[name]
    model = build().fit(site.y[:-72], site.X, site.meters).update(site.y[:-48], site.X, site.meters)
    lw.save_model(model, path)
    table = pd.concat([site.y.rename("y"), site.X, site.meters], axis=1)
    found = {column: times_stored(path, values) for column, values in table.items()}
    assert {column: count for column, count in found.items() if count} == dict.fromkeys(
        ["y", *read], 1
    )
    assert b"office_2" not in zipfile.ZipFile(path).read("model.json")
    loaded = lw.load_model(path)
    for each in (model, loaded):
        each.update(site.y[:-24], site.X, site.meters)
    noon = site.y[:-12], site.X, site.meters
    assert loaded.predict(*noon).equals(model.predict(*noon))


def test_the_default_holds_its_load_and_its_weather_once(site, path):
    model = lw.recipes.default().fit(site.y[:-72], site.X)
    lw.save_model(
        model.update(site.y[:-24], site.X + 0.5 * (site.X.index >= site.y.index[-72])[:, None]),
        path,
    )
    assert [times_stored(path, each) for each in (site.y, site.X["temperature"])] == [1, 1]


def test_unread_weather_forecasts_are_left_out(path):
    from ...forecasts import town

    place = town(20)
    lw.save_model(lw.SeasonalNaive().fit(place.y, place.X, vintages=place.vintages), path)
    assert len(stored_series(path)) == 1


class Tenant(lw.SeasonalNaive):
    def _predict(self, history):
        return super()._predict(history) + history.past["office_1"].iloc[-1]


class StackAndTenant(Stack):
    def _combine(self, forecasts, history):
        return super()._combine(forecasts, history) + history.past["office_1"].iloc[-1]


@pytest.mark.parametrize("model", [Tenant(), StackAndTenant([lw.SeasonalNaive()])], ids=repr)
def test_inherited_tags_do_not_lose_a_column_that_a_subclass_reads(site, path, model):
    model = lw.Conformal(model, validation="3D").fit(site.y, past=site.meters)
    lw.save_model(model, path)
    assert lw.load_model(path, trusted=[Tenant, StackAndTenant]).predict().equals(model.predict())


def test_the_default_on_nine_weeks_with_meters_is_small_and_goes_on_exactly(path):
    site = lw.datasets.make_campus(days=65)
    past = site.meters.iloc[:, :4]
    model = lw.recipes.default().fit(site.y[:-48], site.X, past[:-48], calendar=site.calendar)
    lw.save_model(model, path)
    weights = model.components()["network"].checkpoint_.values.nbytes
    assert path.stat().st_size - weights < 2_000_000
    found, expected = (
        each.update(site.y, site.X, past).predict() for each in (lw.load_model(path), model)
    )
    pd.testing.assert_series_equal(found, expected, check_exact=True)


def test_tables_that_share_columns_are_stored_once_and_come_back_bit_for_bit(path):
    first, unlike = np.random.default_rng(0).normal(size=(2, 1000, 20))
    first[0, :2] = np.nan, 0.0
    second = first.copy()
    second[0, 1], second[:, 7] = -0.0, unlike[:, 0]
    model = Profile().fit(data()[0])
    model.tables_ = [first, second, first.copy(), unlike]
    lw.save_model(model, path)
    assert path.stat().st_size < 2.2 * first.nbytes
    found = lw.load_model(path, trusted=[Profile]).tables_
    assert [each.tobytes() for each in found] == [each.tobytes() for each in model.tables_]
