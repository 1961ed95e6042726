"""Forecasts from the most similar past days: WNN and MFWNS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from loadweave.core import Forecaster, History, Tags, TooLittleHistory
from loadweave.features.columns import left_out, of_X, supplied
from loadweave.features.lags import mean_before
from loadweave.kernels import days_apart_in_year, mean_of_known, scale_of
from loadweave.preprocessing import WEATHER
from loadweave.toolkit import Duration, State, Windows, check_choice, check_count


class SimilarDay(Forecaster):
    """A weighted mean of the past days that are most like the one to forecast.

    Days of the same type come first. Among the ``k`` nearest, the weight falls in a straight
    line from 1 for the nearest to 0 for the farthest. The days come from the history that is
    passed to ``predict``.

    Parameters
    ----------
    by : {"load", "weather"}
        Compare the load of the day before (WNN), or the weather of the day itself (MFWNS).
        With no weather, the nearest days of the year stand in.
    k : int, optional
        The number of days: by default 7 by load and 6 by weather, as in Park et al. (2019,
        doi:10.1109/ACCESS.2019.2892475).
    trend : int or duration or None
        Each day is shifted by the change since then in the mean load over this span.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> len(lw.SimilarDay(by="weather").fit(site.y, site.X).predict())
    24
    """

    _saved = State(k="k_", trend="trend_", scales="scales_")

    def __init__(
        self, *, by: str = "load", k: int | None = None, trend: Duration | None = "7D"
    ) -> None:
        self.by = by
        self.k = k
        self.trend = trend

    def _tags(self) -> Tags:
        return Tags(reads=of_X(getattr(self, "scales_", ())), lookback="91D", recursive=True)

    def _fit(self, history: History) -> None:
        check_choice("by", self.by, ("load", "weather"))
        self.k_ = (7 if self.by == "load" else 6) if self.k is None else check_count("k", self.k)
        self.trend_ = 0 if self.trend is None else history.grid.steps_in(self.trend, "trend")
        history.schedule.require(
            2 * history.grid.per_day + history.window.stop[0] - len(history), self
        )
        names = supplied(history, WEATHER[:2]) if self.by == "weather" else []
        self.scales_ = {name: scale_of(history.ahead[name][: len(history)]) for name in names}
        if self.by == "weather" and not names:
            left_out(["temperature"])

    def _describe(self, history: History, windows: Windows) -> list[np.ndarray]:
        """Each window's profile, its day types and its level."""
        grid = history.grid
        types = windows.table(grid.is_off(grid.day[windows.target]))
        if self.by == "load":
            profile = windows.recent(history.filled, grid.per_day)
            types = np.column_stack([types, grid.is_off(grid.day[windows.origin - 1])])
        elif self.scales_:
            columns = [history.column(n)[windows.target] / s for n, s in self.scales_.items()]
            profile = np.hstack([windows.table(column) for column in columns])
        else:
            profile = grid.day[windows.start][:, None]
        level = np.zeros(len(windows))
        if self.trend_:
            level = mean_before(history.filled, windows.origin, self.trend_)
        return [profile, types, level]

    def _distances(self, pool: np.ndarray, profile: np.ndarray) -> np.ndarray:
        if self.by == "weather" and not self.scales_:
            return days_apart_in_year(pool[:, 0], profile)
        return np.sqrt(mean_of_known((pool - profile) ** 2, 1))

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        history.require_columns(self.scales_)
        grid, times = history.grid, history.grid.time_of_day[windows.origin]
        asked = replace(
            history.task, issue_times=tuple(np.unique(times).tolist()), non_overlapping=False
        )
        pool = history.replace(task=asked).schedule.past(warmup=grid.per_day)
        profiles, types, levels = self._describe(history, pool)
        loads = pool.table(history.load.take(pool.target, mode="clip")) - levels[:, None]
        table = np.empty((len(windows), history.task.width))
        for i, (profile, own, level) in enumerate(
            zip(*self._describe(history, windows), strict=True)
        ):
            days = np.flatnonzero(
                (pool.stop <= windows.origin[i]) & (grid.time_of_day[pool.origin] == times[i])
            )
            distance = self._distances(profiles[days], profile)
            days, distance = days[np.isfinite(distance)], distance[np.isfinite(distance)]
            if not days.size:
                raise TooLittleHistory(
                    f"Too little history: no whole day to compare with before "
                    f"{grid.label(windows.origin[i])}. Pass a longer y, with its X."
                )
            order = np.lexsort((distance, np.nansum(abs(types[days] - own), axis=1)))
            table[i] = level + _weighted_mean(loads[days[order]], distance[order], self.k_)
        return windows.rows(table)


def _weighted_mean(loads: np.ndarray, distance: np.ndarray, k: int) -> np.ndarray:
    near, far = distance[:k].min(), distance[:k].max()
    weights = np.clip((far - distance) / (far - near), 0, 1) if far > near else distance * 0 + 1
    # Where a day has a gap, the next day takes its place.
    known = np.isfinite(loads)
    weights = (weights[:, None] + 1e-9) * (known & (known.cumsum(axis=0) <= k))
    return np.nansum(loads * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
