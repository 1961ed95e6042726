"""From format 1, which held each object's attributes by their names in the code, to format 2."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..records import Record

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
    "History": "load ahead meters grid task shared focus name",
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
    "Task": "horizon gap phases tiled",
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
_BY_TIME_OF_DAY = {"AdaptiveLinear", "ANN", "DayTypeLinear", "LSTM", "Regression", "Residual"}


def migrate(records: list[Record]) -> None:
    for record in list(records):
        attributes, names = record.other, record.bases
        if "LeadEquations" in names:  # it held the lower triangles
            attributes["gram"] = attributes["gram"].swapaxes(1, 2).copy()
        if "EMD" in names and attributes.get("method") == "ceemdan":
            attributes["engine"] = "pyemd"  # which it then ran on, whatever was asked
        if "Forecaster" in names and "training_" in attributes:
            _derive(record, attributes["training_"].stated())
        if names & {"Forecaster", "Decomposer"} and "history_" in attributes:
            record.fit = _books(record)
            records.append(record.fit)
        for name in names & _LEARNED.keys():
            own = [each for each in _LEARNED[name].split() if each in attributes]
            record.stated(name).update({each.rstrip("_"): attributes.pop(each) for each in own})


def _books(record: Record) -> Record:
    attributes, names = record.other, record.bases
    history = attributes.pop("history_")
    if "Decomposer" in names:
        if "WindowDecomposer" in names:
            del attributes["window_"]  # it follows from the window and the step
        task, parts = history.stated()["task"], attributes.pop("parts_")
        return Record.of("Books", history=history, task=task, fitted=True, parts=parts)
    members = {}
    if names & _WRAPPERS:
        members = {"forecaster": attributes.pop("forecaster_")}
    elif names & {"Ensemble", "Hybrid", "Switch"}:
        members = attributes.pop("forecasters_")
    elif "Residual" in names:
        members = {"first": attributes.pop("first_"), "second": attributes.pop("second_")}
    training = attributes.pop("training_")
    del attributes["phases_"]  # the training task has them too
    _prepend(training.stated(), history.stated())
    return Record.of(
        "Books",
        history=history,
        task=training.stated()["task"],
        seen=attributes.pop("seen_"),
        fitted=True,
        training=training if names & _BY_TIME_OF_DAY else None,
        members=members,
    )


def _prepend(training: dict[str, Any], history: dict[str, Any]) -> None:
    """An update replaced the history, perhaps by its last weeks alone. Put the rest back."""
    early, grid = training["grid"].stated(), history["grid"].stated()
    rows, off_grid = divmod(grid["first"] - early["first"], grid["step"])
    if rows <= 0 or off_grid:
        return

    def joined(before: np.ndarray | None, after: np.ndarray) -> np.ndarray:
        head = np.empty(0) if before is None else before[:rows]
        return np.concatenate([head, np.full(rows - len(head), np.nan), after])

    history["load"] = joined(training["load"], history["load"])
    for table in ("ahead", "meters"):
        history[table] = {n: joined(training[table].get(n), c) for n, c in history[table].items()}
    if history["focus"] is not None:
        history["focus"] = joined(training["focus"], history["focus"]) > 0
    history["grid"] = Record.of(
        "Grid", **grid | {"first": early["first"], "size": grid["size"] + rows}
    )


def _derive(record: Record, training: dict[str, Any]) -> None:
    """Add what was worked out from the training data at each use, and is now kept."""
    attributes, names = record.other, record.bases
    width = training["task"].stated()["horizon"].stated()["steps"]
    steps = len(training["load"]) - int(np.isfinite(training["load"]).argmax())
    if names & {"AdaptiveLinear", "ANN", "LSTM", "Regression"} and "design_" in attributes:
        attributes["design_"].stated("Design")["trained_steps"] = steps
    if "Ensemble" in names:
        products = attributes["products_"]
        attributes["held_"] = _least_variance(products, attributes["shrinkage"])[None]
        attributes |= {"products_": products[None], "bands_": np.zeros(width, int)}
    if "ANN" in names:
        attributes["width_"] = width
    if "AdaptiveLinear" in names:  # which had a regression for each lead
        hours = training["grid"].stated()["step"] / 3.6e12
        links = np.full(width - 1, hours**-2)
        equations, penalties = attributes["equations_"].stated(), attributes["smoothing"] * links
        attributes["solution_"] = _solution(equations, attributes["shrinkage"], penalties)
        attributes["groups_"] = Record.of("LeadGroups", band=np.arange(width), hours=1, links=links)
        attributes["learned_to_"] = attributes["seen_"]
    if "Residual" in names:
        attributes["warmup_"] = max(steps // 4, 1)


def _least_variance(products: np.ndarray, shrinkage: float) -> np.ndarray:
    """The weights that an ensemble of format 1 drew from the products of its members' errors."""
    from scipy.optimize import nnls

    squares, ones = np.diag(products), np.ones(len(products))
    if not squares.any():
        return ones / len(ones)
    ridge = shrinkage * squares.min() + 1e-10 * squares.max()
    root = np.linalg.cholesky((products + np.diag(ridge * ones)) / squares.max())
    weights = nnls(root.T, np.linalg.solve(root, ones))[0]
    return weights / weights.sum()


def _solution(equations: dict[str, Any], ridge: float, links: np.ndarray) -> np.ndarray:
    """Each lead's ridge regression, drawn by ``links`` towards its neighbours'.

    The system is block tridiagonal: one sweep eliminates, and another substitutes.
    """
    cross, link = equations["cross"], np.concatenate([[0], links, [0]])
    identity = np.eye(cross.shape[1])
    inverses, solution = [0 * identity], np.zeros((len(cross) + 1, cross.shape[1]))
    for lead, gram in enumerate(equations["gram"]):
        block = np.triu(gram) + np.triu(gram, 1).T - link[lead] ** 2 * inverses[-1]
        inverses.append(np.linalg.inv(block + (ridge + link[lead] + link[lead + 1]) * identity))
        solution[lead] = inverses[-1] @ (cross[lead] + link[lead] * solution[lead - 1])
    for lead in reversed(range(len(cross))):
        solution[lead] += link[lead + 1] * inverses[lead + 1] @ solution[lead + 1]
    return solution[:-1]
