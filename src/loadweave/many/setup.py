"""What every job on many meters is told, and the loads and inputs that it makes of that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.base.forecaster import Forecaster
from ..core.clock.calendar import Calendar
from ..core.clock.grid import DAY, Grid, describe_step, length_of, nanoseconds
from ..core.data.build import make_history
from ..core.data.history import History
from ..core.engine.tags import get_tags
from ..core.errors import InputError, TooLittleHistory
from .inputs import Tables, has_weather, merged
from .meter import Meter, Status
from .origin import gap_to_next_day, midnight_before, start_of_step
from .readings import DEAD_AFTER, why_dead
from .series import label

KEPT = 70 * DAY  # of issued forecasts, and at least so much of the readings
_NEW = 14 * DAY


@dataclass(frozen=True, eq=False)
class Setup:
    """A run's or a portfolio's settings, and what its meters share.

    Attributes
    ----------
    task : dict
        ``horizon``, ``gap`` and ``every``.
    refit : int or None
        In nanoseconds.
    inputs : dict
        Those of all meters under None, and those of sites under their names.
    issue_at : str or None
        The time of day at which the next calendar day is forecast.
    local_weather : tuple
        Those of ``"X"`` and ``"vintages"`` in which some meter or site has weather of its own.
    """

    model: Forecaster
    task: dict[str, Any]
    calendar: Calendar
    refit: int | None
    origin: pd.Timestamp
    inputs: dict[Any, Tables]
    issue_at: str | None = None
    local_weather: tuple[str, ...] = ()

    @cached_property
    def context(self) -> int | None:
        """How much load is kept, if the model learns nothing. Otherwise all is."""
        context = get_tags(self.model).context
        return None if context is None else max(length_of(context, "context"), KEPT)

    @property
    def zone(self) -> Any:
        return self.origin.tz

    def task_of(self, step: int) -> dict[str, Any]:
        """The arguments of ``fit`` that say what is forecast, for a load with this step."""
        gap = gap_to_next_day(self.issue_at, step) if self.issue_at else self.task["gap"]
        return self.task | {"gap": gap, "calendar": self.calendar}

    def why_dead(self, meter: Meter) -> str:
        held = self.inputs.get(None, {}), self.inputs.get(meter.site, {}), meter.inputs
        tables = (each["X"] for each in held if "X" in each and not each["X"].empty)
        return why_dead(meter.readings, meter.step, self.origin.value, self.zone, tables)

    def is_closed(self, meter: Meter) -> bool:
        return meter.closed is not None and meter.closed <= self.origin.value

    def has_left(self, meter: Meter) -> bool:
        return self.is_closed(meter) or bool(self.why_dead(meter))

    def status(self, meter: Meter) -> Status:
        times = meter.readings.times
        last = int(times[-1]) if len(times) else None
        return Status(*self._state(meter), last, meter.fitted, meter.step)

    def _state(self, meter: Meter) -> tuple[str, str]:
        last, now = meter.last_before(self.origin.value), self.origin.value
        if self.is_closed(meter):
            return "closed", f"It was closed on {label(meter.closed or 0, self.zone)}."
        if meter.refused:
            return "failed", f"{meter.refused} {meter.trouble}".strip()
        if last is None or not meter.step:
            return "new", "It has too few readings to forecast from."
        if dead := self.why_dead(meter):
            return "left", dead
        if meter.trouble:
            return "failed", meter.trouble
        due = self.origin
        if self.issue_at:  # by then, yesterday's readings should be in
            due = midnight_before(due, self.calendar.timezone)
        if start_of_step(due, last, meter.step).value - last > 1.5 * meter.step:
            return "late", f"It has no reading after {label(last, self.zone)}."
        if meter.waiting:
            return "new", f"The pretrained network stands in for its model. {meter.waiting}"
        if now - meter.readings.times[0] < _NEW:
            return "new", f"Its readings begin at {label(meter.readings.times[0], self.zone)}."
        return "ok", ""


class Histories:
    """Makes meters' loads and inputs as of a setup's origin. What they share is made once."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._made: dict[tuple[Any, ...], Any] = {}

    def inputs(self, meter: Meter) -> Tables:
        """Those for all, with its site's laid over them, and then its own."""
        held, key = self.setup.inputs, ("inputs", meter.site)
        if key not in self._made:
            site = {} if meter.site is None else held.get(meter.site, {})
            self._made[key] = merged(held.get(None, {}), site)
        return {
            n: each for n, each in merged(self._made[key], meter.inputs).items() if not each.empty
        }

    def checked_inputs(self, meter: Meter) -> Tables:
        """As ``inputs``, but a meter must not lack the weather that others have."""
        found, wants_none = self.inputs(meter), any(each.empty for each in meter.inputs.values())
        for what in () if wants_none else self.setup.local_weather:
            if not any(has_weather(found[each]) for each in {what, "vintages"} & found.keys()):
                raise InputError(
                    f"{what} has no weather for this meter, though it has for others. Check its "
                    "name and its site there. To forecast it without, give it an empty table."
                )
        return found

    def end(self, meter: Meter) -> pd.Timestamp:
        """Its own origin: the start of its step that holds the shared one."""
        last = int(meter.readings.times[-1])
        key = ("end", meter.step, last if meter.step == DAY else last % meter.step)
        if key not in self._made:
            self._made[key] = start_of_step(self.setup.origin, last, meter.step)
        return self._made[key]

    def index(self, meter: Meter, span: int) -> pd.DatetimeIndex:
        """Its steps that cover so long before the origin."""
        count, unit = max(span, 0) // meter.step + 3, self.setup.origin.unit
        return pd.date_range(None, self.end(meter), count, frequency(meter.step), unit=unit)[:-1]

    def grid(self, meter: Meter) -> Grid:
        """The steps that its health is judged on, which end at the origin."""
        if (key := ("grid", meter.step, self.end(meter))) not in self._made:
            empty = pd.Series(0.0, self.index(meter, KEPT))
            history = make_history(empty, calendar=self.setup.calendar)
            self._made[key] = replace(history.grid, size=len(history))
        return self._made[key]

    def load(self, meter: Meter) -> pd.Series:
        """Its whole load up to the origin, with NaN where it is late."""
        self._require_readings(meter)
        index = self.index(meter, self.setup.origin.value - meter.readings.times[0])
        values = self._placed(meter, nanoseconds(index))
        return pd.Series(values, index, name=meter.name).iloc[np.isfinite(values).argmax() :]

    def arguments(self, meter: Meter) -> dict[str, Any]:
        """Those of a forecaster's ``fit``."""
        return {
            "y": self.load(meter),
            **self.checked_inputs(meter),
            **self.setup.task_of(meter.step),
        }

    def history(self, meter: Meter) -> History:
        """Its recent history, for a model that learns nothing."""
        self._require_readings(meter)
        blank = self.blank(meter)
        values = self._placed(meter, blank.grid.times[: len(blank)])
        start = int(np.isfinite(values).argmax())
        key = ("since", blank, start)
        if key not in self._made:
            self._made[key] = blank.since(start)
        return self._made[key].replace(y=values[start:], name=meter.name)

    def blank(self, meter: Meter) -> History:
        """A history with a meter's step and inputs, and a load of ones."""
        span = (self.setup.context or KEPT) + DEAD_AFTER
        if self.setup.context:  # an older reading is kept only where it is needed
            span = max(span, self.setup.origin.value - meter.readings.times[0])
        owner = meter.name if meter.inputs else None
        if (
            key := ("blank", meter.step, self.end(meter), span, meter.site, owner)
        ) not in self._made:
            ones, task = pd.Series(1.0, self.index(meter, span)), self.setup.task_of(meter.step)
            self._made[key] = make_history(ones, **self.checked_inputs(meter), **task)
        return self._made[key]

    def _require_readings(self, meter: Meter) -> None:
        if not meter.step or meter.last_before(self.end(meter).value) is None:
            raise TooLittleHistory("Too little history: it has no readings to forecast from.")

    def _placed(self, meter: Meter, instants: np.ndarray) -> np.ndarray:
        inside = meter.readings.between(instants[0], self.end(meter).value)
        values = inside.on(instants)
        if np.isfinite(values).sum() < len(inside.times):
            raise InputError(
                f"Its {describe_step(meter.step)} steps do not all begin at the same time of "
                "day. Pass rows at regular times."
            )
        return values


def frequency(step: int) -> Any:
    """Days follow the clock."""
    return "D" if step == DAY else pd.Timedelta(step)
