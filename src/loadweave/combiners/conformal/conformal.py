"""Quantiles from a forecaster's own out-of-sample errors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from loadweave.combiners import PastErrors, Wrapper, errors_of, from_members
from loadweave.combiners.conformal import Calibration, cold_start, for_late_readings
from loadweave.core import Forecaster, History, Tags
from loadweave.core.clock import DAY
from loadweave.features import weather_error
from loadweave.paths import (
    LEAST_DRAWN,
    MOST_VALUES,
    PATH_LEVELS,
    WithPaths,
    from_quantiles,
    with_mean,
)
from loadweave.preprocessing import follow_units, quantity_of
from loadweave.toolkit import (
    Duration,
    Hindcast,
    State,
    Windows,
    adopt_members,
    cache,
    catch_up,
    check_choice,
    check_count,
    check_range,
    fit_members,
    forecast,
    get_tags,
    history_for,
)

_OWN_REACH_DAYS = 14
_MIDDLE = (0.1, 0.5, 0.9)


class Conformal(Wrapper, WithPaths):
    """Give any forecaster quantiles, from its recent out-of-sample errors at each lead.

    Each past error is divided by the size that errors had in the days before it, and by the
    size usual at its lead. A quantile is that of these ratios, over the lead and those within
    two hours of it, multiplied back by today's sizes. So intervals widen as errors grow, and
    quantiles never cross. For forecasts at more than three times of day,
    the size also follows the hour, and is set anew once a day.

    Intervals also widen for readings that are late, and for weather that is a forecast: by how far
    the forecast moves if those inputs are as wrong as they usually are.

    Each of ``predict_paths`` is the forecast plus one past window's errors, at today's size.

    This is split conformal prediction (Lei et al. 2018, Journal of the American Statistical
    Association 113), with locally scaled errors from a rolling window.

    Parameters
    ----------
    forecaster : Forecaster
    point : {"mean", "median"}, optional
        What ``predict`` gives. By default it is the forecaster's own forecast. ``"mean"`` adds
        the mean of its past errors at like times, as far as that is beyond chance, so that
        forecasts add up. ``"median"`` adds their median.
    validation : int or duration
        How long errors are kept. At ``fit`` they come from the end of the training data, and at
        most 40% of it.
    own_until : int or duration, optional
        Until errors have been kept for so long, use the forecaster's own quantiles, if it has any.
        A few days' errors make intervals that are too narrow.
    own_share : float
        From then on, the share of the forecaster's own quantiles in those that are given, for
        windows of up to two weeks ahead. Its own may follow the hour and the weather more closely.
        They are first narrowed, if over the window they are wider than its errors call for.
    keep_sign : bool
        If false, quantiles and paths may be negative even for a load that is not.
    random_state : int, optional
        If given, it seeds the forecaster.

    Attributes
    ----------
    errors_ : numpy.ndarray
        Windows × leads: the load less the forecaster's forecast.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> model = lw.Conformal(lw.DayTypeLinear()).fit(y)
    >>> model.predict_quantiles(quantiles=[0.05, 0.95]).columns.tolist()
    ['q0.05', 'q0.95']
    """

    _saved = State(
        origins="origins_",
        errors="errors_",
        held="held_",
        held_day="held_day_",
        revisions="revisions_",
    )

    def __init__(
        self,
        forecaster: Forecaster,
        *,
        point: str | None = None,
        validation: Duration = "182D",
        own_until: Duration | None = None,
        own_share: float = 0.0,
        keep_sign: bool = True,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.point = point
        self.validation = validation
        self.own_until = own_until
        self.own_share = own_share
        self.keep_sign = keep_sign
        self.random_state = random_state

    def _paths(self, history: History, count: int, random: np.random.Generator) -> np.ndarray:
        most = MOST_VALUES // max(self.errors_.shape)
        check_count("n_paths", count, most=most)
        if self.point != "mean":
            return self._drawn(history, count, random)
        drawn = self._drawn(history, max(count, min(LEAST_DRAWN, most)), random)
        return with_mean(drawn, forecast(self, history))[:, :count]

    def _drawn(self, history: History, count: int, random: np.random.Generator) -> np.ndarray:
        if self._has_too_few_errors(history):
            table = self._own_quantiles(history, PATH_LEVELS)
            drawn = from_quantiles(table, self.forecaster_, history, count, random)
        else:
            calibration = self._calibration()
            drawn = self._with_errors(history, calibration, calibration.paths(count, random))
            if share := self._own_share(history):
                ranks = (drawn.argsort(axis=1).argsort(axis=1) + 0.5) / count
                pairs = zip(ranks, self._own_quantiles(history, PATH_LEVELS), strict=True)
                own = np.array([np.interp(rank, PATH_LEVELS, row) for rank, row in pairs])
                drawn = (1 - share) * drawn + share * own
        return self._floored(drawn, history)

    def _floored(self, table: np.ndarray, history: History) -> np.ndarray:
        return np.maximum(table.T, history.floor(history.window)).T if self.keep_sign else table

    def _tags(self) -> Tags:
        return replace(
            super()._tags(),
            online=True,
            daily=True,
            quantiles=True,
            recursive=False,
            keeps_sign=self.keep_sign,
        )

    def _fit(self, history: History) -> None:
        check_choice("point", self.point, (None, "mean", "median"))
        check_range("own_share", self.own_share, 0, 1)
        adopt_members(self)
        self.origins_, self.errors_ = np.empty(0, np.int64), np.empty((0, history.task.width))
        self.revisions_: weather_error.Revisions = {}
        fit_members(self, history)
        # A validation stretch takes three windows, and such a short one would not be used.
        short = len(history) - history.first < 3 * history.task.room(history.grid.per_day)
        if not (short and self._has_too_few_errors(history)):
            tried = fit_members(self, history, validate=True)
            assert tried is not None
            self._record(tried, history)
        self.held_: Calibration | None = None
        self.held_day_: int | None = None
        self._hold(history)

    def _update(self, history: History) -> None:
        if history.vintages is None and not history.hindsight:
            self.revisions_ = weather_error.revised(
                self.revisions_, self.history_, history, get_tags(self)
            )
        self._record(catch_up(self, history), history)
        super()._update(history)
        self._hold(history)

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        forecasts = from_members(self, history, windows, folds)
        if self.point != "mean":
            return forecasts
        return forecasts + self._mean_errors(history, windows, forecasts, as_then=True)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        forecasts = super()._predict_many(history, windows)
        return forecasts + self._to_point(history, windows, forecasts)

    def _to_point(self, history: History, windows: Windows, forecasts: np.ndarray) -> Any:
        """How far the mean, or the median, lies from the forecaster's forecasts."""
        if self.point is None:
            return 0.0
        if self._has_too_few_errors(history):
            return cold_start.to_point(self.forecaster_, history, windows, self.point)
        if self.point == "mean":
            return self._mean_errors(history, windows, forecasts)
        factors = follow_units(history, cache(self)).factor[windows.issued]
        calibration = self._calibration()
        shift = factors * calibration.errors(self._ratios((0.5,)), windows, 0.0)[:, 0]
        if share := self._own_share(history):
            own = cold_start.to_point(self.forecaster_, history, windows, "median")
            return (1 - share) * shift + share * own
        return shift

    def _mean_errors(
        self, history: History, windows: Windows, forecasts: np.ndarray, *, as_then: bool = False
    ) -> np.ndarray:
        factors = follow_units(history, cache(self)).factor[windows.issued]
        past = self._past_errors()
        return factors * past.expected(history, windows, forecasts / factors, as_then=as_then)

    def _past_errors(self) -> PastErrors:
        """For intraday forecasts they are those of whole days, so that they change once a day."""
        with history_for(self) as history:
            grid, end = history.grid, len(history)
        if self.held_day_ is not None:
            end = max(int(grid.locate(np.array(self.held_day_ * grid.per_day))), 0)

        def make() -> PastErrors:
            past = PastErrors.of(self.origins_, self.errors_, history, cache(self))
            if self.held_day_ is None:
                return past
            midnight = int(grid.times[end])
            span = grid.steps_in(self.validation, "validation") * grid.step
            return past.before(midnight, history, earliest=midnight - max(span - 2 * DAY, DAY))

        return self._derived(hash(history.load[:end].tobytes()), make)  # which corrections change

    def _base(self, history: History) -> np.ndarray:
        """The forecast that the errors are of, with whatever a subclass adds to it."""
        base = super()._predict_many(history, history.window)
        hooks = type(self)._predict, type(self)._predict_many
        if hooks == (Conformal._predict, Conformal._predict_many):
            return self._floored(base, history)
        point = self._floored(base + self._to_point(history, history.window, base), history)
        return self._floored(base, history) + (forecast(self, history) - point)

    def _has_too_few_errors(self, history: History) -> bool:
        """Whether the forecaster's own quantiles are to serve."""
        if self.own_until is None or not get_tags(self.forecaster_).quantiles:
            return False
        least = history.grid.steps_in(self.own_until, "own_until") * history.grid.step
        return len(np.unique(self.origins_ // DAY)) * DAY < least

    def _with_errors(
        self, history: History, calibration: Calibration, ratios: np.ndarray
    ) -> np.ndarray:
        """The forecast plus each column of ratios, as errors. They are kept in the first unit."""
        factor = follow_units(history, cache(self)).factor[-1]
        base, sizes = self._base(history), factor * calibration.size
        late = for_late_readings(self.forecaster_, history, base, sizes, cache(self))
        further = np.hypot(late, self._weather_allowance(history, base))
        errors = calibration.errors(ratios, history.window, further / factor)
        return base[:, None] + factor * errors

    def _weather_allowance(self, history: History, base: np.ndarray) -> np.ndarray | float:
        """For a weather forecast, as far as the stored errors were made with observed weather."""
        if history.vintages is not None:
            recency = 0.5 ** ((self.origins_[-1] - self.origins_) / (28 * DAY))
            observed = self.origins_ <= history.vintages.issued.min(initial=self.origins_[-1])
            share, names = recency @ observed / recency.sum(), history.vintages.forecast
            quantities = {quantity_of(name) for name in names}

            def error_of(quantity: Any) -> float:
                return share**0.5 * weather_error.usual_error(quantity) * (quantity in quantities)

        elif history.hindsight:
            return 0.0
        else:
            # Only a forecast that is passed to update can be compared with what follows.
            unseen = not weather_error.has_weather_for(self.history_, history)

            def error_of(quantity: Any) -> float:
                learned = weather_error.learned_error(self.revisions_, quantity)
                return max(learned, weather_error.usual_error(quantity)) if unseen else learned

        return weather_error.for_weather(self.forecaster_, history, base, error_of)

    def _record(self, tried: Hindcast, history: History) -> None:
        """Add errors to the store, and drop those that are too old."""
        grid, units = tried.windows.grid, follow_units(history, cache(self))
        new = errors_of(tried, history, cache(self))
        instants = grid.times[tried.windows.origin]
        origins = np.union1d(self.origins_, instants)
        errors = np.full((len(origins), new.shape[1]), np.nan)
        errors[np.searchsorted(origins, self.origins_)] = self.errors_
        rows = np.searchsorted(origins, instants)
        errors[rows] = np.where(np.isnan(new), errors[rows], new)
        useful = np.isfinite(errors).any(axis=1)
        for change in history.grid.times[units.changes]:  # which no forecast could foresee
            before = (history.task.reach + max(grid.per_day, 3)) * grid.step
            spared = (origins < change - before) | (origins >= change)
            useful &= spared if (useful & spared).any() else True
        if useful.any():  # an outage, however long, does not empty the store
            span = grid.steps_in(self.validation, "validation") * grid.step
            useful &= origins >= origins[useful][-1] - span
        self.origins_, self.errors_ = origins[useful], errors[useful]

    def _hold(self, history: History) -> None:
        """For intraday forecasts, calibrate at the first update of each day."""
        day = int(history.grid.day[len(history)])
        if history.task.intraday and day != self.held_day_ and len(self.origins_):
            self.held_, self.held_day_ = Calibration.of(self.origins_, self.errors_, history), day

    def _derived(self, key: Any, make: Callable[[], Any]) -> Any:
        """What follows from the errors, worked out once for as long as they stay as they are."""
        source = self.errors_ if self.held_ is None else self.held_
        kept = cache(self).get("derived")
        if kept is None or kept[0] is not source:
            kept = cache(self)["derived"] = source, {}
        if key not in kept[1]:
            kept[1][key] = make()
        return kept[1][key]

    def _calibration(self) -> Calibration:
        return self.held_ or self._derived(
            Calibration, lambda: Calibration.of(self.origins_, self.errors_, self.history_)
        )

    def _ratios(self, quantiles: tuple[float, ...]) -> np.ndarray:
        return self._derived(quantiles, lambda: self._calibration().quantiles(quantiles))

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        if self._has_too_few_errors(history):
            return self._own_quantiles(history, quantiles)
        table = self._with_errors(history, self._calibration(), self._ratios(quantiles))
        if share := self._own_share(history):
            return (1 - share) * table + share * self._own_narrowed(history, quantiles)
        return table

    def _own_narrowed(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """The forecaster's own quantiles, narrowed halfway to what its errors call for.

        An ensemble has those of one member, whose errors are larger than its own. Going all the way
        would lose what that member knows of this day.
        """
        levels = tuple(sorted({*quantiles, *_MIDDLE}))
        own = self._own_quantiles(history, levels)
        low, median, high = (own[:, [levels.index(each)]] for each in _MIDDLE)
        calibrated = self._with_errors(history, self._calibration(), self._ratios(_MIDDLE))
        width, needed = np.mean(high - low), np.mean(np.ptp(calibrated, axis=1))
        factor = np.sqrt(needed / width) if width > needed else 1.0
        return median + factor * (own[:, [levels.index(each) for each in quantiles]] - median)

    def _own_share(self, history: History) -> float:
        is_near = history.task.reach <= _OWN_REACH_DAYS * history.grid.per_day
        return self.own_share * (is_near and get_tags(self.forecaster_).quantiles)

    def _own_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        base = self._base(history)
        # The errors of vintages are there to be seen, so its own quantiles allow for them.
        further = self._weather_allowance(history, base) if history.vintages is None else 0.0
        return base[:, None] + cold_start.spread(self.forecaster_, history, quantiles, further)
