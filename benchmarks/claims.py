"""The page of claims. ``--rerun`` first repeats the five papers' benchmarks."""

import json
import runpy
import sys

import pandas as pd

from . import report

CLAIMS = {
    "park": ("Park 2019", "CLD hybrid beats the undecomposed hybrid: 3.38 against 3.61"),
    "kim": ("Kim 2018", "VMD-LSTM halves an LSTM's error: 1.90 against 3.54 an hour ahead"),
    "chu": ("Chu 2020", "The weather split beats a plain SVR: 1.65 against 3.66 on cooling days"),
    "moon": ("Moon 2018", "The hybrid beats the better of forest and MLP: 3.80 against 3.96"),
    "baek": ("Baek and Yoon", "Regular sub-meters beat the total alone: 7.05 against 7.25"),
}


def row(paper, measured):
    wins = [entry["verdict"].startswith("better") for entry in measured.values()]
    figures = [
        f"{data}: {entry['method']:.2f} against {entry['rival']:.2f}, {entry['verdict']}"
        for data, entry in measured.items()
    ]
    return {
        "Claim (MAPE %)": CLAIMS[paper][1],
        "Measured": "<br>".join(figures),
        "Held?": "yes" if all(wins) else "in part" if any(wins) else "no",
    }


if __name__ == "__main__":
    if "--rerun" in sys.argv:
        sys.argv.remove("--rerun")
        for name in CLAIMS:
            runpy.run_module(f"benchmarks.{name}", run_name="__main__")
    results = json.loads((report.ROOT / "benchmarks" / "claims.json").read_text())
    rows = {f"[{CLAIMS[name][0]}]({name}.md)": row(name, results[name]) for name in CLAIMS}
    report.publish("papers/index.md", "claims", pd.DataFrame(rows).T.rename_axis("Paper"))
