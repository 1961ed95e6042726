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
from ..setup import Histories, Setup
from ..totals import Summed, fit_total, label_of, sum_meters
from .shards import Answer, OpenShard

OPEN = np.iinfo(np.int64).max  # the closing of a meter that has none


def sum_shard(shard: OpenShard, setup: Setup, origin: pd.Timestamp, by: Any) -> Answer:
    """Gives its ``Sums``, each under a pair: a label, and when those meters close."""
    setup = replace(setup, origin=origin)
    live = [meter for meter in shard.meters if meter.step and not setup.has_left(meter)]
    pairs = [((label_of(meter, by), meter.closed or OPEN), meter) for meter in live]
    return Answer(result=sum_meters(pairs, Histories(setup), origin.value))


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
        model = fit_total(parts, setup, energy)
        with history_for(model) as history:
            if draws:
                random = np.random.default_rng(draws[1])
                table = pd.DataFrame(paths_from_quantiles(model, history, draws[0], random))
            else:
                columns = ["forecast", *map(quantile_name, levels)]
                values = forecast(model, history, quantiles=levels).reshape(-1, len(columns))
                table = pd.DataFrame(values, columns=columns)
                table["meters"] = sum(summed.count for _, summed in parts)
        table.index = history.future.rename("time").as_unit(setup.origin.unit)
        times = nanoseconds(table.index)
        if closing > times[-1]:
            return pd.concat([*pieces, table[times >= start]])
        pieces.append(table[(start <= times) & (times < closing)])
        start = closing
    return pd.concat(pieces)
