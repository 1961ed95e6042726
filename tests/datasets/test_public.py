"""Downloads, from a server on loopback."""

import hashlib
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pytest

import loadweave as lw
from loadweave.datasets import public as downloads


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.paths.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(self.server.content)

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.paths, running.url = [], f"http://127.0.0.1:{running.server_port}"
        Thread(target=running.serve_forever).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize(
    ("name", "file"),
    [("vic_elec", "vic_electricity.csv"), ("isone", "selected_data_ISONE.head.csv")],
)
def test_it_equals_the_benchmark_data_and_is_cached(
    public, server, tmp_path, monkeypatch, name, file
):
    server.content = (public.SHARED / "data" / "upstream" / file).read_bytes()
    if name == "isone":  # of which we have only the first rows
        pinned = replace(downloads._FILES[name], sha256=hashlib.sha256(server.content).hexdigest())
        monkeypatch.setitem(downloads._FILES, name, pinned)
    for _ in range(2):
        fetched = lw.datasets.fetch(name, cache=tmp_path, mirror=server.url)
    task = public.load(name)
    assert len(server.paths) == 1
    np.testing.assert_allclose(
        fetched.y, task.y[fetched.y.index], rtol=5e-5
    )  # which has five digits
    np.testing.assert_allclose(fetched.X, task.X.loc[fetched.y.index], atol=0.011)
    assert fetched.calendar == task.calendar
    assert "GitHub" in repr(fetched)
    assert ("sum of two hours" in repr(fetched)) == (name == "isone")


def test_a_wrong_file_and_no_server(server, tmp_path):
    server.content = b"something else"
    with pytest.raises(ConnectionError, match="SHA256"):
        lw.datasets.fetch("isone", cache=tmp_path, mirror=server.url)
    server.shutdown()
    server.server_close()
    with pytest.raises(ConnectionError, match=r"offline.*save it as isone\.csv"):
        lw.datasets.fetch("isone", cache=tmp_path, mirror=server.url)
    assert not list(tmp_path.iterdir())
