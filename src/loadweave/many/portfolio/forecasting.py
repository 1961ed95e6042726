"""The job of a forecast: each of a shard's meters by its own model, or all in a batch."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.base.component import history_for
from ...core.base.forecaster import Forecaster
from ...core.data.history import History
from ...core.engine.fitting import fit
from ...core.engine.loop import forecast
from ...core.errors import NoQuantiles, TooLittleHistory, held_warnings
from ..failures import MACHINE_FAULTS, reason_of
from .events import stand_in_for
from .meter import Meter, Timed
from .plan import KEPT, Feeds, Plan
from .shards import Done, Opened


@dataclass
class Forecasts:
    """Each meter's steps × its forecast and quantiles, and the model that gave them; or why not."""

    tables: dict[Any, Timed] = field(default_factory=dict)
    models: dict[Any, Forecaster] = field(default_factory=dict)
    failures: dict[Any, str] = field(default_factory=dict)
    notes: list[tuple[Any, str]] = field(default_factory=list)

    @contextmanager
    def attempt(self, meter: Meter) -> Iterator[None]:
        """What goes wrong within is that meter's alone."""
        with held_warnings() as log:
            try:
                yield
            except (*MACHINE_FAULTS, NoQuantiles):
                raise
            except TooLittleHistory:
                pass  # a newcomer, which is served if and when it can be
            except Exception as error:
                self.failures[meter.name] = reason_of(error)
        self.notes += [(meter.name, text) for text in log.texts()]

    def add(
        self, meter: Meter, model: Forecaster, known: History, levels: tuple[float, ...]
    ) -> None:
        table = forecast(model, known, quantiles=levels).reshape(-1, 1 + len(levels))
        self.tables[meter.name] = Timed(known.grid.times[known.window.target], table)
        self.models[meter.name] = model


def forecasts_of(
    shard: Opened, plan: Plan, origin: pd.Timestamp, levels: tuple[float, ...]
) -> Forecasts:
    feeds, result, modelless = Feeds(replace(plan, origin=origin)), Forecasts(), []
    for meter in shard.meters:
        if feeds.plan.has_left(meter):
            continue
        if meter.trouble:
            result.failures[meter.name] = meter.trouble
        elif meter.name not in shard.models:
            modelless.append(meter)
        else:
            model = shard.models[meter.name]
            with result.attempt(meter):
                data: dict[str, Any] = {}
                if origin != plan.origin:
                    data = {"y": feeds.load(meter), **feeds.inputs(meter), "origin": origin}
                with history_for(model, **data) as history:
                    result.add(meter, model, history, levels)
    if plan.context is not None:
        _in_a_batch(plan.model, modelless, feeds, levels, result)
    # Newcomers, whose history is too short for their own model.
    served = result.tables.keys() | result.failures.keys()
    newcomers = [meter for meter in shard.meters if meter.name not in served]
    _in_a_batch(stand_in_for(plan.model), newcomers, feeds, levels, result)
    return result


def _in_a_batch(
    template: Forecaster,
    meters: list[Meter],
    feeds: Feeds,
    levels: tuple[float, ...],
    result: Forecasts,
) -> None:
    """For a model that learns nothing, and so is fitted anew for each forecast."""
    ready = []
    for meter in meters:
        if not feeds.plan.has_left(meter):
            with result.attempt(meter):
                history = feeds.history(meter)
                model = fit(copy(template), history)
                ready.append((meter, model, history.until(len(history), forecasting=True)))
    if ready:
        _, models, histories = zip(*ready, strict=True)
        type(template)._prepare_many(models, histories)
    for meter, model, history in ready:
        with result.attempt(meter):
            result.add(meter, model, history, levels)


def predict_shard(shard: Opened, plan: Plan, *asked: Any) -> Done:
    found = forecasts_of(shard, plan, *asked)
    return Done(result=found.tables, failures=found.failures, notes=found.notes)


def issue_shard(shard: Opened, plan: Plan, *asked: Any) -> Done:
    done = predict_shard(shard, plan, *asked)
    meters = [_with_issue(each, done.result.get(each.name), plan) for each in shard.meters]
    return done._replace(meters=meters)


def _with_issue(meter: Meter, table: Timed | None, plan: Plan) -> Meter:
    """A forecast of steps whose readings are in already would flatter the meter's health."""
    if table is None:
        return meter
    kept = np.full((len(table.times), 3), np.nan, np.float32)
    kept[:, 0] = table.values[:, 0]
    if table.values.shape[1] > 2:
        kept[:, 1:] = table.values[:, [1, -1]]
    new = Timed(table.times, kept).between(meter.readings.times[-1] + 1)
    return replace(meter, issued=meter.issued.between(plan.origin.value - KEPT) | new)
