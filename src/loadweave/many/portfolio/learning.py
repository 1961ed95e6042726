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
from ...core.errors import InputError, TooLittleHistory, held_warnings, warn
from ..failures import MACHINE_FAULTS, reason_of
from .inputs import laid_over, since
from .meter import Meter
from .plan import Feeds, Plan
from .rows import News
from .shards import Done, Opened

_WEEK, _YOUNG_WEEKS = 7 * DAY, 4
_YEAR = 365 * DAY  # for which a load that has gone below zero is expected to do so again


def update_shard(shard: Opened, plan: Plan, news: Mapping[Any, News]) -> Done:
    feeds, models = Feeds(plan), dict(shard.models)
    meters, notes = [], []
    for meter in shard.meters:
        meter = _with_news(meter, news.get(meter.name, News()), plan)
        model = models.pop(meter.name, None)
        with held_warnings() as log:
            meter, model = _learned(meter, model, feeds)
        notes += [(meter.name, text) for text in log.texts()]
        meters.append(meter)
        if model is not None:
            models[meter.name] = model
    return Done(meters, models, notes=notes)


def _with_news(meter: Meter, news: News, plan: Plan) -> Meter:
    meter = replace(
        meter,
        site=meter.site if news.site is None else news.site,
        inputs=laid_over(meter.inputs, news.inputs),
        refused=news.refused,
    ).with_readings(news.readings, plan.zone)
    last = meter.last_before(plan.origin.value)
    if plan.context is None or last is None:
        return meter
    span = _YEAR if (meter.readings.values < 0).any() else plan.context
    start = last + meter.step - max(span, plan.context)
    inputs = since(meter.inputs, pd.Timestamp(start - _WEEK, tz=plan.zone)) if meter.inputs else {}
    return replace(meter, readings=meter.readings.between(start), inputs=inputs)


def _learned(
    meter: Meter, model: Forecaster | None, feeds: Feeds
) -> tuple[Meter, Forecaster | None]:
    """A meter and its model, brought up to the origin. What goes wrong is noted on the meter."""
    plan, meter = feeds.plan, replace(meter, trouble="", waiting="")
    if plan.has_left(meter):
        return replace(meter, fitted=None), None
    try:
        if plan.context is None:
            return _updated(meter, model, feeds)
        if meter.step:
            feeds.blank(meter)  # which checks the task and the inputs
    except TooLittleHistory as error:
        return replace(meter, waiting=str(error)), model
    except MACHINE_FAULTS:
        raise
    except Exception as error:
        return replace(meter, trouble=reason_of(error)), model
    return meter, None


def _updated(meter: Meter, model: Forecaster | None, feeds: Feeds) -> tuple[Meter, Forecaster]:
    plan, y = feeds.plan, feeds.load(meter)
    data: dict[str, Any] = {"y": y, **feeds.inputs(meter), "calendar": plan.calendar}

    def fitted() -> tuple[Meter, Forecaster]:
        new = clone(plan.model).fit(**data, **plan.task, progress=False)
        return replace(meter, fitted=plan.origin.value, due=_next_refit(meter, plan)), new

    if model is None:
        return fitted()
    if _is_due(meter, plan):
        try:
            return fitted()
        except InputError as error:
            warn(f"Its refit failed, so its earlier model goes on. {error}")
    try:
        return meter, model.update(**data)
    except InputError:  # such as for a history that was corrected throughout, or a new category
        return fitted()


def _is_due(meter: Meter, plan: Plan) -> bool:
    """A young meter is also refitted each week, as its history grows so fast."""
    assert meter.fitted is not None
    now, first = plan.origin.value, int(meter.readings.times[0])
    then, weeks = ((instant - first + DAY // 2) // _WEEK for instant in (meter.fitted, now))
    return then < min(weeks, _YOUNG_WEEKS) or (meter.due is not None and meter.due <= now)


def _next_refit(meter: Meter, plan: Plan) -> int | None:
    """A meter's first refit comes early, by a share drawn from its name. That spreads them."""
    now, period = plan.origin.value, plan.refit
    if period is None:
        return None
    if meter.due is not None:
        return meter.due + period * max((now - meter.due) // period + 1, 0)
    draw = int.from_bytes(hashlib.sha256(str(meter.name).encode()).digest()[:4]) / 2**32
    unit = DAY if period % DAY == 0 else meter.step
    return now + int(np.ceil(draw * period / unit)) * unit - unit // 2
