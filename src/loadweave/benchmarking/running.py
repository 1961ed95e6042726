"""Running models on the benchmark's tasks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache as once
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.base.forecaster import Forecaster
from ..core.engine.parallel import progress_bar
from ..core.errors import InputError, held_warnings, warn
from ..datasets import PublicLoad, fetch
from ..evaluation.backtesting import BacktestPlan, history_of, named
from ..evaluation.folds import BacktestOptions
from ..evaluation.over_series import losses_by_day
from ..io.atomic import replacing
from ..jobs import run_jobs
from ..many.fingerprint import fingerprint
from ..many.runner import Log
from ..version import __version__
from .study import Study, stored_losses
from .tasks import LEVELS, TASKS, VERSION, WEEK_AHEAD, chosen

Model = Forecaster | Callable[[PublicLoad], Forecaster]
Folder = str | os.PathLike[str] | None


def benchmark(
    models: Forecaster | Mapping[str, Model],
    tasks: str | Iterable[str] = "quick",
    *,
    output: Folder = None,
    cache: Folder = None,
    mirror: str | None = None,
    n_jobs: int = 1,
    client: Any = None,
    progress: bool | str = "auto",
) -> Study:
    """Score models on public loads, beside the stored results of five others.

    Those are ``chronos2``, ``lightgbm``, ``default``, ``pretrained`` and ``last_week``. The manual
    describes the tasks. A model that fails on one is recorded in ``failures``, and the rest go on.

    Parameters
    ----------
    models : Forecaster or dict
        In a dict, a model may also be a function that makes one from a task's
        ``datasets.PublicLoad``, as for its floor areas. An empty dict gives the stored results.
    tasks : str or list of str
        ``"quick"``, ``"full"``, or the names of sources or of tasks.
    output : path, optional
        A folder for each result as it is finished. A second run does only what is missing, or
        what has changed.
    cache, mirror
        As in ``datasets.fetch``.
    n_jobs, client, progress
        As in ``backtest``.

    Examples
    --------
    >>> lw.benchmark({}).ranks().index[-1]
    'last_week'
    """
    models, names = dict(models) if isinstance(models, Mapping) else named(models), chosen(tasks)
    stored = stored_losses().query("series in @names")
    if taken := sorted(set(models) & set(stored["model"])):
        raise InputError(f"The stored results have the name {taken[0]!r}. Give yours another.")
    losses, failures = run(models, names, output, cache, mirror, n_jobs, client, progress)
    if failures:
        (task, model), reason = next(iter(failures.items()))
        warn(f"{len(failures)} runs failed; see failures. {model} on {task}: {reason}")
    # To the digits of the stored ones, so that equal models tie.
    losses = [each.astype(dict.fromkeys(each.select_dtypes(float), "float32")) for each in losses]
    return Study(pd.concat([*losses, stored], ignore_index=True), failures)


def run(
    models: Mapping[str, Model],
    names: list[str],
    output: Folder,
    cache: Folder = None,
    mirror: str | None = None,
    n_jobs: int = 1,
    client: Any = None,
    progress: bool | str = "auto",
) -> tuple[list[pd.DataFrame], dict[tuple[str, str], str]]:
    """Gives the daily losses of each model on each task, and the reason for each that failed."""
    for model in models.values():
        if not callable(model) or isinstance(model, type):
            named({"model": model})
    public = once(lambda dataset: fetch(dataset, cache=cache, mirror=mirror))
    runs = [(task, name) for name in models for task in names]
    files = {each: _file_for(output, each[0], models[each[1]]) for each in runs}
    done = {each: pd.read_parquet(file) for each, file in files.items() if file and file.exists()}
    to_do, failures = [each for each in runs if each not in done], {}
    with held_warnings():  # of the data's own oddities, which are part of the task
        data = {task: TASKS[task].data(public(TASKS[task].dataset)) for task, _ in to_do}
    jobs = ((task, data[task], models[name]) for task, name in to_do)
    with progress_bar(len(to_do), "benchmark", " runs", progress) as bar:
        for number, (losses, reason) in run_jobs(_attempt, jobs, n_jobs=n_jobs, client=client):
            bar.update()
            if losses is None:
                failures[to_do[number]] = reason
                continue
            done[to_do[number]] = losses
            if file := files[to_do[number]]:
                file.parent.mkdir(parents=True, exist_ok=True)
                with replacing(file) as temporary:
                    losses.to_parquet(temporary, index=False)
    return [done[each].assign(model=each[1]) for each in runs if each in done], failures


def _file_for(output: Folder, task: str, model: Model) -> Path | None:
    """It is named by all that the result depends on."""
    if output is None:
        return None
    return Path(output, f"{task}-{fingerprint([VERSION, __version__, model])[:16]}.parquet")


def _attempt(name: str, data: PublicLoad, model: Model) -> tuple[pd.DataFrame | None, str]:
    log = Log()
    with log.attempt(name):
        return _losses(name, data, model if isinstance(model, Forecaster) else model(data)), ""
    return None, log.failures[name]


def _losses(name: str, data: PublicLoad, model: Forecaster) -> pd.DataFrame:
    task = TASKS[name]
    history = history_of(data.y, data.X, data.meters, horizon=task.horizon, calendar=data.calendar)
    plan = BacktestPlan.of(history, task.start, None, None, "28D", None)
    options = BacktestOptions(LEVELS, False, False)
    result = plan.run(named({"": model}), options, [None], n_jobs=1, client=None, progress=False)
    rows = result._scored()
    scales = result._naive_error
    if name == WEEK_AHEAD:  # as fev-bench has it: the error of yesterday's load, up to each origin
        scales = rows["origin"].map(data.y.diff(24).abs().expanding().mean().shift())
    scale = rows.assign(scale=scales).groupby("day")["scale"].first()
    return losses_by_day(rows.assign(series=name)).join(scale, on="day")
