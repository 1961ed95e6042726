"""Running backtests so that an interruption loses only those under way."""

from __future__ import annotations

import hashlib
import time
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import BaseEstimator

import loadweave as lw

from ..tasks import Task

SEEDS = 5


@dataclass
class Trial:
    """Models and the other arguments of ``backtest``. Those in ``fixed`` draw no random number."""

    name: str
    models: dict[str, lw.Forecaster]
    arguments: dict[str, Any]
    fixed: Collection[str] = ()

    @classmethod
    def on(cls, task: Task, models: dict, *, fixed: Collection[str] = (), **options: Any) -> Trial:
        """Fit once, and forecast the task's test year."""
        return cls(task.name, models, task.arguments() | {"refit": None} | options, fixed)

    @cached_property
    def _setting(self) -> str:
        return _library() + _describe(self.arguments)

    def file(self, folder: Path, model: str) -> Path:
        """It is named for the library's code, the data and the model, so it is never stale."""
        text = f"{self._setting} {model} {model in self.fixed} {_describe(self.models[model])}"
        return folder / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.lw"

    def run(self, model: str) -> lw.Backtest:
        alone = {model: self.models[model]}
        if model not in self.fixed:
            return lw.backtest(alone, seeds=SEEDS, progress=False, **self.arguments)
        result = lw.backtest(alone, progress=False, **self.arguments)
        copies = [result.forecasts.assign(seed=seed) for seed in range(SEEDS)]
        result.forecasts = pd.concat(copies, ignore_index=True)
        return result


def run_missing(trials: Iterable[Trial], folder: Path, jobs: int) -> None:
    folder.mkdir(exist_ok=True)
    work = {trial.file(folder, model): (trial, model) for trial in trials for model in trial.models}
    missing = {path: job for path, job in work.items() if not path.exists()}
    print(f"{len(work) - len(missing)} of {len(work)} backtests are in {folder}.", flush=True)
    Parallel(jobs, batch_size=1)(delayed(_run)(*job, path) for path, job in missing.items())


def _run(trial: Trial, model: str, path: Path) -> None:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=lw.InputWarning):
        trial.run(model).save(path)  # whole, or not at all
    print(f"{trial.name}, {model}: {time.perf_counter() - start:.0f} s", flush=True)


def load_results(trial: Trial, folder: Path) -> lw.Backtest:
    """The forecasts of all a trial's models, side by side."""
    results = [lw.load_backtest(trial.file(folder, model)) for model in trial.models]
    results[0].forecasts = pd.concat([each.forecasts for each in results], ignore_index=True)
    return results[0]


@cache
def _library() -> str:
    sources = sorted(Path(lw.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _describe(value: Any) -> str:
    """Like ``repr``, with nothing left out."""
    if isinstance(value, pd.Series | pd.DataFrame):
        rows = pd.util.hash_pandas_object(value).to_numpy().tobytes()
        return hashlib.sha256(rows).hexdigest() + repr(list(pd.DataFrame(value)))
    if isinstance(value, BaseEstimator):
        return type(value).__name__ + _describe(value.get_params(deep=False))
    if isinstance(value, dict):
        return _describe(list(value.items()))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_describe, value))}]"
    return repr(value)
