"""The job of a total: add up each shard's meters, and forecast each label's sum."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.base.component import history_for
from ...core.checks import quantile_name
from ...core.clock.grid import nanoseconds
from ...core.engine.loop import forecast
from ...paths import paths_from_quantiles
from ..origin import start_of_step
from ..series import NOTHING_ISSUED, TimeSeries
from ..setup import Histories, Setup
from ..totals import ALL, Summed, fit_total, label_of, pull, sum_meters, total_load
from .forecasting import predict_shard
from .shards import Answer, OpenShard

OPEN = np.iinfo(np.int64).max  # the closing of a meter that has none


def sum_shard(
    shard: OpenShard, setup: Setup, origin: pd.Timestamp, by: Any, as_issued: bool
) -> Answer:
    """Gives its ``Sums``, each under a pair: a label, and when those meters close.

    They go on with the meters' forecasts, which are made now or are those that were issued.
    """
    fresh = {} if as_issued else predict_shard(shard, setup, origin, ()).result
    histories, pairs = Histories(replace(setup, origin=origin)), []
    for meter in shard.meters:
        if meter.step and not histories.setup.has_left(meter):
            end = histories.end(meter).value
            times, table = fresh.get(meter.name, meter.issued if as_issued else NOTHING_ISSUED)
            ahead = TimeSeries(times, table[:, 0]).between(end)
            whole = replace(meter, readings=meter.readings.between(-np.inf, end) | ahead)
            pairs.append(((label_of(meter, by), meter.closed or OPEN), whole))
    return Answer(result=sum_meters(pairs, histories, origin.value))


def forecast_total(
    groups: dict[int, list[tuple[int, Summed]]],
    setup: Setup,
    energy: bool | None,
    levels: tuple[float, ...],
    draws: tuple[int, int | None] | None,
) -> pd.DataFrame:
    """A label's forecast and quantiles; or so many paths from a seed, if there are ``draws``.

    ``groups`` has its meters by when they close. Each step counts those that are open then.
    """
    pieces: list[pd.DataFrame] = []
    start = -OPEN
    for closing in sorted(groups):
        parts = [part for closes, own in groups.items() if closes >= closing for part in own]
        load = total_load(parts, energy)["load"].rename(ALL)
        step = max(step for step, _ in parts)
        end = start_of_step(setup.origin, load.index[-1].value, step)
        model = fit_total(load[load.index < end], parts, setup)
        with history_for(model) as history:
            added = load.reindex(history.future).to_numpy()
            move = pull(forecast(model, history), added, load[load.index < end])[:, None]
            floor = history.floor(history.window)[:, None]
            if draws:
                random = np.random.default_rng(draws[1])
                paths = paths_from_quantiles(model, history, draws[0], random)
                table = pd.DataFrame(np.maximum(paths + move, floor))
            else:
                columns = ["forecast", *map(quantile_name, levels)]
                values = forecast(model, history, quantiles=levels).reshape(-1, len(columns))
                table = pd.DataFrame(np.maximum(values + move, floor), columns=columns)
                table["meters"] = sum(len(summed.names) for _, summed in parts)
        table.index = history.future.rename("time").as_unit(setup.origin.unit)
        times = nanoseconds(table.index)
        if closing > times[-1]:
            return pd.concat([*pieces, table[times >= start]])
        pieces.append(table[(start <= times) & (times < closing)])
        start = closing
    return pd.concat(pieces)
