"""Opening format 1, which held each object's attributes by their names in the code.

Each object becomes a record of version 1 of its classes' states, from where their own upgrades
carry on. Nothing here follows later changes to those classes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...combiners.ensemble import best_weights
from ...core.books import Books, books_of
from ...core.component import Component
from ...core.history import History
from ...core.lead_groups import LeadGroups
from ...core.tags import lookback_of
from .objects import Record
from .registry import name_of

# The attributes that each class had learned. A key in the state is the name less its underscore.
_LEARNED = {
    "AdaptiveLinear": "design_ equations_ typical_ groups_ solution_ learned_to_",
    "AdjustedTemperature": "base_",
    "ANN": "design_ width_ weights_ losses_",
    "ARIMA": "lags_ mean_ ar_ ma_",
    "Boosting": "model_",
    "Calendar": "country subdivision extra weekend",
    "CalendarFlags": "harmonics_",
    "Chronos": "context_ columns_",
    "CLD": "clusters_ pilots_ ratios_ floors_ days_ days_off_ shares_ temperatures_",
    "Conformal": "origins_ errors_",
    "DailyTemperature": "sources_",
    "DayTypeLinear": "scale_ length_ shrinkage_ equations_",
    "DayTypeMean": "factors_",
    "Design": "features baseline standardise common_units names mean gain effect target_mean "
    "target_scale",
    "EMD": "seed_",
    "Ensemble": "bands_ products_ faded_to_ held_",
    "ForecastOf": "forecaster_",
    "Grid": "first step size zone unit calendar",
    "Grouping": "by columns time tree rules",
    "History": "load ahead meters grid task shared focus name seen forecasting",
    "Hybrid": "decomposer_",
    "Known": "columns_",
    "LeadEquations": "gram cross",
    "LSTM": "context_ design_ series_ shape_ weights_ losses_",
    "MLP": "weights_ losses_",
    "OfSources": "of_",
    "PairEquations": "group gram cross",
    "PartsAsInputs": "decomposer_",
    "QPD": "clusters_ profiles_ shares_",
    "RandomForest": "trees_ gains_",
    "Regression": "design_ estimator_ coefficients_ intercept_",
    "Residual": "warmup_ lookback_",
    "SeasonalNaive": "period_",
    "SimilarDay": "k_ trend_ scales_",
    "Span": "steps by_clock",
    "Submeters": "clusters_",
    "SVR": "gamma_ support_",
    "Switch": "grouping_ groups_ fallback_",
    "Task": "horizon gap phases tiled bounded",
    "Time": "days_",
    "Transformed": "knee_",
    "Trees": "roots children feature threshold value",
    "Tuned": "settings_ scores_ best_params_",
    "VMD": "frequencies_ filters_",
    "WasOn": "limits_",
    "Wavelet": "taps_",
    "Weather": "sources_",
    "WeatherHinges": "sources_ scales_ knots_",
    "WeatherSplit": "measured_ rules_ factors_ profiles_ season_shares_ months_ tree_ accuracy_",
    "YearAgo": "enough_",
}
_WRAPPERS = {"Conformal", "PartsAsInputs", "Transformed", "Tuned"}
_TWINNED = {"AdaptiveLinear", "ANN", "DayTypeLinear", "LSTM", "Regression", "Residual"}


def to_record(cls: type, attributes: dict[str, Any]) -> Record:
    names = _names(cls)
    record: Record = {"state": {}}
    if "History" in names:
        attributes |= {"seen": 0, "forecasting": False}
    if "LeadEquations" in names:  # it held the lower triangles
        attributes["gram"] = attributes["gram"].swapaxes(1, 2).copy()
    if "Task" in names:
        attributes["bounded"] = False
    if "Residual" in names:
        attributes["keep_errors"] = False
    if "EMD" in names and attributes.get("method") == "ceemdan":
        attributes["engine"] = "pyemd"  # which it then ran on, whatever was asked
    if issubclass(cls, Component) and "history_" in attributes:
        _derive(names, attributes)
        record["books"] = _books(names, attributes)
    for name in sorted(names & _LEARNED.keys()):
        own = _LEARNED[name].split()
        record["state"][name] = (
            1,
            {n.rstrip("_"): attributes.pop(n) for n in own if n in attributes},
        )
    return record | {"other": attributes}


def _names(cls: type) -> set[str]:
    return {name_of(base) for base in cls.__mro__}


def _books(names: set[str], attributes: dict[str, Any]) -> Books:
    history = attributes.pop("history_")
    if "Decomposer" in names:
        if "WindowDecomposer" in names:
            attributes.pop("window_")
        parts = attributes.pop("parts_")
        return Books(history, history.task, history.schedule.instant, fitted=True, parts=parts)
    members = {}
    if names & _WRAPPERS:
        members = {"forecaster": attributes.pop("forecaster_")}
    elif names & {"Ensemble", "Hybrid", "Switch"}:
        members = attributes.pop("forecasters_")
    elif "Residual" in names:
        members = {"first": attributes.pop("first_"), "second": attributes.pop("second_")}
    training = attributes.pop("training_")
    del attributes["phases_"]  # the training task has them too
    return Books(
        history,
        training.task,
        attributes.pop("seen_"),
        fitted=True,
        training=training if names & _TWINNED else None,
        members=members,
    )


def _derive(names: set[str], attributes: dict[str, Any]) -> None:
    """Add what was worked out from the training data at each use, and is now kept."""
    training = attributes.get("training_")
    if training is None:
        return
    if names & {"AdaptiveLinear", "ANN", "LSTM", "Regression"} and "design_" in attributes:
        attributes["design_"].trained_steps = len(training) - training.first
    if "Ensemble" in names:
        products = attributes["products_"]
        attributes["held_"] = best_weights(products, attributes["shrinkage"])[None]
        attributes |= {"products_": products[None], "bands_": np.zeros(training.task.width, int)}
    if "ANN" in names:
        attributes["width_"] = training.task.width
    if "AdaptiveLinear" in names:
        groups = LeadGroups.of(training.task, training.grid)
        penalties = attributes["shrinkage"], attributes["smoothing"] * groups.links
        attributes["solution_"] = attributes["equations_"].solve(*penalties)
        attributes |= {"groups_": groups, "learned_to_": attributes["seen_"]}
    if "Residual" in names:
        first, second, task = attributes["first_"], attributes["second_"], training.task
        needed = lookback_of(second, training)
        # With less than it needs, the second model could not forecast at all.
        could_forecast = task.width - task.gap.steps >= needed
        attributes["lookback_"] = _reach(second, training) if could_forecast else needed
        attributes["warmup_"] = _reach(first, training)


def _reach(model: Component, history: History) -> int:
    """The steps that a model was then said to need. A Residual's forecast depends on them."""
    names, members = _names(type(model)), books_of(model).members.values()
    if "AdaptiveLinear" in names:
        return history.grid.per_day
    if "Residual" in names:
        return sum(_reach(member, history) for member in members) + history.task.room(0)
    if members:
        return max(_reach(member, history) for member in members)
    return lookback_of(model, history)
