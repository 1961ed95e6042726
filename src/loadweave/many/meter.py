"""What is kept of one meter, apart from its model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .inputs import merged
from .readings import joined
from .series import NO_READINGS, NOTHING_ISSUED, TimeSeries
from .tables import Arrival


class Status(NamedTuple):
    """A meter's row of ``Portfolio.status``, with times as instants."""

    state: str
    reason: str
    last_reading: int | None = None
    fitted: int | None = None
    step: int = 0


@dataclass(frozen=True, eq=False)
class Meter:
    """A meter's data.

    Attributes
    ----------
    readings : TimeSeries
        None is missing.
    issued : TimeSeries
        The latest forecast that was published for each step, and its lowest and highest quantile.
    step : int
        In nanoseconds, or 0 until it is known.
    inputs : dict
        Its own ``"X"`` and ``"vintages"``.
    fitted, due : int or None
        The origin of its model's last fit, and the instant of its next.
    refused, trouble : str
        What was wrong with its last rows; and why its model could not be fitted or updated.
    waiting : str
        Why its history is too short for its model.
    labels : dict
        Such as its tariff, by heading.
    closed : int or None
        The instant from which it is not forecast or counted.
    """

    name: Any
    readings: TimeSeries = NO_READINGS
    issued: TimeSeries = NOTHING_ISSUED
    step: int = 0
    site: Any = None
    inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    fitted: int | None = None
    due: int | None = None
    refused: str = ""
    trouble: str = ""
    waiting: str = ""
    labels: dict[Any, Any] = field(default_factory=dict)
    closed: int | None = None

    def last_before(self, origin: int) -> int | None:
        """The start of its last reading before an instant."""
        count = np.searchsorted(self.readings.times, origin)
        return int(self.readings.times[count - 1]) if count else None

    def taking(self, arrival: Arrival, latest: int, zone: Any) -> Meter:
        """With what has arrived. The other meters have readings up to the instant ``latest``."""
        readings, step, refused = joined(self.readings, self.step, arrival.readings, latest, zone)
        labels, site = self.labels | arrival.labels, arrival.site
        if (arrival.readings.times[-1:] < self.readings.times[-1:]).any():  # old rows, sent again
            labels |= self.labels
            site = None if self.site is not None and site in arrival.labels.values() else site
        return replace(
            self,
            readings=readings,
            step=step,
            site=self.site if site is None else site,
            labels=labels,
            inputs=merged(self.inputs, arrival.inputs),
            refused=refused or arrival.refused,
        )


# Part of the folder's format.
_PLAIN: tuple[str, ...] = (
    "name",
    "step",
    "site",
    "inputs",
    "fitted",
    "due",
    "refused",
    "trouble",
    "waiting",
)
_PLAIN += ("labels", "closed")  # since format 2
_TIMED = {"readings": NO_READINGS, "issued": NOTHING_ISSUED}


def as_columns(meters: list[Meter]) -> dict[str, Any]:
    """Meters as a few lists and long arrays, which are quick to store."""
    columns: dict[str, Any] = {name: [getattr(each, name) for each in meters] for name in _PLAIN}
    for name, empty in _TIMED.items():
        own = [getattr(each, name) for each in meters]
        times, values = (np.concatenate(arrays) for arrays in zip(empty, *own, strict=True))
        steps = np.diff(times, prepend=0)
        changes = np.flatnonzero(np.diff(steps, prepend=steps[:1] + 1))
        columns[name] = {
            "counts": [len(each.times) for each in own],
            "steps": steps[changes],
            "repeats": np.diff(changes, append=len(steps)),
            "values": values,
        }
    return columns


def from_columns(columns: dict[str, Any]) -> list[Meter]:
    fields = {name: columns[name] for name in _PLAIN if name in columns}
    for name in _TIMED:
        held = columns[name]
        times, edges = held["steps"].repeat(held["repeats"]).cumsum(), np.cumsum(held["counts"])
        fields[name] = map(TimeSeries, np.split(times, edges)[:-1], np.split(held["values"], edges))
    rows = zip(*fields.values(), strict=True)
    return [Meter(**dict(zip(fields, row, strict=True))) for row in rows]
