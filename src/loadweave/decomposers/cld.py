"""Characteristic load decomposition (Park et al. 2019, eq. 5 to 11)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Columns, Decomposer, History, InputError, Tags, TooLittleHistory
from loadweave.decomposers.meters import Clusters, find_clusters, may_go_without, monthly_load
from loadweave.features.columns import supplied
from loadweave.features.meters import Groups, has_profile
from loadweave.kernels import days_apart_in_year, mean_of_known
from loadweave.toolkit import State, check_choice, check_count


class CLD(Decomposer):
    """Split a total among clusters of buildings, from one pilot meter in each.

    This is the characteristic load decomposition of Park et al. (2019,
    doi:10.1109/ACCESS.2019.2892475).

    A cluster's load is estimated as its pilot's times a ratio of monthly energies, and the
    total is shared out in proportion. Where a pilot has no reading, or drops under half its
    first percentile, the shares are the mean of those on the most similar training days: of the
    same type, and nearest in temperature or, without one, in the day of the year.

    ``fit`` reads every meter in ``past``; one may hold just one reading a month, the sum of
    what it would have read. ``predict`` reads only the pilots. The parts are ``cluster_1``,
    ``cluster_2``, … from the largest down, or bear the names given in ``clusters``.

    Parameters
    ----------
    clusters : int or mapping
        How many to find from the correlation of the meters' profiles; or the meters of each
        cluster; or the cluster of each meter.
    min_share : float
        The least share of the load that a cluster which is found should hold. At 0, a few odd
        little meters can make a cluster, and leave all the rest in one.
    floor_area : mapping or pandas.Series, optional
        Each meter's floor area. Without it, size means energy.
    pilots : {"largest", "tracking"} or list or mapping
        The largest buildings, those that best track their cluster, or meters by name.
    n_pilots : int
        Pilots to pick for each cluster.
    similar_days : int
        How many days stand in for one without pilot readings.
    required : bool
        If false, a load with no meters is all ``cluster_1``, with a warning.

    Attributes
    ----------
    clusters_, pilots_ : dict
        The meters, and the pilots, of each part.
    ratios_ : dict
        Each cluster's energy over its pilots', in the last 12 complete months that have both.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> lw.CLD(floor_area=site.floor_area).fit(site.y, past=site.meters).pilots_
    {'cluster_1': ['office_1'], 'cluster_2': ['residence_1']}
    """

    exact = True

    _saved = State(
        clusters="clusters_",
        pilots="pilots_",
        ratios="ratios_",
        floors="floors_",
        days="days_",
        days_off="days_off_",
        shares="shares_",
        temperatures="temperatures_",
    )

    def __init__(
        self,
        *,
        clusters: Clusters = 2,
        min_share: float = 0.0,
        floor_area: Mapping[Any, float] | pd.Series | None = None,
        pilots: Any = "largest",
        n_pilots: int = 1,
        similar_days: int = 5,
        required: bool = True,
    ) -> None:
        self.clusters = clusters
        self.min_share = min_share
        self.floor_area = floor_area
        self.pilots = pilots
        self.n_pilots = n_pilots
        self.similar_days = similar_days
        self.required = required

    def _tags(self) -> Tags:
        return Tags(reads=("past", ("X", "temperature")), causal=True)

    def _fit(self, history: History) -> None:
        check_count("similar_days", self.similar_days)
        check_count("n_pilots", self.n_pilots)
        if may_go_without(history, self.required):
            self.clusters_: Groups = {}
            return
        self.clusters_ = find_clusters(history, self.clusters, self.min_share, self)
        monthly = monthly_load(history)
        self.pilots_ = {part: self._pick(history, part, monthly) for part in self.clusters_}
        self.ratios_ = {part: self._ratio(part, monthly) for part in self.clusters_}

        self.floors_ = {
            name: _floor(history.meter(name)) for names in self.pilots_.values() for name in names
        }

        grid = history.grid
        shares = np.stack([grid.by_day(s) for s in _shares(self._estimates(history))], axis=2)
        observed = np.isfinite(shares[:, :, 0]).mean(axis=1) >= 0.5
        if not observed.any():
            raise InputError(
                f"The pilots {self.pilots_} have no day of readings in common. Name other pilots."
            )
        self.days_ = grid.day[0] + np.flatnonzero(observed)
        self.days_off_ = grid.is_off(self.days_)
        self.shares_ = np.where(np.isnan(shares), np.nanmean(shares, (0, 1)), shares)[observed]
        self.temperatures_ = None
        if supplied(history, ["temperature"]):
            self.temperatures_ = grid.by_day(history.column("temperature"))[
                self.days_ - grid.day[0]
            ]

    def _pick(self, history: History, part: Any, monthly: pd.DataFrame) -> list[Any]:
        metered = [name for name in self.clusters_[part] if has_profile(history, name)]
        if isinstance(self.pilots, str):
            check_choice("pilots", self.pilots, ("largest", "tracking"))
            metered = [name for name in metered if monthly[name].abs().sum() > 0] or metered
            if self.pilots == "tracking" and metered:
                chosen = _best_trackers(history, metered, self.n_pilots)
            else:
                size = self._sizes(metered, monthly)
                chosen = sorted(metered, key=lambda name: -size[name])[: self.n_pilots]
        else:
            named = self.pilots.values() if isinstance(self.pilots, Mapping) else self.pilots
            named = pd.Series(list(named), dtype=object).explode().tolist()
            for name in named:
                history.meter(name)
            chosen = [name for name in metered if name in named]
        if not chosen:
            raise InputError(
                f"{part} has no pilot with readings at each step. Its meters are "
                f"{self.clusters_[part]}: name one of them in pilots, or change clusters."
            )
        return chosen

    def _sizes(self, names: list[Any], monthly: pd.DataFrame) -> pd.Series:
        if self.floor_area is None:
            return monthly.mean().abs()
        areas = pd.Series(self.floor_area, dtype=float).reindex(names)
        if names and areas.isna().all():
            raise InputError(f"floor_area has none of {names}. Key it by past's column names.")
        return areas.fillna(0)

    def _ratio(self, part: Any, monthly: pd.DataFrame) -> float:
        """Eq. 8, a meter at a time, so that one with missing months spoils nothing."""
        pilot = monthly[self.pilots_[part]].sum(axis=1, skipna=False).abs()
        ratio = 0.0
        for name in self.clusters_[part]:
            both = pd.concat([monthly[name].abs(), pilot], axis=1).dropna().tail(12)
            own, pilots = both.sum()
            if both.empty and not self._excused(name, part, monthly):
                raise TooLittleHistory(
                    f"Too little history: {name!r} and the pilot of {part} have no complete "
                    "month in common. Pass a longer past, or leave that meter out."
                )
            ratio += own / pilots if pilots else 0.0
        return ratio or 1.0

    def _excused(self, name: Any, part: Any, monthly: pd.DataFrame) -> bool:
        """A meter that came on line since the last complete month waits for the next fit."""
        return (
            monthly[name].isna().all() and name not in self.pilots_[part] and monthly.index[0] >= 0
        )

    def _estimates(self, history: History) -> np.ndarray:
        pilots = {
            name: np.where(history.meter(name) < floor, np.nan, history.meter(name))
            for name, floor in self.floors_.items()
        }
        return np.array(
            [
                self.ratios_[part] * sum(pilots[name] for name in names)
                for part, names in self.pilots_.items()
            ]
        )

    def _predict(self, history: History) -> Columns:
        if not self.clusters_:
            return {"cluster_1": history.load}
        estimates = self._estimates(history)
        shares = _shares(estimates)
        missing = np.isnan(shares[0])
        rows = np.flatnonzero(missing & np.isfinite(history.load))
        if rows.size:
            shares[:, rows] = self._extend(history, rows).T
        # For positive estimates this is y times the share (eq. 6). It also suits an exporter.
        estimates[:, missing | (history.load == 0)] = 0
        parts = estimates + shares * (history.load - estimates.sum(axis=0))
        return dict(zip(self.clusters_, parts, strict=True))

    def _extend(self, history: History, rows: np.ndarray) -> np.ndarray:
        """Eq. 10."""
        grid = history.grid
        days, which = np.unique(grid.day[rows], return_inverse=True)
        if self.temperatures_ is not None:
            own = grid.by_day(history.column("temperature"))[days - grid.day[0]]
        shares = np.empty((len(days), *self.shares_.shape[1:]))
        for i, day in enumerate(days):
            keys = [days_apart_in_year(self.days_, day)]
            if self.temperatures_ is not None:
                distance = mean_of_known((self.temperatures_ - own[i]) ** 2, 1)
                keys.append(np.nan_to_num(distance, nan=np.inf))
            other_type = self.days_off_ != grid.is_off(day)
            count = min(self.similar_days, int((~other_type).sum()) or self.similar_days)
            shares[i] = self.shares_[np.lexsort([*keys, other_type])[:count]].mean(axis=0)
        return shares[which, grid.slot[rows]]


def _floor(readings: np.ndarray) -> float:
    """The reading below which a pilot has dropped out, and no longer speaks for its cluster."""
    low = float(np.nanquantile(readings, 0.01))
    return low / 2 if low > 0 else -np.inf


def _shares(estimates: np.ndarray) -> np.ndarray:
    """Eq. 7, normalised. NaN where a pilot is missing or all read zero."""
    total = abs(estimates).sum(axis=0)
    return abs(estimates) / np.where(total > 0, total, np.nan)


def _best_trackers(history: History, names: list[Any], count: int) -> list[Any]:
    """Add pilots one by one, each time the one whose scaled sum is nearest the cluster's."""
    loads = {name: np.nan_to_num(history.meter(name, filled=True)) for name in names}
    total = np.sum(list(loads.values()), axis=0)
    chosen: list[Any] = []

    def error(name: Any) -> float:
        pilot = np.sum([loads[each] for each in [*chosen, name]], axis=0)
        return float(abs(pilot * total.sum() / (pilot.sum() or 1) - total).mean())

    while len(chosen) < min(count, len(names)):
        chosen.append(min((name for name in names if name not in chosen), key=error))
    return chosen
