"""The job of a forecast: each of a shard's meters by its own model, or all in a batch."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.base.component import history_for
from ...core.base.forecaster import Forecaster
from ...core.data.history import History
from ...core.engine.fitting import fit
from ...core.engine.loop import forecast
from ...core.errors import TooLittleHistory
from ..events import stand_in_for
from ..meter import Meter
from ..runner import Log
from ..series import TimeSeries
from ..setup import KEPT, Histories, Setup
from .shards import Answer, OpenShard


def predict_shard(
    shard: OpenShard, setup: Setup, origin: pd.Timestamp, levels: tuple[float, ...]
) -> Answer:
    """Gives each meter's steps × its forecast and quantiles."""
    histories, log, tables = Histories(replace(setup, origin=origin)), Log(), {}

    def add(meter: Meter, model: Forecaster, known: History) -> None:
        table = forecast(model, known, quantiles=levels).reshape(-1, 1 + len(levels))
        steps = TimeSeries(known.grid.times[known.window.target], table)
        tables[meter.name] = steps.between(-np.inf, meter.closed or np.inf)

    def in_a_batch(template: Forecaster) -> None:
        """For a model that learns nothing, and so is fitted anew for each forecast."""
        ready = []
        for meter in meters:
            if meter.name not in tables and meter.name not in log.failures:
                with log.attempt(meter.name), suppress(TooLittleHistory):
                    history = histories.history(meter)
                    model = fit(copy(template), history)
                    ready.append((meter, model, history.until(len(history), forecasting=True)))
        if ready:
            type(template)._prepare_many(*list(zip(*ready, strict=True))[1:])
        for meter, model, history in ready:
            with log.attempt(meter.name), suppress(TooLittleHistory):
                add(meter, model, history)

    meters = [meter for meter in shard.meters if not histories.setup.has_left(meter)]
    for meter in meters:
        if meter.trouble:
            log.failures[meter.name] = meter.trouble
        elif (model := shard.models.get(meter.name)) is not None:
            with log.attempt(meter.name), suppress(TooLittleHistory):
                data: dict[str, Any] = {}
                if model.history_.origin != (end := histories.end(meter)):
                    data = {"y": histories.load(meter), **histories.inputs(meter), "origin": end}
                with history_for(model, **data) as history:
                    add(meter, model, history)
    if setup.context is not None:
        in_a_batch(setup.model)
    in_a_batch(stand_in_for(setup.model))  # for newcomers, whose history is too short for it
    return Answer(result=tables, log=log)


def issue_shard(shard: OpenShard, setup: Setup, *asked: Any) -> Answer:
    answer = predict_shard(shard, setup, *asked)
    meters = [_with_issue(each, answer.result.get(each.name), setup) for each in shard.meters]
    return answer._replace(meters=meters)


def _with_issue(meter: Meter, table: TimeSeries | None, setup: Setup) -> Meter:
    """A forecast of steps whose readings are in already would flatter the meter's health."""
    if table is None:
        return meter
    kept = np.full((len(table.times), 3), np.nan, np.float32)
    kept[:, 0] = table.values[:, 0]
    if table.values.shape[1] > 2:
        kept[:, 1:] = table.values[:, [1, -1]]
    new = TimeSeries(table.times, kept).between(meter.readings.times[-1] + 1)
    return replace(meter, issued=meter.issued.between(setup.origin.value - KEPT) | new)
