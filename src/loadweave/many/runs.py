"""``forecast_many`` and ``backtest_many``."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..core.base.forecaster import Forecaster
from ..core.checks import check_quantiles
from ..core.clock.calendar import Calendar
from ..core.clock.grid import DAY, Duration, nanoseconds
from ..core.data.validate import check_moment
from ..core.errors import InputError, warn_once
from ..evaluation.backtesting import backtest, named
from .batches import Batch, Batches
from .meter import Meter
from .runner import Log, Workers, pass_on_warnings, warn_of_failures
from .series import TimeSeries
from .setup import Histories
from .store import ManyResult
from .totals import Summed, Sums, by_label, label_of, pull, sum_meters, total_inputs, total_load

_GONE_AFTER = 7 * DAY  # with no reading up to the end of a backtest
_LEAST_SCORED = 0.9  # of a total's size must have a reading, for the total to have one

Scored = tuple[pd.DataFrame, list[dict[str, Any]]]  # one series' forecasts and scores


def forecast_many(
    model: Forecaster,
    loads: Any,
    X: Any = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    calendar: Calendar | str | None = None,
    origin: Any = None,
    quantiles: Iterable[float] | None = None,
    vintages: Any = None,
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
    loads : table or path
        Of pandas, Polars or Arrow: a column for each series, or the columns ``unique_id``, ``ds``
        and ``y``. Or a Parquet file or folder in either form, which each worker reads for itself.
    X : pandas.DataFrame or dict, optional
        Common to all; or for each series, as a dict or with ``unique_id`` and ``ds`` columns.
    horizon, gap, calendar
        As in ``fit``.
    origin : date or time, optional
        Forecast as of this moment: later rows are ignored, and rows that have not come are a gap.
        By default, where the readings end.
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
    task, workers = {"horizon": horizon, "gap": gap}, Workers(n_jobs, client, progress)
    work = partial(_forecast, () if quantiles is None else check_quantiles(quantiles))
    with warn_once():
        batches = Batches(loads, {"X": X, "vintages": vintages}, clone(model), task, calendar)
        batches.set_origin(origin, workers)
        return _run(work, batches, workers, output)


def backtest_many(
    models: Forecaster | Mapping[str, Forecaster],
    loads: Any,
    X: Any = None,
    *,
    start: Any,
    totals: Any = False,
    energy: bool | None = None,
    vintages: Any = None,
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
    totals : bool, str or dict
        Also backtest the total of all the series; or that of each label, as ``by`` gives them in
        ``Portfolio.predict_total``. The result's ``totals`` has their forecasts and scores.
    energy : bool, optional
        As in ``Portfolio.predict_total``.
    loads, X, vintages, n_jobs, client, output, progress
        As in ``forecast_many``.
    """
    signature(backtest).bind(models, None, start=start, **options)
    copies = {name: clone(model) for name, model in named(models).items()}
    options, workers = {"start": start, **options}, Workers(n_jobs, client, progress)
    with warn_once():
        inputs, model = {"X": X, "vintages": vintages}, next(iter(copies.values()))
        batches = Batches(loads, inputs, model, {}, options.get("calendar"))
        batches.end_with_the_last(workers)
        result = _run(partial(_backtest, copies, options), batches, workers, output)
        if totals is not False and totals is not None:
            until = check_moment(start, "start", batches.setup.zone).value
            work = partial(_sum_batch, None if totals is True else totals, until)
            sums = by_label(each for _, each in batches.run(work, workers))
            jobs = [
                (label, parts, _added_up(result, parts), copies, options, energy)
                for label, parts in sums.items()
            ]
            result.totals = ManyResult(None)
            for number, (frame, record) in workers.run(_backtest_total, jobs, [1] * len(jobs)):
                result.totals._add(number, frame, record)
            warn_of_failures(result.totals.failures, len(jobs), "totals.failures")
    return result


def _forecast(levels: tuple[float, ...], meter: Meter, histories: Histories) -> Scored:
    if dead := histories.setup.why_dead(meter):
        raise InputError(dead)
    fitted = clone(histories.setup.model).fit(**histories.arguments(meter))
    table = fitted.predict().to_frame()
    if levels:
        table = table.join(fitted.predict_quantiles(quantiles=levels))
    return table.reset_index(names="time"), []


