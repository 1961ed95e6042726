"""Cleaning, a logarithm or better weather before a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from loadweave.combiners import PastErrors, Wrapper, errors_of, from_members, through
from loadweave.core import Columns, Forecaster, History, InputError, Tags, TooLittleHistory
from loadweave.features import KnownEffects, flag_columns, of_X
from loadweave.preprocessing import (
    WeatherStep,
    applied,
    check_transform,
    follow_units,
    is_register,
    without_faults,
)
from loadweave.toolkit import (
    Duration,
    Hindcast,
    State,
    Windows,
    cache,
    check_choice,
    check_range,
    clone_seeded,
    combine,
    each_member,
    effects_of,
    forecast,
    get_tags,
    hindcast,
    history_for,
    parts_of,
    warn,
)

_MOST_ERRORS = 50_000  # that are kept, for the logarithm


class Transformed(Wrapper):
    """Transform the load, forecast that, and transform the forecast back.

    Parameters
    ----------
    forecaster : Forecaster
    transform : {"clean", "log"}, callable or None
        ``"clean"`` marks faults as missing, so that they are neither inputs nor targets: spikes,
        surges, part-filled intervals, zeros, frozen readings and flipped signs. Each is found from
        earlier rows alone, and none that is the meter's habit or that a rare flag in ``X``
        declares. If the meter's unit changes, it warns, and the forecasts follow.
        ``"log"`` is a logarithm that runs on as a straight line under
        half the training load's first percentile, and is left out where that is not above zero.
        A function from Series to Series is applied anew to the history at each origin. One whose
        rows depend on later ones, as a centred filter's do, is refused.
    weather : WeatherStep or list of them, optional
        What is done to the weather, in turn, such as ``WeatherCorrection()``.
    inverse : callable, optional
        For a function that changes the load's scale: from the forecast Series back to the load.
    sigma : float
        For ``"clean"``: how many standard deviations make an outlier.
    point : {"mean", "median"}
        For ``"log"``. A forecast that is only transformed back is too low on average. For
        ``"mean"``, it is raised by as much as it was too low out of sample, in the last 16 weeks
        of training.
    known : bool
        Take the effects of ``X``'s flags, categories and amounts out of the load, after any
        cleaning and before a logarithm, and put them back into the forecast. See
        ``features.KnownEffects``.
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

    _saved = State(
        knee="knee_",
        weather="weather_",
        flags="flags_",
        known_effects="known_effects_",
        past_errors="past_errors_",
    )
    validation = "112D"

    def __init__(
        self,
        forecaster: Forecaster,
        transform: str | Callable[[pd.Series], Any] | None = None,
        *,
        weather: WeatherStep | Sequence[WeatherStep] = (),
        inverse: Callable[[pd.Series], Any] | None = None,
        sigma: float = 3,
        point: str = "mean",
        known: bool = False,
        log_from: Duration | None = None,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.transform = transform
        self.weather = weather
        self.inverse = inverse
        self.sigma = sigma
        self.point = point
        self.known = known
        self.log_from = log_from
        self.random_state = random_state

    @property
    def _has_function(self) -> bool:
        return callable(self.transform) or self.inverse is not None

    def _tags(self) -> Tags:
        # A user's function may look ahead, so it is never shown rows past an origin.
        tags = through(super()._tags(), *getattr(self, "weather_", ()))
        effects = getattr(self, "known_effects_", None)
        names = [*getattr(self, "flags_", ()), *(effects.names if effects else ())]
        return replace(
            tags,
            reads=(*tags.reads, *of_X(names)),
            batches=tags.batches and not self._has_function,
            # Faults must be set aside before the missing readings are forecast.
            recursive=tags.recursive and self.transform in ("log", None),
        )

    def _fit(self, history: History) -> None:
        if not callable(self.transform) and self.transform is not None:
            check_choice("transform", self.transform, ("clean", "log"))
        check_range("sigma", self.sigma, 0)
        check_choice("point", self.point, ("mean", "median"))
        if self.transform == "clean" and is_register(history.load):
            raise InputError(
                "y only rises, as a meter's register does, and is no load. Pass the use in each "
                "step: read the file with read_load(..., cumulative=True), or take y.diff()."
            )
        if callable(self.transform):
            check_transform(self.transform, history, has_inverse=self.inverse is not None)
        self.flags_ = flag_columns(history) if self.transform == "clean" else []
        self.known_effects_ = KnownEffects.learn(history, history.ahead) if self.known else None
        load = self.known_effects_.removed(history) if self.known_effects_ else history.load
        self.knee_ = max(float(np.nanquantile(load, 0.01)) / 2, 0.0)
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
        self.past_errors_ = None
        if self._corrects:
            self.past_errors_ = self._past_errors(history, self.forecaster_)

    @property
    def _corrects(self) -> bool:
        """Whether the forecast is to be raised from that of a logarithm to the mean."""
        return self.transform == "log" and self.point == "mean" and self.knee_ > 0

    def _past_errors(self, history: History, member: Forecaster) -> PastErrors:
        """Those of the forecasts as they are transformed back, if the history has room for any."""
        origins, errors = np.empty(0, np.int64), np.empty((0, history.task.width))
        with suppress(TooLittleHistory):
            windows = history.validation_windows(self.validation, self, share=0.4)
            windows = windows.thinned(max(_MOST_ERRORS // windows.width, 20))
            ((_, own),) = each_member(self, history)
            try:
                forecasts = hindcast(member, own, windows)
            except InputError:  # it needs all the load to fit, so its errors in sample must do
                forecasts = forecast(self.forecaster_, own, windows)
            restored = combine(self, forecasts[:, None], history, windows)
            tried = Hindcast(windows, restored[:, None], history.actual(windows))
            origins, errors = history.grid.times[windows.origin], errors_of(tried, history, {})
        return PastErrors.of(origins, errors, history, {})

    def _kept_errors(self) -> PastErrors:
        """A model that was fitted or saved to give medians has none, and works them out now."""
        if self.past_errors_ is not None:
            return self.past_errors_
        with history_for(self) as history:
            load, errors = cache(self).get("errors", (None, None))
            if load != history.load.tobytes():
                errors = self._past_errors(history, clone(self.forecaster_))
                cache(self)["errors"] = history.load.tobytes(), errors
        return errors

    def _weather_step(self, number: int, history: History) -> History:
        return self.weather_[number].apply(history, cache(self).setdefault(("weather", number), {}))

    def _member_histories(self, history: History) -> dict[str, History]:
        load = history.load
        if callable(self.transform):
            load = applied(self.transform, history.y)
        elif self.transform == "clean":
            load = self._cleaned(history)
        if self.known_effects_ is not None:
            load = self.known_effects_.removed(history.replace(y=load))
        if self.transform == "log" and self.knee_:
            load = self._logged(load)
        for number in range(len(self.weather_)):
            history = self._weather_step(number, history)
        return {"forecaster": history.replace(y=load)}

    def _cleaned(self, history: History) -> np.ndarray:
        units = follow_units(history, cache(self))
        told = cache(self).setdefault("told", set())
        for origin in set(units.changes.tolist()) - told:
            told.add(origin)
            warn(
                f"The load changed {units.factor[origin] / units.factor[origin - 1]:.4g}-fold "
                f"shortly before {history.grid.label(origin)}, as if its unit had. The forecasts "
                "follow the new level. It is better to convert the readings and fit again."
            )
        return without_faults(history, cache(self), self.sigma, self.flags_).load

    def _logged(self, load: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(load / self.knee_, 1)) + np.minimum(load / self.knee_, 1)

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        values = forecasts[:, 0]
        if self.transform == "log" and self.knee_ and self.inverse is None:
            values = self.knee_ * np.where(values > 1, np.exp(np.minimum(values - 1, 50)), values)
        if self.known_effects_ is not None:
            factor, term = self.known_effects_.at(history, windows.target, windows.issued)
            values = values * factor + term
        if self.transform == "clean":
            values = values * follow_units(history, cache(self)).factor[windows.issued]
        if self.inverse is not None:
            series = pd.Series(values, history.grid.index[windows.target], copy=True)
            return np.asarray(self.inverse(series), float)
        return values

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        values = super()._predict_many(history, windows)
        if not self._corrects:
            return values
        return values + self._kept_errors().expected(history, windows, values, relative=True)

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """A quantile needs no correction."""
        table = super()._predict_quantiles(history, quantiles)
        if not self._corrects:
            return table
        values = super()._predict_many(history, history.window)
        raised = self._kept_errors().expected(history, history.window, values, relative=True)
        return table - raised[:, None]

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        if not get_tags(self).batches:
            return super()._hindcast(history, windows, folds)
        values = from_members(self, history, windows, folds)
        if not self._corrects:
            return values
        return values + self._kept_errors().expected(
            history, windows, values, relative=True, as_then=True
        )

    def _effects(self, history: History) -> np.ndarray:
        ((member, own),) = each_member(self, history)
        effects = self._restore_terms(effects_of(member, own), 0, history)
        if self.known_effects_ is not None:
            effects = self.known_effects_.set_apart(effects, history)
        return effects

    def _predict_parts(self, history: History) -> Columns:
        ((member, own),) = each_member(self, history)
        parts = parts_of(member, own)
        is_linear = self.inverse is None and self.known_effects_ is None
        if is_linear and self.transform == "clean":
            factor = follow_units(history, cache(self)).factor[-1]
            return {name: factor * values for name, values in parts.items()}
        if not parts or (is_linear and self.transform != "log"):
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
