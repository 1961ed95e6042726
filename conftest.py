import gc
import os

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import loadweave as lw
from benchmarks import tasks
from loadweave.datasets.public import PINNED, cache_folder
from loadweave.io.open_meteo import hours, service
from tests.io.open_meteo.mock import OpenMeteo
from tests.server import serving

gc.set_threshold(50_000)  # at the default of 700, a twentieth of the time goes on collecting
matplotlib.use("Agg")
os.environ["no_proxy"] = "127.0.0.1"  # where the tests' own servers are
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(lw=lw, np=np, pd=pd)


@pytest.fixture(autouse=True)
def _no_real_host(monkeypatch):
    """A download that a test has not provided for fails before it leaves the process."""
    monkeypatch.setattr("loadweave.datasets.public._HOST", "none://")


@pytest.fixture
def in_sample():
    with lw.in_sample():
        yield


@pytest.fixture(scope="session")
def site():
    """Ten weeks of the synthetic campus, with a clock change."""
    return lw.datasets.make_campus(start="2021-02-01", days=70)


@pytest.fixture(scope="session")
def circuits(site):
    """Synthetic meters that are regular, on and off, and irregular."""
    rng, index = np.random.default_rng(0), site.y.index
    offices = site.meters.filter(like="office")
    pumps = {f"pump_{n}": 9.0 * ((index.hour < 5) & (index.day % (n + 2) > 0)) for n in range(2)}
    return offices.assign(**pumps, lift=rng.uniform(1, 2, len(index)), spare=0.0, relay=0.4)


@pytest.fixture(scope="session")
def long_site():
    return lw.datasets.make_campus(days=730)


@pytest.fixture(scope="session")
def public():
    """The public data sets, or a skip."""
    if not (tasks.SHARED / "data").is_dir():
        pytest.skip(tasks.ABSENT)
    return tasks


@pytest.fixture(scope="session")
def cached():
    """Gives a public load that has been fetched before, or skips. No test downloads one."""

    def fetch(name):
        files = pd.read_csv(PINNED).query("dataset == @name")["file"]
        if not all((cache_folder(None) / each).exists() for each in files):
            pytest.skip(f"{name} is not in the cache; run lw.datasets.fetch({name!r}) first")
        return lw.datasets.fetch(name)

    return fetch


@pytest.fixture(scope="session")
def chronos_weights():
    """Chronos-2, or a skip on a machine that cannot download it."""
    try:
        lw.Chronos().fit(pd.Series(1.0, pd.date_range("2024", periods=9)))
    except lw.InputError as error:
        pytest.skip(str(error))


def pytest_collection_modifyitems(items):
    """Chronos's weights are a download, so its tests are left to ``make test-all``."""
    for item in items:
        if "Chronos" in item.name or "chronos_weights" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _weights_if_named(request):
    if "Chronos" in request.node.name:
        request.getfixturevalue("chronos_weights")


@pytest.fixture
def open_meteo(monkeypatch, tmp_path):
    """A mock of the weather service, whose ``answer.now`` is also the library's."""
    mock = OpenMeteo(pd.Timestamp("2024-06-10 07:30", tz="UTC"))
    monkeypatch.setattr(hours, "now", lambda: mock.now)
    monkeypatch.setattr(service, "BACK_OFF", 0)
    with serving(mock) as server:
        monkeypatch.setenv("OPEN_METEO_URL", server.url)
        monkeypatch.setenv("LOADWEAVE_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("OPEN_METEO_KEY", raising=False)
        yield server
