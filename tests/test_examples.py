"""The notebooks, the daily job, and the code in the README and the docs."""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import loadweave as lw
from loadweave.datasets import PublicLoad
from loadweave.datasets.sources import SOURCES

from .catalogue import case

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.fixture(autouse=True)
def in_a_folder_with_files(tmp_path, monkeypatch, site):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    site.y.to_csv("load.csv")
    site.X.to_csv("weather.csv")


@cache
def _task(public, name):
    return public.load(name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


NOTEBOOKS = [
    case(path, quick=path.stem == "a_new_meter") for path in sorted(ROOT.glob("examples/*.ipynb"))
]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, cached):
    text = path.read_text("utf-8")
    for name in SOURCES if "lw.benchmark(" in text else re.findall(r'fetch\(\\"(\w+)', text):
        cached(name)
    notebook = NotebookClient(nbformat.read(path, 4), timeout=600).execute()
    assert [cell for cell in notebook.cells if cell.cell_type == "code"][-1].outputs


SLOW_PAGES = (
    "tutorial",
    "adapters",
    "networks",
    "studies",
    "meters",
    "baek",
    "chu",
    "kim",
    "moon",
    "park",
)


@pytest.mark.parametrize(
    "page",
    [case(page, quick=page.stem not in SLOW_PAGES) for page in PAGES],
    ids=lambda page: page.stem,
)
def test_python_blocks(page, monkeypatch, request):
    def fetch(name):
        """The copy of the day-ahead task, so that nothing is downloaded."""
        task = _task(request.getfixturevalue("public"), name)
        return PublicLoad(
            task.y.copy(), task.X.copy(), task.calendar, "", meters=task.meters.copy()
        )

    monkeypatch.setattr(lw.datasets, "fetch", fetch)
    names = {"__name__": "page"}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "lw" in names


def test_the_readmes_commands(open_meteo):
    lines = [
        line.split("#")[0].strip()
        for block in blocks(ROOT / "README.md", "sh")
        for line in block.splitlines()
    ]
    # The others install or test the project, which CI has done to get here.
    others = {line for line in lines if not line.startswith("loadweave ")}
    assert others == {"pip install .", "make demo", "make test"}
    for line in sorted(set(lines) - others):
        line = line.replace("Leeds", "Albany")  # the synthetic load is on New York's clock
        subprocess.run(line.split(), check=True)
    assert len(pd.read_csv("tomorrow.csv")) == 24


def test_the_demo():
    subprocess.run([sys.executable, ROOT / "examples/demo.py"], check=True)
    assert Path("build/demo.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_daily_job(site):
    job = [
        sys.executable,
        ROOT / "examples/daily_job.py",
        "load.csv",
        "weather.csv",
        "America/New_York",
        "US",
    ]
    site.y[:-24].to_csv("load.csv")
    assert "Fitted" in subprocess.check_output(job, text=True)
    site.y.to_csv("load.csv")
    assert "Updated" in subprocess.check_output(job, text=True)
    assert pd.read_csv("forecast-2021-04-12.csv").shape == (24, 4)
    site.y[:-30].to_csv("load.csv")
    Path("model-2021-04.lw").unlink()
    subprocess.run([*job, "--day", "2021-04-13"], check=True)
    late = pd.read_csv("forecast-2021-04-13.csv")
    assert (late["time"][0], late.notna().all(axis=None)) == ("2021-04-13 00:00:00-04:00", True)
