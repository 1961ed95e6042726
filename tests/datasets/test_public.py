"""Downloads, from a server on loopback; and each parser, where its files are in the cache."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.datasets.public import PINNED
from loadweave.datasets.sources import SOURCES

from ..server import serving


def test_it_equals_the_benchmark_data_and_is_cached(public, tmp_path):
    content = (public.SHARED / "data" / "upstream" / "vic_electricity.csv").read_bytes()
    with serving(lambda path: content) as server:
        for _ in range(2):
            fetched = lw.datasets.fetch("vic_elec", cache=tmp_path, mirror=server.url)
    task = public.load("vic_elec")
    assert len(server.paths) == 1
    np.testing.assert_allclose(fetched.y, task.y[fetched.y.index], rtol=5e-5)  # of five digits
    np.testing.assert_allclose(fetched.X, task.X.loc[fetched.y.index], atol=0.011)
    assert fetched.calendar == task.calendar
    assert "GitHub" in repr(fetched)


def test_a_wrong_file_and_no_server(tmp_path):
    with (
        serving(lambda path: b"something else") as server,
        pytest.raises(ConnectionError, match=r"isone\.csv.*SHA256"),
    ):
        lw.datasets.fetch("isone", cache=tmp_path, mirror=server.url)
    with pytest.raises(ConnectionError, match=r"offline.*save it as isone\.csv"):
        lw.datasets.fetch("isone", cache=tmp_path, mirror=server.url)
    assert not list(tmp_path.iterdir())


def test_each_source_is_pinned_and_credited():
    pinned = pd.read_csv(PINNED)
    assert set(pinned["dataset"]) == set(SOURCES)
    assert pinned["path"].str.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+\.csv").all()
    assert all(each.credit and each.terms for each in SOURCES.values())


@pytest.mark.parametrize("name", ["isone", "cambridge"])
@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
def test_a_parser_gives_the_load_of_the_day_ahead_task(public, cached, name):
    fetched, task = cached(name), public.load(name)
    both = pd.concat([fetched.y, task.y], axis=1, join="inner").dropna()
    assert len(both) > 8760
    np.testing.assert_allclose(*both.to_numpy().T, rtol=1e-3)


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
def test_each_can_be_forecast(cached, name):
    load = cached(name)
    assert lw.DayTypeMean().fit(load.y, load.X, calendar=load.calendar).predict().notna().all()
