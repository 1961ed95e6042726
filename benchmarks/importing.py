"""The time to import loadweave, beside that of the libraries that it cannot do without."""

import subprocess
import sys

from . import report

if __name__ == "__main__":
    runs = [
        [
            report.timed(subprocess.run, [sys.executable, "-c", f"import {names}"], check=True)[1]
            for names in ("loadweave", "pandas, sklearn.base")
        ]
        for _ in range(7)
    ]
    ours, theirs = map(min, zip(*runs, strict=True))
    text = f"It takes {ours / theirs:.2f} times as long as importing pandas and `sklearn.base`."
    report.publish("index", "import", text)
