"""Remake the five papers' pages. Run it again after an interruption, and it goes on."""

import argparse
from importlib import import_module

from .. import report
from . import verdicts
from .trials import load_results, run_missing

PAPERS = ("park", "kim", "chu", "moon", "baek")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", default=PAPERS, help=f"some of {', '.join(PAPERS)}")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper named {', '.join(unknown)}")

    folder = report.ROOT / ".trials"
    modules = {name: import_module(f"{__package__}.{name}") for name in arguments.papers}
    plans = {name: module.trials() for name, module in modules.items()}
    run_missing([t for plan in plans.values() for t in plan.values()], folder, arguments.jobs)
    for name, module in modules.items():
        results = {key: load_results(trial, folder) for key, trial in plans[name].items()}
        verdicts.publish(name, module.claims(results))
        module.publish(results)
