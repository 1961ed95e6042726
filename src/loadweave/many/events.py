"""The events that a model is told of, for the jobs that work round the model."""

from __future__ import annotations

from ..combiners.events.events import Events
from ..core.base.forecaster import Forecaster
from ..forecasters.pretrained.forecaster import Pretrained


def events_in(model: Forecaster) -> list[Events]:
    """The ``Events`` in a model's settings, one for each column."""
    parts = [model, *model.get_params().values()]
    return list({each.column: each for each in parts if isinstance(each, Events)}.values())


def stand_in_for(model: Forecaster) -> Forecaster:
    """The pretrained network, told of the same events as the model."""
    stand_in: Forecaster = Pretrained()
    for each in events_in(model):
        stand_in = Events(stand_in, each.column, scale=each.scale)
    return stand_in
