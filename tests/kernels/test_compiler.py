import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import loadweave as lw


@pytest.mark.slow
def test_the_kernels_run_with_nowhere_to_cache(tmp_path):
    """Files stand where the folders would go, which stops even a user who may write anywhere."""
    copy = tmp_path / "loadweave"
    shutil.copytree(Path(lw.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in (copy / "kernels/__pycache__", tmp_path / "home"):
        blocked.touch()
    names = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    names |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    code = "import loadweave as lw; print(lw.__file__, lw.kernels.vmd([1, 3] * 9, 2).modes.shape)"
    output = subprocess.check_output([sys.executable, "-c", code], env=names, text=True)
    assert output.strip() == f"{copy / '__init__.py'} (2, 18)"
