"""Cleaning, a logarithm or better weather before a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadweave.combiners import Wrapper, from_members, through
from loadweave.core import Columns, Forecaster, History, InputError, Tags
from loadweave.preprocessing import (
    WeatherStep,
    follow_units,
    is_register,
    without_faults,
)
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    cache,
    check_choice,
    check_range,
    clone_seeded,
    combine,
    each_member,
    effects_of,
    get_tags,
    parts_of,
    warn,
)


class Transformed(Wrapper):
    """Transform the load, forecast that, and transform the forecast back.

    Parameters
    ----------
    forecaster : Forecaster
    transform : {"clean", "log"}, callable or None
        ``"clean"`` marks faults as missing, so that they are neither inputs nor targets: spikes,
        part-filled intervals, zeros, frozen readings and flipped signs. Each is found from
        earlier rows alone. If the meter's unit changes, it warns, and the forecasts follow.
        ``"log"`` is a logarithm that runs on as a straight line under
        half the training load's first percentile, and is left out where that is not above zero.
        A function from Series to Series is applied anew to the history at each origin.
    weather : WeatherStep or list of them, optional
        What is done to the weather, in turn, such as ``WeatherCorrection()``.
    inverse : callable, optional
        For a function: from the forecast Series back to the load.
    sigma : float
        For ``"clean"``: how many standard deviations make an outlier.
    log_from : int or duration, optional
        For ``"log"``: leave it out at a fit on less load than this.
    random_state : int, optional
        If given, it seeds the forecaster.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> len(lw.Transformed(lw.DayTypeMean(), "clean").fit(y).predict())
    24
    """

    _saved = State(knee="knee_", weather="weather_")

    def __init__(
        self,
        forecaster: Forecaster,
        transform: str | Callable[[pd.Series], Any] | None = None,
        *,
        weather: WeatherStep | Sequence[WeatherStep] = (),
        inverse: Callable[[pd.Series], Any] | None = None,
        sigma: float = 3,
        log_from: Duration | None = None,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.transform = transform
        self.weather = weather
        self.inverse = inverse
        self.sigma = sigma
        self.log_from = log_from
        self.random_state = random_state

    @property
    def _has_function(self) -> bool:
        return callable(self.transform) or self.inverse is not None

    def _tags(self) -> Tags:
        # A user's function may look ahead, so it is never shown rows past an origin.
        tags = through(super()._tags(), *getattr(self, "weather_", ()))
        return replace(
            tags,
            batches=tags.batches and not self._has_function,
            # Faults must be set aside before the missing readings are forecast.
            recursive=tags.recursive and self.transform in ("log", None),
        )

    def _fit(self, history: History) -> None:
        if not callable(self.transform) and self.transform is not None:
            check_choice("transform", self.transform, ("clean", "log"))
        check_range("sigma", self.sigma, 0)
        if self.transform == "clean" and is_register(history.load):
            raise InputError(
                "y only rises, as a meter's register does, and is no load. Pass the use in each "
                "step: read the file with read_load(..., cumulative=True), or take y.diff()."
            )
        self.knee_ = max(float(np.nanquantile(history.load, 0.01)) / 2, 0.0)
        least = 0 if self.log_from is None else history.grid.steps_in(self.log_from, "log_from")
        if len(history) - history.first < least:
            self.knee_ = 0.0
        steps = self.weather if isinstance(self.weather, list | tuple) else [self.weather]
        self.weather_: list[WeatherStep] = []
        prepared = history
        for number, template in enumerate(steps):
            self.weather_.append(clone_seeded(self, template, "weather", WeatherStep).fit(prepared))
            prepared = self._weather_step(number, prepared)
        super()._fit(history)

    def _weather_step(self, number: int, history: History) -> History:
        return self.weather_[number].apply(history, cache(self).setdefault(("weather", number), {}))

    def _member_histories(self, history: History) -> dict[str, History]:
        load = history.load
        if callable(self.transform):
            result = self.transform(history.y.copy())
            result = getattr(result, "load", result)  # what clean returns
            if np.shape(result) != load.shape:
                raise InputError("transform must give one value for each row of its Series.")
            load = pd.to_numeric(pd.Series(result), errors="coerce").to_numpy(
                float, copy=True, na_value=np.nan
            )
            if np.isinf(load).any() or np.isnan(load).all():
                raise InputError(
                    "transform gave infinite values, or no number. Mark missing values with NaN."
                )
        elif self.transform == "clean":
            load = self._cleaned(history)
        elif self.transform == "log" and self.knee_:
            load = self._logged(load)
        for number in range(len(self.weather_)):
            history = self._weather_step(number, history)
        return {"forecaster": history.replace(y=load)}

    def _cleaned(self, history: History) -> np.ndarray:
        units = without_faults(history, cache(self), self.sigma)
        told = cache(self).setdefault("told", set())
        for origin in set(units.changes.tolist()) - told:
            told.add(origin)
            warn(
                f"The load changed {units.factor[origin] / units.factor[origin - 1]:.4g}-fold "
                f"shortly before {history.grid.label(origin)}, as if its unit had. The forecasts "
                "follow the new level. It is better to convert the readings and fit again."
            )
        return units.load

    def _logged(self, load: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(load / self.knee_, 1)) + np.minimum(load / self.knee_, 1)

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        values = forecasts[:, 0]
        if self.transform == "clean":
            values = values * follow_units(history, cache(self)).factor[windows.issued]
        if self.inverse is not None:
            series = pd.Series(values, history.grid.index[windows.target], copy=True)
            return np.asarray(self.inverse(series), float)
        if self.transform == "log" and self.knee_:
            return self.knee_ * np.where(values > 1, np.exp(np.minimum(values - 1, 50)), values)
        return values

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        if not get_tags(self).batches:
            return super()._hindcast(history, windows, folds)
        return from_members(self, history, windows, folds)

    def _effects(self, history: History) -> np.ndarray:
        ((member, own),) = each_member(self, history)
        return self._restore_terms(effects_of(member, own), 0, history)

    def _predict_parts(self, history: History) -> Columns:
        ((member, own),) = each_member(self, history)
        parts = parts_of(member, own)
        if self.inverse is None and self.transform == "clean":
            factor = follow_units(history, cache(self)).factor[-1]
            return {name: factor * values for name, values in parts.items()}
        if not parts or (self.inverse is None and self.transform != "log"):
            return parts
        terms = np.column_stack(list(parts.values()))
        restored = self._restore_terms(terms, int(abs(terms).sum(axis=0).argmax()), history)
        return dict(zip(parts, restored.T, strict=True))

    def _restore_terms(self, terms: np.ndarray, main: int, history: History) -> np.ndarray:
        """One column is transformed back alone. The others share the rest in proportion."""
        total = terms.sum(axis=1)
        others = total - terms[:, main]
        change = np.where(abs(others) > 1e-9 * abs(total), others, 1e-9 * (abs(total) + 1))
        whole, without = (
            combine(self, values[:, None], history, history.window)
            for values in (total, total - change)
        )
        restored = terms * ((whole - without) / change)[:, None]
        restored[:, main] += whole - restored.sum(axis=1)
        return restored
