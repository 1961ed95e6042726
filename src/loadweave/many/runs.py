"""``forecast_many`` and ``backtest_many``."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..core.base.forecaster import Forecaster
from ..core.checks import check_quantiles
from ..core.clock.calendar import Calendar, as_calendar
from ..core.clock.grid import Duration
from ..core.data.flat import describe_flatline, flatline_start
from ..core.data.validate import check_moment
from ..core.engine.parallel import progress_bar
from ..core.errors import InputError, held_warnings, warn_once
from ..evaluation.backtesting import backtest, named
from ..jobs import run_jobs
from ..version import __version__
from .failures import MACHINE_FAULTS, pass_on_warnings, reason_of, warn_of_failures
from .fingerprint import fingerprint
from .frames import ID, TIME, Tables, by_series, digest, table_of, with_plain_times
from .origin import DEAD_AFTER, end_of, up_to
from .sources import as_source
from .store import ManyResult

_MAX_BATCH = 50

Outcome = tuple[pd.DataFrame, list[dict[str, Any]]]  # one series' forecasts and scores


def forecast_many(
    model: Forecaster,
    loads: pd.DataFrame | str | os.PathLike[str],
    X: pd.DataFrame | Mapping[Any, pd.DataFrame] | None = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    calendar: Calendar | str | None = None,
    origin: Any = None,
    quantiles: Iterable[float] | None = None,
    vintages: Tables = None,
    n_jobs: int = 1,
    client: Any = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool | str = "auto",
) -> ManyResult:
    """Fit a copy of a model to each of many loads, and forecast all from one origin.

    A series fails alone, as does one with no reading in its last 28 days, or only noise near zero.

    Parameters
    ----------
    model : Forecaster
    loads : pandas.DataFrame or path
        A column for each series; or the columns ``unique_id``, ``ds`` and ``y``; or a Parquet
        file or folder in either form, which each worker reads for itself.
    X : pandas.DataFrame or dict, optional
        Common to all; or for each series, as a dict or with ``unique_id`` and ``ds`` columns.
    horizon, gap, calendar
        As in ``fit``.
    origin : date or time, optional
        Forecast as of this moment: later rows are ignored, and rows that have not come are a gap.
        By default, the end of the table's last row.
    quantiles : list of float, optional
    vintages : pandas.DataFrame or dict, optional
        As in ``fit``. Common to all; or for each series, as a dict or with a ``unique_id`` column.
    n_jobs : int
        Processes on this machine.
    client : dask.distributed.Client, optional
        Run there instead. The result is the same wherever it runs.
    output : path, optional
        A folder to which results go as they finish. A second run does only what is missing, and
        a run with other inputs or settings is refused.
    progress : bool or "auto"

    Examples
    --------
    >>> meters = lw.datasets.make_campus(days=28).meters.assign(dead=np.nan)
    >>> lw.forecast_many(lw.DayTypeMean(), meters)
    10 series forecast, 1 failed
    """
    if not isinstance(model, Forecaster):
        raise InputError(f"model must be a Forecaster, not {model!r}.")
    options = {"horizon": horizon, "gap": gap, "calendar": as_calendar(calendar)}
    levels = () if quantiles is None else check_quantiles(quantiles)
    with warn_once():
        source = as_source(loads)
    if origin is not None:
        check_moment(origin, "origin", "UTC")
    work = partial(
        _forecast, clone(model), options, levels, end_of(source) if origin is None else origin
    )
    return _run(work, source, X, vintages, n_jobs, client, output, progress)


def backtest_many(
    models: Forecaster | Mapping[str, Forecaster],
    loads: pd.DataFrame | str | os.PathLike[str],
    X: pd.DataFrame | Mapping[Any, pd.DataFrame] | None = None,
    *,
    start: Any,
    vintages: Tables = None,
    n_jobs: int = 1,
    client: Any = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool | str = "auto",
    **options: Any,
) -> ManyResult:
    """Backtest models on each of many loads. The result also has ``scores()``.

    Parameters
    ----------
    models, start, **options
        As in ``backtest``.
    loads, X, vintages, n_jobs, client, output, progress
        As in ``forecast_many``.
    """
    signature(backtest).bind(models, None, start=start, **options)
    copies = {name: clone(model) for name, model in named(models).items()}
    work = partial(_backtest, copies, {"start": start, **options})
    with warn_once():
        source = as_source(loads)
    return _run(work, source, X, vintages, n_jobs, client, output, progress)


def _forecast(
    model: Forecaster,
    options: dict[str, Any],
    levels: tuple[float, ...],
    origin: Any,
    y: pd.Series,
    X: Any,
    vintages: Any,
) -> Outcome:
    fitted = clone(model).fit(up_to(y, origin), X, vintages=vintages, **options)
    history = fitted.history_
    start = flatline_start(history)
    if start is not None and (len(history) - start) * history.step > DEAD_AFTER:
        raise InputError(describe_flatline(history, start))
    table = fitted.predict().to_frame()
    if levels:
        table = table.join(fitted.predict_quantiles(quantiles=levels))
    return table.reset_index(names="time"), []


def _backtest(
    models: dict[str, Forecaster], options: dict[str, Any], y: pd.Series, X: Any, vintages: Any
) -> Outcome:
    result = backtest(models, y, X, vintages=vintages, progress=False, **options)
    return result.forecasts, result.scores().reset_index().to_dict("records")


def _batch(
    work: Callable[..., Outcome], batch: Any, X: Any, vintages: Any
) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    frames = []
    record: dict[str, Any] = {"series": [], "failures": [], "scores": [], "warnings": []}
    for name, y in sorted(batch.read().items(), key=lambda item: item[0]):
        name = name.item() if isinstance(name, np.generic) else name
        try:
            with held_warnings() as notes:
                frame, scores = work(
                    y, table_of(X, name, "X"), table_of(vintages, name, "vintages")
                )
        except MACHINE_FAULTS:
            raise
        except Exception as error:
            record["failures"].append((name, reason_of(error)))
            continue
        frame.insert(0, "series", name)
        frames.append(frame)
        record["series"].append(name)
        record["scores"] += [{"series": name, **row} for row in scores]
        record["warnings"] += [(name, text) for text in notes.texts()]
    return pd.concat(frames, ignore_index=True) if frames else None, record


def _vintages_by_series(vintages: Any) -> Any:
    if isinstance(vintages, pd.DataFrame) and ID in vintages:
        groups = vintages.rename(columns={TIME: "time"}).groupby(ID, sort=False, observed=True)
        return {name: rows.drop(columns=ID) for name, rows in groups}
    return vintages


def _run(
    work: partial[Outcome],
    source: Any,
    X: Any,
    vintages: Any,
    n_jobs: int,
    client: Any,
    output: Any,
    progress: bool | str,
) -> ManyResult:
    with warn_once():
        X, vintages = by_series(X), _vintages_by_series(with_plain_times(vintages))
        result = ManyResult(None if output is None else Path(output))
        if output is not None:
            settings = fingerprint([work.func.__name__, work.args])
            result._resume(
                {
                    "loads": source.fingerprint(),
                    "X": digest(X) if vintages is None else digest({"X": X, "vintages": vintages}),
                    "model or settings": settings,
                    "version": __version__,
                }
            )
        # Batches depend on the data alone, so that a run can resume with other workers.
        names = sorted(source.names)
        size = int(np.clip(len(names) // 32, 1, _MAX_BATCH))
        batches = [names[i : i + size] for i in range(0, len(names), size)]
        todo = [number for number in range(len(batches)) if number not in result._records]

        def job(own: list[Any]) -> tuple[Any, ...]:
            weather = [
                {name: each[name] for name in own if name in each}
                if isinstance(each, dict)
                else each
                for each in (X, vintages)
            ]
            return work, source.batch(own), *weather

        outcomes = run_jobs(_batch, (job(batches[n]) for n in todo), n_jobs=n_jobs, client=client)
        with progress_bar(len(names), "series", "series", progress) as bar, closing(outcomes):
            bar.update(len(names) - sum(len(batches[number]) for number in todo))
            for place, (frame, record) in outcomes:
                result._add(todo[place], frame, record)
                bar.update(len(batches[todo[place]]))
        warn_of_failures(result.failures, len(names), "failures")
        pass_on_warnings(result._gathered("warnings"))
    return result
