"""The job of an update: take in a shard's new rows, and update or refit its models."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ...core.base.forecaster import Forecaster
from ...core.clock.grid import DAY
from ...core.errors import InputError, NewLabel, TooLittleHistory, warn
from ..inputs import since
from ..meter import Meter
from ..readings import Contradiction
from ..runner import Log
from ..setup import Histories, Setup
from ..tables import Arrival
from .shards import Answer, OpenShard

_WEEK, _YOUNG_WEEKS = 7 * DAY, 4
_YEAR = 365 * DAY  # for which a load that has gone below zero is expected to do so again


def update_shard(
    shard: OpenShard, setup: Setup, arrivals: Mapping[Any, Arrival], latest: int
) -> Answer:
    """Gives the reason for each meter whose rows contradict its history, and were left out."""
    histories, models, log = Histories(setup), dict(shard.models), Log()
    meters, contradictions = [], {}
    for before in shard.meters:
        name = before.name
        try:
            meter = before.taking(arrivals.get(name, Arrival()), latest, setup.zone)
        except Contradiction as error:
            contradictions[name] = str(error)
            meter = replace(before, refused=str(error))
        meter = replace(_trimmed(meter, setup), trouble="", waiting="")
        if setup.has_left(meter):
            meter = replace(meter, fitted=None)
            models.pop(name, None)
        else:
            with log.attempt(name):
                meter = _learned(meter, before, models, histories)
        meters.append(replace(meter, trouble=log.failures.pop(name, "")))
    return Answer(meters, models, contradictions, log)


def close_shard(shard: OpenShard, setup: Setup, closings: Mapping[Any, int | None]) -> Answer:
    return Answer(
        [replace(each, closed=closings.get(each.name, each.closed)) for each in shard.meters]
    )


def _trimmed(meter: Meter, setup: Setup) -> Meter:
    """A model that learns nothing needs only the last weeks."""
    last = meter.last_before(setup.origin.value)
    if setup.context is None or last is None:
        return meter
    span = _YEAR if (meter.readings.values < 0).any() else setup.context
    start = last + meter.step - max(span, setup.context)
    inputs = since(meter.inputs, pd.Timestamp(start - _WEEK, tz=setup.zone)) if meter.inputs else {}
    return replace(meter, readings=meter.readings.between(start), inputs=inputs)


def _learned(
    meter: Meter, before: Meter, models: dict[Any, Forecaster], histories: Histories
) -> Meter:
    """Bring a meter's model, which is among the ``models`` if it has one, up to the origin."""
    setup, model = histories.setup, models.get(meter.name)

    def fitted() -> Meter:
        models[meter.name] = clone(setup.model).fit(**histories.arguments(meter), progress=False)
        return replace(meter, fitted=setup.origin.value, due=_next_refit(meter, setup))

    try:
        if setup.context is not None:
            if meter.step:
                histories.blank(meter)  # which checks the task and the inputs
            return meter
        if model is None or _cannot_go_on(model, meter, before, histories):
            return fitted()
    except TooLittleHistory as error:
        models.pop(meter.name, None)
        return replace(meter, waiting=str(error))
    if _is_due(meter, setup):
        try:
            return fitted()
        except InputError as error:
            warn(f"Its refit failed, so its earlier model goes on. {error}")
    try:
        inputs: dict[str, Any] = histories.checked_inputs(meter)
        model.update(histories.load(meter), **inputs, calendar=setup.calendar)
    except NewLabel as error:
        warn(f"It was fitted anew, for a new label. {error}")
        return fitted()
    return meter


def _cannot_go_on(model: Forecaster, meter: Meter, before: Meter, histories: Histories) -> bool:
    """If the origin has gone back, or most of the readings that it has seen were replaced."""
    seen = model.history_
    replaced = meter.readings.on(before.readings.times) != before.readings.values
    return (
        seen.origin > histories.end(meter) or seen.grid.step != meter.step or replaced.mean() >= 0.5
    )


def _is_due(meter: Meter, setup: Setup) -> bool:
    """A young meter is also refitted each week, as its history grows so fast."""
    assert meter.fitted is not None
    now, first = setup.origin.value, int(meter.readings.times[0])
    then, weeks = ((instant - first + DAY // 2) // _WEEK for instant in (meter.fitted, now))
    return then < min(weeks, _YOUNG_WEEKS) or (meter.due is not None and meter.due <= now)


def _next_refit(meter: Meter, setup: Setup) -> int | None:
    """A meter's first refit comes early, by a share drawn from its name. That spreads them."""
    now, period = setup.origin.value, setup.refit
    if period is None:
        return None
    if meter.due is not None:
        return meter.due + period * max((now - meter.due) // period + 1, 0)
    draw = int.from_bytes(hashlib.sha256(str(meter.name).encode()).digest()[:4]) / 2**32
    unit = DAY if period % DAY == 0 else meter.step
    return now + int(np.ceil(draw * period / unit)) * unit - unit // 2
