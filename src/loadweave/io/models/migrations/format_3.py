"""From format 3 to format 4, in which a forecast is the expected load.

``Pretrained``, ``Chronos`` and the logarithm gave medians. They now give the mean, which is their
default. But what a ``Conformal`` or a ``Residual`` has learned are the errors of those medians, so
inside one they stay medians. The ``Conformal`` then turns them into the mean.

The pretrained network has grown, and its saved weights are padded.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..records import Record

_NO_SHARE = -100.0  # a score, before the softmax


def migrate(records: list[Record]) -> None:
    for record in records:  # each after those that it holds
        if "Calendar" in record.bases:
            record.stated("Calendar")["timezone"] = None
        if "DesignMatrix" in record.state:
            record.stated("DesignMatrix")["known_effects"] = None
        if "Transformed" in record.bases and record.fit is not None:
            record.stated("Transformed").update(flags=[], known_effects=None, past_errors=None)
        if "Conformal" in record.bases and _keep_medians(record):
            record.params["point"] = "mean"
        if "Checkpoint" in record.bases:
            stored = record.stated("Checkpoint")
            stored["values"], stored["shapes"] = padded(stored["values"], stored["shapes"])
        if "Residual" in record.bases:
            _keep_medians(record)


def _keep_medians(record: Record) -> bool:
    """Have the components inside a combiner go on giving medians. Gives whether there are any."""
    inside = list(_inside(record))
    for each in inside:
        if "Conformal" in each.bases:  # or the mean error would be added twice
            each.params["point"] = None
    found = [each for each in inside if _gave_medians(each)]
    for each in found:
        each.params["point"] = "median"
    return bool(found)


def _gave_medians(record: Record) -> bool:
    is_logged = "Transformed" in record.bases and record.params.get("transform") == "log"
    return is_logged or bool(record.bases & {"Pretrained", "Chronos"})


def _inside(record: Record) -> Iterator[Record]:
    """Its unfitted members and its fitted ones, at any depth."""
    fit = {} if record.fit is None else record.fit.stated()
    for each in _records_in([record.params, fit.get("members"), fit.get("by_time_of_day")]):
        yield each
        yield from _inside(each)


def _records_in(value: Any) -> Iterator[Record]:
    if isinstance(value, Record):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _records_in(item)


def padded(
    values: np.ndarray, shapes: dict[str, tuple[int, ...]]
) -> tuple[np.ndarray, dict[str, tuple[int, ...]]]:
    """A checkpoint's values and shapes, for a network with more inputs and more candidates.

    Each new input is multiplied by zero and each new candidate gets no share, so the forecast is as
    it was. The blocks across hours are simply absent, as ``forward`` counts those that there are.
    """
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    pieces = zip(shapes.items(), np.split(values, ends[:-1]), strict=True)
    weights = {name: piece.reshape(shape) for (name, shape), piece in pieces}

    def insert(name: str, axis: int, at: int, count: int, value: float = 0.0) -> None:
        weights[name] = np.insert(weights[name], [at] * count, value, axis)

    def layer(name: str, inputs: int, outputs: int) -> None:
        weights[f"{name}.matrix"] = np.zeros((inputs, outputs), values.dtype)
        weights[f"{name}.bias"] = np.zeros(outputs, values.dtype)

    insert("embed.in.matrix", 0, at=270, count=76)
    insert("hour.in.matrix", 0, at=40, count=17)  # what is known of each hour
    insert("hour.in.matrix", 0, at=18, count=22)  # the candidates
    insert("hour.mix.matrix", 1, at=10, count=22)
    insert("hour.mix.bias", 0, at=10, count=22, value=_NO_SHARE)
    insert("hour.slopes.matrix", 1, at=10, count=8)
    insert("hour.slopes.bias", 0, at=10, count=8)
    layer("like.distances", len(weights["embed.out.bias"]), 16)
    layer("hour.in_noise", 50, 40)
    layer("hour.skew", 40, 1)
    grown = np.concatenate([each.ravel() for each in weights.values()])
    grown.flags.writeable = False
    return grown, {name: each.shape for name, each in weights.items()}
