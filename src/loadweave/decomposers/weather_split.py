"""Basic and weather-sensitive load (Chu et al. 2020)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.core.clock import HOLIDAY
from loadweave.decomposers import seasons
from loadweave.features.columns import left_out, of_X, supplied
from loadweave.features.psychrometrics import COOLING_BASE, HEATING_BASE, derive, measured_for
from loadweave.features.special_days import day_factors, factors_by_name, learn_factors
from loadweave.features.weather import check_units, trailing_mean
from loadweave.kernels import Trees
from loadweave.preprocessing import WEATHER
from loadweave.toolkit import State, check_choice, check_count, check_range, history_for

_INPUTS = ["effective_temperature", "enthalpy", "humidity_ratio", "dew_point"]


class WeatherSplit(Decomposer):
    """Split a load into what it would be in mild weather, and what heating and cooling add.

    A tree labels each step as heating, cooling or transition from the last four hours' weather.
    In transition periods the whole load is ``basic``. Elsewhere ``basic`` is a weighted mean of
    the transition periods that have passed, at that time of day on that type of day; before the
    first, it is the training data's. ``weather`` is the rest. The method is that of Chu et al.
    (2020).

    It needs ``temperature`` in ``X``, and publishes the label ``season``: 1 for heating, -1 for
    cooling and 0 for transition.

    Parameters
    ----------
    rule : {"tree", "degree_days"}
        With ``"degree_days"``, a day's mean temperature decides.
    bases : (float, float)
        For ``"degree_days"``: heating is under the first, and cooling over the second, in °C.
    max_depth : int
        Of the tree.
    half_life : float
        In transition days, of the weights in the basic load.

    Attributes
    ----------
    rules_ : str
    accuracy_ : float
        The share of its training steps that the tree labels as it was taught.
    months_ : dict
        The months that taught it each season.
    special_days_ : dict
        The factors for the basic load of holidays and the days round them.
    shares_ : pandas.Series
        The weather part's share of the training load in each season.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=365)
    >>> lw.WeatherSplit().fit(site.y, site.X).months_
    {'transition': [5, 10], 'heating': [1], 'cooling': [7]}
    """

    exact = True

    _saved = State(
        measured="measured_",
        rules="rules_",
        factors="factors_",
        profiles="profiles_",
        season_shares="season_shares_",
        months="months_",
        tree="tree_",
        accuracy="accuracy_",
    )

    def __init__(
        self,
        *,
        rule: str = "tree",
        bases: tuple[float, float] = (HEATING_BASE, COOLING_BASE),
        max_depth: int = 3,
        half_life: float = 10,
    ) -> None:
        self.rule = rule
        self.bases = bases
        self.max_depth = max_depth
        self.half_life = half_life

    def seasons(self, y: pd.Series | None = None, X: pd.DataFrame | None = None) -> pd.DataFrame:
        """Each step's ``hourly`` and ``daily`` attribute, from -1 to 1, and its ``season``."""
        with history_for(self, y, X) as history:
            hourly, _, daily = (each[: len(history)] for each in self._attributes(history))
        table = pd.DataFrame({"hourly": hourly, "daily": daily}, history.y.index)
        return table.assign(season=pd.Series(seasons.season_of(daily)).map(seasons.NAMES).array)

    @property
    def special_days_(self) -> dict[str, float]:
        return factors_by_name(self.history_.grid, self.factors_)

    @property
    def shares_(self) -> pd.Series:
        return pd.Series(self.season_shares_, name="weather share", dtype=float)

    def _tags(self) -> Tags:
        return Tags(reads=of_X(getattr(self, "measured_", ())), causal=True)

    def _fit(self, history: History) -> None:
        check_choice("rule", self.rule, ("tree", "degree_days"))
        check_range("half_life", self.half_life, 0.1)
        measured = supplied(history, WEATHER)
        if "temperature" not in measured:
            raise InputError("WeatherSplit needs a column 'temperature' in X, in °C, beside y.")
        self.measured_ = ["temperature"]
        if self.rule == "tree":
            self._fit_tree(history, measured)
        else:
            check_units({"temperature": history.column("temperature")})
            heating, cooling = self.bases
            self.rules_ = (
                f"heating: a day's mean < {heating:g}\ncooling: a day's mean > {cooling:g}"
            )

        self.factors_ = learn_factors(history)
        samples, off, _ = self._samples(history, self._mild(history))
        count = int(np.isfinite(samples).sum() / history.grid.per_day)
        if count < 3:
            raise seasons.no_mild_season(f"{count} days of transition, where 3 are needed")
        overall = pd.DataFrame(samples).mean().fillna(np.nanmean(samples))
        self.profiles_ = np.array(
            [self._mean(samples[off == kind]).iloc[-1:].mean().fillna(overall) for kind in (0, 1)]
        )
        season = seasons.season_of(self._attributes(history)[2][: len(history)])
        weather = self._predict(history)["weather"]
        self.season_shares_ = {
            name: float(np.nansum(weather[season == code]) / total)
            for code, name in seasons.NAMES.items()
            if (total := np.nansum(abs(history.load[season == code])))
        }

    def _fit_tree(self, history: History, measured: list[str]) -> None:
        from sklearn.tree import DecisionTreeClassifier

        self.measured_ = measured_for(_INPUTS[0], measured) or ["temperature"]
        if len(self.measured_) == 1:
            left_out(["humidity (so the seasons go by temperature alone)"])
        check_units({name: history.column(name) for name in self.measured_})
        months, inputs = seasons.training_months(history), self._inputs(history)
        self.months_ = {seasons.NAMES[code]: own for code, own in months.items()}
        table = np.column_stack(list(inputs.values()))[: len(history)]
        labels = seasons.labelled_rows(history, months, table[:, 0])
        table, labels = table[np.isfinite(labels)], labels[np.isfinite(labels)]
        tree = DecisionTreeClassifier(
            criterion="entropy",
            max_depth=check_count("max_depth", self.max_depth),
            min_samples_leaf=0.02,
            class_weight="balanced",
            random_state=0,
        ).fit(table, labels)
        self.tree_, self.accuracy_ = Trees.of([tree]), float(tree.score(table, labels))
        self.rules_ = "\n".join(
            f"{seasons.NAMES[self.tree_.value[leaf]]}: {rule}"
            for leaf, rule in self.tree_.rules([f"{name}_4h" for name in inputs]).items()
        )

    def _inputs(self, history: History) -> dict[str, np.ndarray]:
        measured = {name: history.column(name) for name in self.measured_}
        names = _INPUTS if len(measured) > 1 else ["temperature"]
        return {n: trailing_mean(derive(n, measured), history.grid.steps(4)) for n in names}

    def _attributes(self, history: History) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each step's own attribute, its period's and its day's; NaN where X is unknown."""
        history.require_columns(self.measured_, passed=True)
        if self.rule == "tree":
            table = np.column_stack(list(self._inputs(history).values()))
            hourly = np.where(np.isfinite(table).all(axis=1), self.tree_.predict(table), np.nan)
        else:
            temperature = pd.Series(history.column("temperature"))
            mean = temperature.groupby(history.grid.day[: len(temperature)]).transform("mean")
            hourly = (
                (1.0 * (mean < self.bases[0]) - (mean > self.bases[1]))
                .where(temperature.notna())
                .to_numpy()
            )
        return hourly, *seasons.by_period_and_day(history, hourly)

    def _labels(self, history: History) -> dict[str, np.ndarray]:
        hourly, _, daily = self._attributes(history)
        return {"season": np.where(np.isnan(hourly), np.nan, seasons.season_of(daily))}

    def _mild(self, history: History) -> np.ndarray:
        _, period, daily = self._attributes(history)
        return ((period == 0) & (abs(daily) <= 0.5))[: len(history)]

    def _samples(self, history: History, mild: np.ndarray) -> tuple[np.ndarray, ...]:
        """The load of ordinary days' mild periods as days × slots; each day's type and factor."""
        grid = history.grid
        samples = grid.by_day(np.where(mild, history.load, np.nan))
        days = grid.day[0] + np.arange(len(samples))
        factors = day_factors(grid, days, self.factors_)
        samples[(factors != 1) | (grid.kind(days) == HOLIDAY)] = np.nan
        return samples, grid.is_off(days), factors

    def _mean(self, samples: np.ndarray) -> Any:
        return pd.DataFrame(samples).ewm(halflife=self.half_life, ignore_na=True).mean()

    def _predict(self, history: History) -> Columns:
        grid, mild = history.grid, self._mild(history)
        samples, off, factors = self._samples(history, mild)
        usual = np.empty_like(samples)
        for kind, profile in enumerate(self.profiles_):
            passed = self._mean(samples[off == kind]).shift().to_numpy()
            usual[off == kind] = np.where(np.isnan(passed), profile, passed)
        day, slot = grid.day[: len(history)] - grid.day[0], grid.slot[: len(history)]
        basic = np.where(mild, history.load, usual[day, slot] * factors[day])
        return {"basic": basic, "weather": history.load - basic}
