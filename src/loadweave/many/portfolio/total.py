"""The forecast of a portfolio's total. Its interval comes from the total's own load."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.checks import quantile_name
from ...core.clock.grid import describe_step
from ...core.errors import InputError
from ...forecasters.pretrained.forecaster import Pretrained
from ...kernels import mean_of_known
from .forecasting import forecasts_of
from .plan import Feeds, Plan
from .shards import Done, Opened

_LEAST_SHARE = 0.5  # of the total, in the meters with a reading, from which to scale up to all


class Sums(NamedTuple):
    """Over some meters: their forecasts, their load, and the size of those read, and of all."""

    forecast: np.ndarray
    load: np.ndarray
    size_read: np.ndarray
    size: float
    count: int  # type: ignore[assignment]


def sum_shard(shard: Opened, plan: Plan, origin: pd.Timestamp) -> Done:
    """Gives a list of each step that the shard's meters have, with their ``Sums``."""
    found, feeds = forecasts_of(shard, plan, origin, ()), Feeds(replace(plan, origin=origin))
    by_step: dict[int, list[Sums]] = {}
    for meter in shard.meters:
        if meter.name in found.tables:
            load = meter.readings.on(feeds.grid(meter.step).times)
            size, values = float(mean_of_known(abs(load), 0)), found.tables[meter.name].values
            own = Sums(values[:, 0], np.nan_to_num(load), size * np.isfinite(load), size, 1)
            by_step.setdefault(meter.step, []).append(own)
    sums = [(step, _added(each)) for step, each in by_step.items()]
    return Done(result=sums, failures=found.failures, notes=found.notes)


def _added(sums: list[Sums]) -> Sums:
    columns: Any = (sum(column) for column in zip(*sums, strict=True))
    return Sums(*columns)


def total_of(sums: list[tuple[int, Sums]], plan: Plan, levels: tuple[float, ...]) -> pd.DataFrame:
    """The meters' forecasts added up, with the spread that the pretrained network gives their sum.

    That spread holds whatever their errors share. It reaches out from the network's own forecast
    too: meters' forecasts are medians, and for skewed loads those add up to too little.
    """
    steps = sorted({step for step, _ in sums})
    if len(steps) > 1:
        raise InputError(
            f"The meters have steps of {' and '.join(map(describe_step, steps))}, so they have no "
            "total. Resample their rows to one step."
        )
    total = _added([each for _, each in sums])
    share = total.size_read / total.size if total.size else np.ones(len(total.load))
    load = total.load / np.where(share >= _LEAST_SHARE, share, np.nan)
    data: dict[str, Any] = {
        "y": pd.Series(load, Feeds(plan).grid(steps[0]).index),
        **plan.inputs.get(None, {}),
    }
    network = Pretrained().fit(**data, **plan.task, calendar=plan.calendar)
    own = network.predict()
    table = pd.DataFrame({"forecast": total.forecast}, own.index.rename("time"))
    apart = own - table["forecast"]
    for level in levels:
        spread = network.predict_quantiles(quantiles=[level]).iloc[:, 0] - own
        # Two forecasts always differ a little, which the spread allows for already.
        counts = (2 * abs(apart) / abs(spread)).clip(upper=1)
        further = (apart * counts).where(apart * (level - 0.5) > 0, 0)
        quantile = table["forecast"] + spread + further
        table[quantile_name(level)] = quantile if (load < 0).any() else quantile.clip(lower=0)
    return table.assign(meters=total.count)
