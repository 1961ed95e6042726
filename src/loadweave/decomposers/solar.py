"""Demand and hidden solar, from the net load."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.decomposers.meters import day_slots
from loadweave.decomposers.sky import clear_sky, clearness
from loadweave.features.columns import left_out, of_X, supplied
from loadweave.features.weather import trailing_mean
from loadweave.kernels import group_means
from loadweave.toolkit import State, cache, check_range

_LEAST_DAYS, _MAX_DAYS, _MAX_ROWS = 14, 730, 40_000  # of training
_YEAR_DAYS = 330  # with panels: the sun lowers demand in one season and raises it in another
_CAPACITY_DAYS = 30  # the half-life of the evidence on the capacity
_LEAST_SCALE, _MOST_SCALE = 0.4, 1.5  # of the first estimate of the output
_HEADROOM = 1.2  # over the clear-sky output
_DAYLIGHT = 0.05  # kW/m² under a clear sky, from which the clouds decide whether lamps are on


class SolarSplit(Decomposer):
    """Split a net load into ``demand`` and the ``solar`` behind the meter, which is at most zero.

    The net load is regressed on a model of demand, and on the sunlight on six planes with weights
    that are not negative. The capacity is then tracked from day to day. What the regression
    leaves is shared by variance, so near noon most of it counts as passing clouds. If sunlight
    explains too little of what demand leaves (11% on two years, 30% on a few weeks), there are
    taken to be no panels until the next fit. Where there are panels, it needs eleven months of
    load: in one season, what the sun does to heating or cooling cannot be told from their output.

    It reads ``radiation`` or else ``cloud_cover``, and ``temperature``. Without the first two it
    has only the sun's path to go by, which takes most of a year. It publishes the label
    ``expected_solar``, which reaches over the window. It needs the ``solar`` extra, for pvlib
    (Anderson et al. 2023, Journal of Open Source Software 8).

    Parameters
    ----------
    latitude, longitude : float
        In degrees north and east.
    timezone : str, optional
        The clock of a load with naive times.

    Attributes
    ----------
    capacity_ : float
        At the end of training: the output in sunlight of 1 kW/m², in the load's unit.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> lw.SolarSplit(40.7, -74).fit(site.y, site.X).capacity_
    0.0
    """

    exact = True
    _saved = State(
        source="source_",
        knots="knots_",
        night="night_",
        weights="weights_",
        demand="demand_",
        dull="dull_",
        start="start_",
        variances="variances_",
        capacity="capacity_",
    )

    def __init__(self, latitude: float, longitude: float, *, timezone: Any = None) -> None:
        self.latitude = latitude
        self.longitude = longitude
        self.timezone = timezone

    def _tags(self) -> Tags:
        return Tags(reads=of_X(["radiation", "cloud_cover", "temperature"]), causal=True)

    def _fit(self, history: History) -> None:
        check_range("latitude", self.latitude, -90, 90)
        check_range("longitude", self.longitude, -180, 180)
        grid, size = history.grid, len(history)
        history.schedule.require(_LEAST_DAYS * grid.per_day, self)
        self.source_ = next(iter(supplied(history, ["radiation", "cloud_cover"])), None)
        if self.source_ is None:
            left_out(["radiation or cloud_cover"])
        self.knots_ = None
        if supplied(history, ["temperature"]):
            self.knots_ = np.nanquantile(history.column("temperature")[:size], [0.35, 0.8, 0.97])
        dark = np.where(self._planes(history, size)[:, 0] > 0, np.nan, history.load)
        self.night_ = group_means(dark, grid.slot[:size], grid.per_day)

        self._regress(history)
        self.capacity_ = 0.0
        exports = (history.load < 0).any() and not (dark < 0).any()
        if self.weights_.any() or exports:
            _require_a_year(history)
        if self.weights_.any():
            clear, _, error, capacity = self._track(history)
            self.variances_ = _variances(error, capacity * clear)
            self.capacity_ = float(capacity[-1])

    def _regress(self, history: History) -> None:
        """Learn the planes' weights, which sum to 1, the demand, and the first capacity."""
        from scipy.optimize import nnls

        size, planes = len(history), self._planes(history, len(history))
        shares, drivers = clearness(history, self.source_, planes[:, 0]), self._drivers(history)
        dullness = _dullness(planes, shares)
        rows = np.flatnonzero(np.isfinite(history.load + shares.sum(axis=1) + drivers.sum(axis=1)))
        if len(rows) < _LEAST_DAYS * history.grid.per_day / 2:
            raise InputError("SolarSplit needs a week of load with its weather. Pass more of both.")
        rows = rows[-_MAX_DAYS * history.grid.per_day :]
        rows = rows[:: len(rows) // _MAX_ROWS * 2 + 1]
        waves = _waves(history, size)[rows]
        by_hour = (drivers[rows, :, None] * waves[:, None]).reshape(len(rows), -1)
        demand = design = np.column_stack([np.eye(48)[day_slots(history)[0][rows]], by_hour])
        if self.source_ is not None:
            # Each month has its own shape, so that only the clouds speak for the panels.
            months = (rows[-1] - rows) // (30 * history.grid.per_day)
            by_month = np.eye(months.max() + 1)[months][:, :, None] * waves[:, None]
            design = np.column_stack([demand, by_month.reshape(len(rows), -1)])
        inverse = _inverse(design)

        def unexplained(values: np.ndarray) -> np.ndarray:
            return values - design @ (inverse @ (design.T @ values))

        # The capacity may change in a straight line, from the first row to the last.
        ends = np.linspace([1, 0], [0, 1], len(rows))
        light = np.einsum("re,rp,rs->reps", ends, planes[rows], shares[rows]).reshape(len(rows), -1)
        load, net = history.load[rows], unexplained(history.load[rows])
        weights, left = nnls(-unexplained(light), net, maxiter=100 * light.shape[1])
        by_end = weights.reshape(2, planes.shape[1], -1)
        self.weights_, self.variances_ = np.zeros(by_end.shape[1:]), (1.0, 0.0)
        self.dull_ = 0.0
        # On few days, sunlight explains more by chance.
        needed = min(0.1 + 10 * history.grid.per_day / (rows[-1] - rows[0]), 0.3)
        if not weights.any() or left**2 > (1 - needed) * (net @ net):
            return

        solar, scale = light @ weights, 1.0
        if self.source_ is not None:
            # Clouds cut the panels' output most at noon, and raise demand all day alike. Noise in
            # their column flattens both slopes. Their state two hours before shares the truth
            # and not the noise, so it serves as an instrument.
            earlier = np.nan_to_num(shares[np.maximum(rows - history.grid.steps(2), 0)])
            proxy = np.einsum("re,rp,rs,eps->r", ends, planes[rows], earlier, by_end)
            proxies = unexplained(np.column_stack([proxy, _dullness(planes[rows], earlier)]))
            causes = np.column_stack([-solar, dullness[rows]])
            scale, self.dull_ = np.linalg.lstsq(proxies.T @ causes, proxies.T @ net)[0].tolist()
            if scale < _LEAST_SCALE:  # it was the demand that followed the clouds
                return
            scale = min(scale, _MOST_SCALE)
        self.weights_ = by_end.sum(axis=0) / weights.sum()
        plain = load + scale * solar - self.dull_ * dullness[rows]
        self.demand_ = _inverse(demand) @ (demand.T @ plain)
        self.start_ = scale * float(by_end[0].sum())

    def _planes(self, history: History, size: int) -> np.ndarray:
        grid = history.grid
        key, planes = cache(self).get("planes", (None, np.empty(0)))
        if key != (grid.first, grid.step, grid.zone) or len(planes) < size:
            planes = clear_sky(grid, self.latitude, self.longitude, self.timezone)
            cache(self)["planes"] = (grid.first, grid.step, grid.zone), planes
        return planes[:size]

    def _drivers(self, history: History) -> np.ndarray:
        """What moves demand: how the last hours of darkness stood, and the temperature."""
        grid, size = history.grid, len(history)
        departure = history.load - self.night_[grid.slot[:size]]
        dark = np.flatnonzero(np.isfinite(departure) & (self._planes(history, size)[:, 0] == 0))
        latest, columns = np.searchsorted(dark, np.arange(size)), []
        for hours in (4, 24):
            means = trailing_mean(np.append(0, departure[dark]), grid.steps(hours))
            columns.append(means[latest])
        if self.knots_ is not None:
            cool, warm, hot = self.knots_
            temperature = history.column("temperature")[:size]
            now, day = (trailing_mean(temperature, grid.steps(hours)) for hours in (3, 24))
            columns += list(np.maximum([cool - now, now - warm, now - hot, cool - day], 0))
            columns.append(np.maximum(day - (cool + warm) / 2, 0))
        return np.column_stack(columns)

    def _sunlight(self, history: History, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The output of a unit of capacity: under a clear sky, and under the clouds in X."""
        planes = self._planes(history, size)
        by_share = planes @ self.weights_
        cloudy = by_share * clearness(history, self.source_, planes[:, 0])
        return by_share.sum(axis=1), cloudy.sum(axis=1)

    def _track(self, history: History) -> tuple[np.ndarray, ...]:
        """``_sunlight``; the solar that the load shows beyond that; and each row's capacity."""
        grid, size = history.grid, len(history)
        clear, cloudy = self._sunlight(history, size)
        drivers, waves = self._drivers(history), _waves(history, size)
        slopes = waves @ self.demand_[48:].reshape(drivers.shape[1], -1).T
        shown = self.demand_[day_slots(history)[0]] + (drivers * slopes).sum(axis=1) - history.load
        planes = self._planes(history, size)
        shown += self.dull_ * _dullness(planes, clearness(history, self.source_, planes[:, 0]))

        day, known = grid.day[:size] - grid.day[0], np.isfinite(shown + cloudy)
        sums = [np.bincount(day, np.where(known, each * clear, 0)) for each in (shown, cloudy)]
        # The first day stands on the fitted capacity, and each other on the days before it.
        evidence = pd.DataFrame([[self.start_, 1], *zip(*sums, strict=True)])
        faded = evidence.ewm(halflife=_CAPACITY_DAYS).mean().to_numpy()
        capacity = np.maximum(faded[:, 0] / faded[:, 1], 0)[day]
        return clear, cloudy, shown - capacity * cloudy, capacity

    def _predict(self, history: History) -> Columns:
        output = np.zeros(len(history))
        if self.weights_.any():
            history.require_columns([self.source_] if self.source_ else [], passed=True)
            clear, cloudy, error, capacity = self._track(history)
            of_demand, of_clouds = self.variances_[0], self.variances_[1] * (capacity * clear) ** 2
            share = of_clouds / (of_clouds + of_demand)
            output = capacity * np.where(np.isnan(cloudy), clear / 2, cloudy)
            output = np.clip(output + share * np.nan_to_num(error), 0, _HEADROOM * capacity * clear)
            # Demand is not negative, so what is exported by day is solar.
            output = np.where(clear > 0, np.fmax(output, -history.load), 0)
        return {"demand": history.load + output, "solar": 0 - output}

    def _labels(self, history: History) -> dict[str, np.ndarray]:
        if not self.weights_.any():
            return {}
        return {"expected_solar": self.capacity_ * self._sunlight(history, history.extent)[1]}


def _require_a_year(history: History) -> None:
    days = len(np.unique(history.grid.day[: len(history)][np.isfinite(history.load)]))
    if days < _YEAR_DAYS:
        raise InputError(
            f"SolarSplit sees solar panels in this load, and needs {_YEAR_DAYS} days of it to size "
            f"them; it has {days}. On less, the season's heating or cooling passes for solar, by "
            "up to a factor of two. Pass a longer history, or forecast the net load unsplit."
        )


def _dullness(planes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The share of the light that the clouds take, alike all through the daylight hours."""
    return np.minimum(planes[:, 0] / _DAYLIGHT, 1) * (1 - shares[:, 0])


def _inverse(design: np.ndarray) -> np.ndarray:
    """Of the columns' products. They are scaled first, so that the load's unit does not matter."""
    products = design.T @ design
    lengths = np.where(np.diag(products) > 0, np.diag(products), 1) ** 0.5
    sizes = np.outer(lengths, lengths)
    return np.linalg.pinv(products / sizes, hermitian=True, rcond=1e-10) / sizes


def _waves(history: History, size: int) -> np.ndarray:
    """Rows × a constant and two harmonics of the day, by which a slope follows the hour."""
    grid = history.grid
    angles = 2 * np.pi * np.arange(grid.per_day)[:, None] / grid.per_day * [1, 2]
    return np.column_stack([np.ones(len(angles)), np.sin(angles), np.cos(angles)])[grid.slot[:size]]


def _variances(error: np.ndarray, clear: np.ndarray) -> tuple[float, float]:
    """The variance of demand's error, from low sun; and of the clouds', over the output squared."""
    lit = np.isfinite(error) & (clear > 0)
    if not lit.any():
        return 1.0, 0.0
    squares, clear = error[lit] ** 2, clear[lit]
    of_demand = squares[clear <= np.quantile(clear, 0.2)].mean() + 1e-12 * clear.max() ** 2
    return float(of_demand), float(max(squares.mean() - of_demand, 0) / (clear**2).mean())
