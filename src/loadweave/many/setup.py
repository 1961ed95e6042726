"""What every job on a portfolio is told, and the loads and inputs that it makes of that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.base.forecaster import Forecaster
from ...core.clock.calendar import Calendar
from ...core.clock.grid import DAY, Grid, describe_step, length_of, nanoseconds
from ...core.data.build import make_history
from ...core.data.history import History
from ...core.engine.tags import get_tags
from ...core.errors import InputError, TooLittleHistory
from ..origin import DEAD_AFTER
from .inputs import Inputs, laid_over
from .meter import Meter, Status, label

KEPT = 70 * DAY  # of issued forecasts, and at least so much of the readings
_NEW = 14 * DAY


@dataclass(frozen=True, eq=False)
class Plan:
    """A portfolio's settings, and what its meters share.

    Attributes
    ----------
    task : dict
        ``horizon``, ``gap`` and ``every``.
    refit : int or None
        In nanoseconds.
    inputs : dict
        Those of all meters under None, and those of sites under their names.
    """

    model: Forecaster
    task: dict[str, Any]
    calendar: Calendar
    refit: int | None
    origin: pd.Timestamp
    inputs: dict[Any, Inputs]

    @cached_property
    def context(self) -> int | None:
        """How much load is kept, if the model learns nothing. Otherwise all is."""
        context = get_tags(self.model).context
        return None if context is None else max(length_of(context, "context"), KEPT)

    @property
    def zone(self) -> Any:
        return self.origin.tz

    def has_left(self, meter: Meter) -> bool:
        last = meter.last_before(self.origin.value)
        return last is not None and self.origin.value - last - meter.step > DEAD_AFTER.value

    def status(self, meter: Meter) -> Status:
        times = meter.readings.times
        last = int(times[-1]) if len(times) else None
        return Status(*self._state(meter), last, meter.fitted, meter.step)

    def _state(self, meter: Meter) -> tuple[str, str]:
        last, now = meter.last_before(self.origin.value), self.origin.value
        if meter.refused:
            return "failed", f"{meter.refused} {meter.trouble}".strip()
        if last is None or not meter.step:
            return "new", "It has too few readings to forecast from."
        silent = f"It has no reading after {label(last, self.zone)}."
        if self.has_left(meter):
            return "left", silent
        if meter.trouble:
            return "failed", meter.trouble
        if now - last > 1.5 * meter.step:
            return "late", silent
        if meter.waiting:
            return "new", f"The pretrained network stands in for its model. {meter.waiting}"
        if now - meter.readings.times[0] < _NEW:
            return "new", f"Its readings begin at {label(meter.readings.times[0], self.zone)}."
        return "ok", ""


class Feeds:
    """Makes meters' loads and inputs as of a plan's origin. What they share is made once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._made: dict[tuple[Any, ...], Any] = {}

    def inputs(self, meter: Meter) -> Inputs:
        """Those for all, with its site's laid over them, and then its own."""
        held, key = self.plan.inputs, ("inputs", meter.site)
        if key not in self._made:
            site = {} if meter.site is None else held.get(meter.site, {})
            self._made[key] = laid_over(held.get(None, {}), site)
        return laid_over(self._made[key], meter.inputs)

    def index(self, step: int, span: int) -> pd.DatetimeIndex:
        """Steps that cover so long before the origin."""
        origin, every = self.plan.origin, "D" if step == DAY else pd.Timedelta(step)
        return pd.date_range(end=origin, periods=span // step + 3, freq=every, unit=origin.unit)[
            :-1
        ]

    def grid(self, step: int) -> Grid:
        """The steps that a meter's health is judged on, which end at the origin."""
        if ("grid", step) not in self._made:
            empty = pd.Series(0.0, self.index(step, KEPT))
            history = make_history(empty, calendar=self.plan.calendar)
            self._made["grid", step] = replace(history.grid, size=len(history))
        return self._made["grid", step]

    def load(self, meter: Meter) -> pd.Series:
        """Its whole load up to the origin, with NaN where it is late."""
        self._require_readings(meter)
        index = self.index(meter.step, self.plan.origin.value - meter.readings.times[0])
        values = self._placed(meter, nanoseconds(index))
        return pd.Series(values, index, name=meter.name).iloc[np.isfinite(values).argmax() :]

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
        span = (self.plan.context or KEPT) + DEAD_AFTER.value
        if self.plan.context:  # an older reading is kept only where it is needed
            span = max(span, self.plan.origin.value - meter.readings.times[0])
        key = ("blank", meter.step, span, meter.site, meter.name if meter.inputs else None)
        if key not in self._made:
            ones, plan = pd.Series(1.0, self.index(meter.step, span)), self.plan
            inputs: dict[str, Any] = self.inputs(meter)
            self._made[key] = make_history(ones, **inputs, **plan.task, calendar=plan.calendar)
        return self._made[key]

    def _require_readings(self, meter: Meter) -> None:
        if not meter.step or meter.last_before(self.plan.origin.value) is None:
            raise TooLittleHistory("It has too few readings to forecast from.")

    def _placed(self, meter: Meter, instants: np.ndarray) -> np.ndarray:
        inside = meter.readings.between(instants[0], self.plan.origin.value)
        values = inside.on(instants)
        if np.isfinite(values).sum() < len(inside.times):
            raise InputError(
                f"Its {describe_step(meter.step)} steps do not all lead up to the origin, "
                f"{self.plan.origin:%Y-%m-%d %H:%M}. Pass an origin at the start of one, and rows "
                "at regular times."
            )
        return values
