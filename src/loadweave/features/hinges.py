"""The weather as broken lines, for linear models."""

from __future__ import annotations

from typing import Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.features.columns import of_X, supplied
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, lag_days, lag_positions
from loadweave.features.psychrometrics import derive, measured_for
from loadweave.features.weather import trailing_mean
from loadweave.kernels import scale_of
from loadweave.toolkit import State, Windows, take

_FINE, _COARSE, _TAILS = (0.08, 0.27, 0.5, 0.7, 0.85, 0.95), (0.27, 0.7, 0.9), (0.27, 0.75)
# Each curve's quantity, the hours over which it is averaged, and the quantiles of its knots at
# each moment.
_CURVES: dict[str, tuple[str, int, dict[str, tuple[float, ...]]]] = {
    "temperature": ("temperature", 0, {"": _TAILS, "_origin": _TAILS, "_1d": _TAILS}),
    "temperature_4h": (
        "temperature",
        4,
        {"": _FINE, "_origin": _COARSE, "_1d": _FINE, "_7d": _TAILS},
    ),
    "temperature_10h": ("temperature", 10, {"": _COARSE, "_1d": _COARSE}),
    "temperature_1D": (
        "temperature",
        24,
        {"": _FINE, "_origin": _FINE, "_1d": _COARSE, "_7d": _TAILS},
    ),
    "temperature_3D": ("temperature", 72, {"": _COARSE, "_origin": _COARSE}),
    "dew_point": ("dew_point", 4, {"": (0.6, 0.85), "_origin": (0.7,), "_1d": (0.7,), "_7d": ()}),
}


class WeatherHinges(Feature):
    """Hinge functions of the temperature, raw and smoothed, and of the dew point.

    They are given for the step itself, and also for the origin, a day earlier and a week
    earlier: a lagged load says little without the weather that caused it. A few more columns
    let the response differ on days off, with the season, in damp heat and in wind; and the
    day's range stands in for sunshine. The knots are quantiles of the training data. With no
    temperature in ``X`` there are no columns.
    """

    _saved = State(sources="sources_", scales="scales_", knots="knots_")

    def _tags(self) -> Tags:
        return Tags(
            reads=of_X(getattr(self, "sources_", ())), lookback=1, effect="weather", unit=0.5
        )

    def fit(self, history: History) -> Self:
        measured = supplied(history, ["temperature", "dew_point", "humidity", "wind_speed"])
        self.sources_ = []
        if "temperature" in measured:
            wind = {"wind_speed"} & set(measured)
            self.sources_ = sorted({"temperature", *measured_for("dew_point", measured), *wind})
        self.scales_, self.knots_ = {}, {}
        for name, values in self._curves(history, 0).items():
            seen = values[history.first : len(history)]
            self.scales_[name] = scale = scale_of(seen)
            for moment, quantiles in _CURVES[name][2].items():
                self.knots_[name + moment] = (
                    np.nanquantile(seen, quantiles) / scale if quantiles else []
                )
        return self

    def _curves(self, history: History, start: int) -> Columns:
        measured = {name: history.column(name)[start:] for name in self.sources_}
        return {
            name: trailing_mean(derive(quantity, measured), history.grid.steps(hours))
            for name, (quantity, hours, _) in _CURVES.items()
            if measured_for(quantity, measured)
        }

    def compute_many(self, history: History, windows: Windows) -> Columns:
        if not self.sources_:
            return {}
        grid, unseen = history.grid, days_unseen(history.grid, windows)
        history.require_columns(self.sources_, back=grid.per_day)
        moments = {
            "": windows.target,
            "_origin": windows.issued - 1,
            "_1d": lag_positions(grid, windows, unseen),
            "_7d": lag_positions(grid, windows, lag_days(unseen, 7)),
        }
        start = max(int(moments["_7d"].min()) - 4 * grid.per_day, 0)
        at, table = np.array(list(moments.values())) - start, {}
        for name, values in self._curves(history, start).items():
            sampled = dict(zip(moments, take(values, at) / self.scales_[name], strict=True))
            for moment, quantiles in _CURVES[name][2].items():
                value, label = sampled[moment], name + moment
                table[label] = value / 2
                for quantile, knot in zip(quantiles, self.knots_[label], strict=True):
                    # Each hinge opens towards its own tail, so that shrinking it straightens it.
                    beyond = knot - value if quantile < 0.5 else value - knot
                    table[f"{label}_hinge{quantile}"] = np.maximum(beyond, 0)
        return table | self._crossed(history, moments, table) | self._whole_days(history, moments)

    def _crossed(self, history: History, moments: Columns, table: Columns) -> Columns:
        grid = history.grid
        crossed: Columns = {}
        for moment in ("", "_1d"):
            off = grid.is_off(grid.day[np.maximum(moments[moment], 0)])
            cold, warm = (table[f"temperature_4h{moment}_hinge{q}"] for q in (0.27, 0.7))
            crossed |= {f"cold_day_off{moment}": cold * off, f"warm_day_off{moment}": warm * off}
        for moment in ("", "_1d", "_origin") if "dew_point" in table else ():
            warm = table[f"temperature_4h{moment}_hinge0.7"]
            crossed[f"damp_heat{moment}"] = (
                2 * warm * (table[f"dew_point{moment}"] - self.knots_["dew_point"][1] / 2)
            )
        for moment in ("", "_1d", "_origin") if "wind_speed" in self.sources_ else ():
            wind = take(history.column("wind_speed"), moments[moment]) / 10
            chill = self.knots_["temperature"][1] - 2 * table[f"temperature_4h{moment}"]
            crossed[f"wind_chill{moment}"] = wind * np.maximum(chill, 0)
        angle = 2 * np.pi * grid.day[moments[""]] / 365.25
        for name in ("temperature_4h_1d", "temperature_1D_origin"):
            change = 2 * (table["temperature_4h"] - table[name])
            crossed |= {
                f"{name}_sin": change * np.sin(angle),
                f"{name}_cos": change * np.cos(angle),
            }
        return crossed

    def _whole_days(self, history: History, moments: Columns) -> Columns:
        grid, table = history.grid, {}
        start = max(int(grid.locate(grid.day[max(moments["_1d"].min(), 0)] * grid.per_day)), 0)
        values = history.column("temperature")[start:] / self.scales_["temperature"]
        day = grid.day[start : start + len(values)] - grid.day[start]
        edges = np.flatnonzero(np.diff(day, prepend=-1))
        high, low = np.fmax.reduceat(values, edges), np.fmin.reduceat(values, edges)
        cold, warm = self.knots_["temperature"]
        for moment in ("", "_1d"):
            which = take(day, moments[moment] - start)
            which = np.nan_to_num(which, nan=-1).astype(int)
            table[f"day_range{moment}"] = take(high - low, which)
            if not moment:
                table["day_high_hinge"] = np.maximum(take(high, which) - warm, 0)
                table["day_heat_hinge"] = np.maximum(take(high + low, which) / 2 - warm, 0)
                table["day_cold_hinge"] = np.maximum(cold - take(high + low, which) / 2, 0)
        return table
