"""The events that a portfolio's model is told of, for the jobs that work round the model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...combiners.events.events import Events
from ...core.base.forecaster import Forecaster
from ...core.errors import InputError
from ...forecasters.pretrained.forecaster import Pretrained
from .meter import Meter, Timed
from .plan import Feeds


def events_in(model: Forecaster) -> list[Events]:
    """The ``Events`` in a model's settings, one for each column."""
    return _among([model, *model.get_params().values()])


def fitted_events_in(model: Forecaster) -> list[Events]:
    return _among(model.components().values())


def _among(parts: Iterable[Any]) -> list[Events]:
    return list({each.column: each for each in parts if isinstance(each, Events)}.values())


def stand_in_for(model: Forecaster) -> Forecaster:
    """The pretrained network, told of the same events as the model."""
    stand_in: Forecaster = Pretrained()
    for each in events_in(model):
        stand_in = Events(stand_in, each.column, scale=each.scale)
    return stand_in


def shares(events: Events, meter: Meter, feeds: Feeds, instants: np.ndarray) -> np.ndarray:
    """The share of each step that is in an event. Where ``X`` does not say, there is none."""
    try:
        history = feeds.blank(meter)
        column = history.column(events.column)
    except InputError:  # the meter's status tells of it
        return np.zeros(len(instants))
    return np.nan_to_num(Timed(history.grid.times[: len(column)], column).on(instants))


def load_outside(load: np.ndarray, events: list[Events], meter: Meter, feeds: Feeds) -> np.ndarray:
    """A meter's ``load`` on the feeds' grid, with NaN during those events."""
    times = feeds.grid(meter.step).times
    for each in events:
        load = np.where(shares(each, meter, feeds, times) > 0, np.nan, load)
    return load
