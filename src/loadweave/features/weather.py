"""Inputs derived from the weather."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from loadweave.core import Columns, History, InputError, Tags
from loadweave.features.columns import left_out, of_X, supplied
from loadweave.features.feature import Feature
from loadweave.features.psychrometrics import FORMULAS, derive, measured_for
from loadweave.preprocessing import WEATHER, unit_doubts
from loadweave.toolkit import Duration, State, Windows, check_choice, take


def check_units(columns: Mapping[Any, np.ndarray]) -> None:
    """Physical formulas would give nonsense in other units, so here a doubt is an error."""
    if doubts := unit_doubts(columns):
        raise InputError(" ".join(doubts))


def trailing_mean(values: np.ndarray, steps: int) -> np.ndarray:
    """The mean of each value and the known ones among those before it."""
    if steps == 1:
        return values
    known, size = np.isfinite(values), len(values)
    total = np.convolve(np.where(known, values, 0), np.ones(steps))[:size]
    count = np.convolve(known, np.ones(steps))[:size]
    return np.where(known, total / np.maximum(count, 1), np.nan)


class Weather(Feature):
    """Weather quantities at each step, measured or derived.

    Parameters
    ----------
    quantities : sequence of str
        From ``temperature``, ``humidity``, ``dew_point``, ``wind_speed``,
        ``effective_temperature``, ``enthalpy`` (kJ/kg), ``humidity_ratio`` (g/kg),
        ``heating_degrees`` (under 18 °C) and ``cooling_degrees`` (over 26 °C). One that does not
        follow from ``X`` is left out with a warning.
    over : sequence of int or duration
        For each, the trailing mean over so long. ``1`` is the step's own value.
    days_ago : sequence of int
        For each, the value at the same clock time so many days earlier.
    """

    _saved = State(sources="sources_")

    def __init__(
        self,
        quantities: Sequence[str] = ("temperature",),
        *,
        over: Sequence[Duration] = (1,),
        days_ago: Sequence[int] = (0,),
    ) -> None:
        self.quantities = quantities
        self.over = over
        self.days_ago = days_ago

    def _tags(self) -> Tags:
        measured = [name for needs in getattr(self, "sources_", {}).values() for name in needs]
        return Tags(reads=of_X(measured), lookback=1, effect="weather")

    def _sources(self, history: History) -> dict[str, list[str]]:
        measured = supplied(history, WEATHER)
        names = [self.quantities] if isinstance(self.quantities, str) else self.quantities
        for name in names:
            check_choice("quantity", name, dict.fromkeys([*WEATHER, *FORMULAS]))
        found = {name: measured_for(name, measured) for name in names}
        left_out(name for name, needs in found.items() if not needs)
        derived = {each for name in names if name not in measured for each in found[name]}
        check_units({name: history.ahead[name] for name in derived})
        return {name: needs for name, needs in found.items() if needs}

    def fit(self, history: History) -> Self:
        self.sources_ = self._sources(history)
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        grid, table = history.grid, {}
        spans = {span: grid.steps_in(span, "over") for span in self.over}
        back = max(self.days_ago) * grid.per_day + max(spans.values()) - 1
        start = max(int(windows.origin[0]) - back - grid.per_day, 0)
        at = {days: grid.days_before(windows.target, days) for days in self.days_ago if days}
        for name, needs in self.sources_.items():
            if history.forecasting:
                history.require_columns(needs, back=back)
            values = derive(name, {each: history.column(each)[start:] for each in needs})
            for span, steps in spans.items():
                mean, label = trailing_mean(values, steps), name if span == 1 else f"{name}_{span}"
                for days in self.days_ago:
                    positions = at.get(days, windows.target) - start
                    table[f"{label}_{days}d" if days else label] = take(mean, positions)
        return table
