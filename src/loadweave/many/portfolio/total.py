"""The forecast of a portfolio's total. Its interval comes from the total's own load."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...combiners.events.events import Events
from ...combiners.transformed import Transformed
from ...core.checks import quantile_name
from ...core.clock.grid import describe_step
from ...core.errors import InputError
from ...forecasters.pretrained.forecaster import Pretrained
from ...kernels import mean_of_known
from .events import fitted_events_in, load_outside, shares
from .forecasting import forecasts_of
from .meter import Meter, Timed
from .plan import Feeds, Plan
from .shards import Done, Opened

_LEAST_SHARE = 0.5  # of the total, in the meters with a reading, from which to scale up to all
_LEAST_USUAL = 0.1  # of a meter's readings outside events; below it, the event is its usual load


class Sums(NamedTuple):
    """Over some meters: their forecasts, their load, and the size of those read, and of all.

    The last three are over those in an event, at each step ahead: their forecasts, their size,
    and the standard deviation of their errors.
    """

    forecast: np.ndarray
    load: np.ndarray
    size_read: np.ndarray
    size: float
    count: int  # type: ignore[assignment]
    event_forecast: np.ndarray
    event_size: np.ndarray
    event_doubt: np.ndarray


def sum_shard(shard: Opened, plan: Plan, origin: pd.Timestamp) -> Done:
    """Gives a list of each step that the shard's meters have, with their ``Sums``."""
    found, feeds = forecasts_of(shard, plan, origin, ()), Feeds(replace(plan, origin=origin))
    by_step: dict[int, list[Sums]] = {}
    for meter in shard.meters:
        if meter.name in found.tables:
            events = fitted_events_in(found.models[meter.name])
            own = _of_meter(meter, found.tables[meter.name], events, feeds)
            by_step.setdefault(meter.step, []).append(own)
    sums = [(step, _added(each)) for step, each in by_step.items()]
    return Done(result=sums, failures=found.failures, notes=found.notes)


def _of_meter(meter: Meter, table: Timed, events: list[Events], feeds: Feeds) -> Sums:
    """Its readings during events count as missing, as they do to its own baseline."""
    load = meter.readings.on(feeds.grid(meter.step).times)
    usual = load_outside(load, events, meter, feeds)
    if np.isfinite(usual).sum() >= _LEAST_USUAL * np.isfinite(load).sum():
        load = usual
    else:
        events = []
    forecast, size = table.values[:, 0], float(mean_of_known(abs(load), 0))
    share, doubt = np.zeros(len(forecast)), np.zeros(len(forecast))
    for each in events:
        ahead = shares(each, meter, feeds, table.times)
        share, doubt = np.maximum(share, ahead), np.maximum(doubt, ahead * each.doubt_)
    return Sums(
        forecast=forecast,
        load=np.nan_to_num(load),
        size_read=size * np.isfinite(load),
        size=size,
        count=1,
        event_forecast=share * forecast,
        event_size=share * size,
        event_doubt=doubt * size,
    )


def _added(sums: list[Sums]) -> Sums:
    columns: Any = (sum(column) for column in zip(*sums, strict=True))
    return Sums(*columns)


def total_of(sums: list[tuple[int, Sums]], plan: Plan, levels: tuple[float, ...]) -> pd.DataFrame:
    """The meters' forecasts added up, with the spread that the pretrained network gives their sum.

    That spread holds whatever their errors share. It reaches out from the network's own forecast
    too, as a model that aims at the median adds up to too little on skewed loads. Meters
    in an event bring the spread of their past events in its place, with errors that go together.
    """
    from scipy.special import ndtri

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
    network = Transformed(Pretrained(), "clean", sigma=6).fit(
        **data, **plan.task, calendar=plan.calendar
    )
    own = network.predict()
    table = pd.DataFrame({"forecast": total.forecast}, own.index.rename("time"))
    as_usual = 1 - total.event_size / (total.size or 1)
    apart = as_usual * own - (total.forecast - total.event_forecast)
    for level in levels:
        spread = as_usual * (network.predict_quantiles(quantiles=[level]).iloc[:, 0] - own)
        # Two forecasts always differ a little, which the spread allows for already.
        counts = (2 * abs(apart) / abs(spread)).clip(upper=1).fillna(0)
        further = (apart * counts).where(apart * (level - 0.5) > 0, 0)
        quantile = table["forecast"] + spread + further + ndtri(level) * total.event_doubt
        table[quantile_name(level)] = quantile if (load < 0).any() else quantile.clip(lower=0)
    return table.assign(meters=total.count)