def _backtest(
    models: dict[str, Forecaster], options: dict[str, Any], meter: Meter, histories: Histories
) -> Scored:
    y, inputs = histories.load(meter), histories.checked_inputs(meter)
    result = backtest(models, y[: y.last_valid_index()], **inputs, progress=False, **options)
    return result.forecasts, result.scores().reset_index().to_dict("records")


def _sum_batch(by: Any, until: int, batch: Batch) -> Sums:
    histories = Histories(batch.setup)
    meters = (_throughout(each, histories, until) for each in batch.meters() if each.step)
    return sum_meters([(label_of(each, by), each) for each in meters if each], histories, until)


def _throughout(meter: Meter, histories: Histories, start: int) -> Meter | None:
    """A meter uses nothing before it joins a backtest, or after it has left."""
    first, last = meter.readings.times[[0, -1]]
    end = histories.setup.origin.value
    has_left = end - last > _GONE_AFTER
    if has_left and last < start:
        return None
    times = nanoseconds(histories.index(meter, end - start + _GONE_AFTER))
    absent = times[((times < first) & (first >= start)) | ((times > last) & has_left)]
    return replace(meter, readings=meter.readings | TimeSeries(absent, np.zeros(len(absent))))


def _added_up(result: ManyResult, parts: list[tuple[int, Summed]]) -> pd.Series | None:
    """The forecasts of a total's meters, where all have one. There are none over several steps."""
    names, rows = parts[0][1].names, result.forecasts
    if len(parts) > 1 or rows.empty:
        return None
    keys = [name for name in ("model", "seed", "origin", "time") if name in rows]
    return rows[rows["series"].isin(names)].groupby(keys)["forecast"].sum(min_count=len(names))


def _backtest_total(
    label: Any,
    parts: list[tuple[int, Summed]],
    added: pd.Series | None,
    models: dict[str, Forecaster],
    options: dict[str, Any],
    energy: bool | None,
) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The models learn from the total with its gaps filled, and are scored where it was read."""
    total = total_load(parts, energy)

    def work() -> Scored:
        inputs = total_inputs(parts, next(iter(models.values())))
        result = backtest(models, total["load"], **inputs, progress=False, **options)
        rows = result.forecasts
        if added is not None:
            keys, columns = list(added.index.names), list(rows.filter(regex=r"^(forecast$|q\d)"))
            meters = added.reindex(pd.MultiIndex.from_frame(rows[keys])).to_numpy()
            own, moves = rows["forecast"].to_numpy(), np.zeros(len(rows))
            for window in rows.groupby(keys[:-1]).indices.values():
                before = total["load"][total.index < rows["origin"].iloc[window[0]]]
                moves[window] = pull(own[window], meters[window], before)
            rows[columns] = rows[columns].add(moves, axis=0).clip(rows[columns].clip(upper=0))
        was_read = total["read"].reindex(result.forecasts["time"]).to_numpy() >= _LEAST_SCORED
        result.forecasts["actual"] = result.forecasts["actual"].where(was_read)
        return result.forecasts, result.scores().reset_index().to_dict("records")

    return _recorded({label: work})


def _each_meter(work: Callable[..., Scored], batch: Batch) -> Any:
    histories = Histories(batch.setup)

    def checked(meter: Meter) -> Scored:
        if meter.refused:
            raise InputError(meter.refused)
        return work(meter, histories)

    return _recorded({meter.name: partial(checked, meter) for meter in batch.meters()})


def _recorded(
    works: Mapping[Any, Callable[[], Scored]],
) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The forecasts of some series, and the record of them that a run's folder keeps."""
    frames, scores, log = {}, [], Log()
    for name, work in works.items():
        with log.attempt(name):
            frames[name], own = work()
            frames[name].insert(0, "series", name)
            scores += [{"series": name, **row} for row in own]
    record = {"series": list(frames), "failures": list(log.failures.items())}
    record |= {"scores": scores, "warnings": log.notes}
    return pd.concat(frames.values(), ignore_index=True) if frames else None, record


def _run(work: partial[Scored], batches: Batches, workers: Workers, output: Any) -> ManyResult:
    result = ManyResult(None if output is None else Path(output))
    if output is not None:
        result._resume(batches.fingerprints([work.func.__name__, work.args]))
    for number, (frame, record) in batches.run(
        partial(_each_meter, work), workers, result._records
    ):
        result._add(number, frame, record)
    warn_of_failures(result.failures, len(batches.source.names), "failures")
    pass_on_warnings(result._gathered("warnings"))
    return result
