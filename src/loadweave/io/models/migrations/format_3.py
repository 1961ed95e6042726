"""From format 3 to format 4, in which a forecast is the expected load.

``Pretrained``, ``Chronos`` and the logarithm gave medians. They now give the mean, which is their
default. But what a ``Conformal`` or a ``Residual`` has learned are the errors of those medians, so
inside one they stay medians. The ``Conformal`` then turns them into the mean.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..records import Record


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
