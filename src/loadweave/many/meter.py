"""What a portfolio keeps of one meter, apart from its model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.clock.grid import DAY, describe_step, usual_step

_SURE_OF_STEP = 12  # readings


class Timed(NamedTuple):
    """Values at rising instants."""

    times: np.ndarray
    values: np.ndarray

    def __or__(self, newer: Timed) -> Timed:
        """The rows of both. Where they share an instant, the newer one holds."""
        times, values = (np.concatenate(pair) for pair in zip(self, newer, strict=True))
        if len(self.times) and len(newer.times) and newer.times[0] <= self.times[-1]:
            times, last = np.unique(times[::-1], return_index=True)
            values = values[::-1][last]
        return Timed(times, values)

    def between(self, start: float, stop: float = np.inf) -> Timed:
        rows = (start <= self.times) & (self.times < stop)
        return Timed(self.times[rows], self.values[rows])

    def on(self, instants: np.ndarray) -> np.ndarray:
        """The value at each of some rising instants, or NaN."""
        result = np.full((len(instants), *self.values.shape[1:]), np.nan)
        places = np.searchsorted(instants, self.times).clip(max=len(instants) - 1)
        found = instants[places] == self.times
        result[places[found]] = self.values[found]
        return result


NO_READINGS = Timed(np.empty(0, np.int64), np.empty(0))
NOTHING_ISSUED = Timed(np.empty(0, np.int64), np.empty((0, 3), np.float32))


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
    readings : Timed
        None is missing.
    issued : Timed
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
    """

    name: Any
    readings: Timed = NO_READINGS
    issued: Timed = NOTHING_ISSUED
    step: int = 0
    site: Any = None
    inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    fitted: int | None = None
    due: int | None = None
    refused: str = ""
    trouble: str = ""
    waiting: str = ""

    def last_before(self, origin: int) -> int | None:
        """The start of its last reading before an instant."""
        count = np.searchsorted(self.readings.times, origin)
        return int(self.readings.times[count - 1]) if count else None

    def with_readings(self, new: Timed, zone: Any) -> Meter:
        """Rows that do not fit its step are refused. A step that is sure does not change."""
        both, sure = self.readings | new, len(self.readings.times) >= _SURE_OF_STEP
        if len(both.times) < 2 or not len(new.times):
            return replace(self, readings=both)
        step = self.step if sure else usual_step(both.times)
        if sure and len(new.times) >= _SURE_OF_STEP and (own := usual_step(new.times)) != step:
            refused = (
                f"Its new rows have a step of {describe_step(own)}, and its earlier ones of "
                f"{describe_step(step)}. Resample them, or drop the meter and give its rows anew."
            )
            return replace(self, refused=refused)
        if step == DAY:  # whose length varies, so the model checks them
            return replace(self, readings=both, step=step)
        phases = (self.readings if sure else both).times[-200:] % step
        off = both.times % step != np.sort(phases)[len(phases) // 2]
        if not off.any():
            return replace(self, readings=both, step=step)
        refused = (
            f"Its row at {label(both.times[off.argmax()], zone)} is off its {describe_step(step)} "
            "step, and was left out. Resample its rows."
        )
        kept = Timed(both.times[~off], both.values[~off])
        return replace(self, readings=kept, step=step, refused=refused)


def label(instant: int, zone: Any) -> str:
    return f"{pd.Timestamp(instant, tz=zone):%Y-%m-%d %H:%M}"


# Part of the folder's format.
_PLAIN = ("name", "step", "site", "inputs", "fitted", "due", "refused", "trouble", "waiting")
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
    fields = {name: columns[name] for name in _PLAIN}
    for name in _TIMED:
        held = columns[name]
        times, edges = held["steps"].repeat(held["repeats"]).cumsum(), np.cumsum(held["counts"])
        fields[name] = map(Timed, np.split(times, edges)[:-1], np.split(held["values"], edges))
    rows = zip(*fields.values(), strict=True)
    return [Meter(**dict(zip(fields, row, strict=True))) for row in rows]
