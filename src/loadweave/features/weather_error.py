"""How far a weather forecast errs, and how far that moves a model's forecast.

The doubtful columns are moved by the mean size of their errors, and the model is asked again. How
far it follows is the mean size of a further error, at each step of the window.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from loadweave.core import Forecaster, History, Tags
from loadweave.preprocessing import quantity_of
from loadweave.toolkit import forecast, get_tags

Revisions = dict[Any, np.ndarray]  # by quantity: the sum of its errors, its rows, and the prior's

# The mean error of a forecast a day ahead, in the library's units; for radiation, as a share.
_USUAL_ERROR = {
    "temperature": 1.5,
    "humidity": 9,
    "wind_speed": 1.2,
    "cloud_cover": 18,
    "radiation": 0.2,
}
_LASTING = 0.9  # an error comes and goes within a window, and moves the load less than a steady one
_PRIOR_DAYS = 3  # how many days of a site's own forecasts those count for
_FAINT_PRIOR_DAYS = 0.5  # the same, against a few windows that stand for two weeks
_HALF_LIFE_DAYS = 30
_CHECKED_DAYS, _MOST_CHECKED = 14, 7  # the past windows on which vintages are scored


def _quantities(history: History, tags: Tags) -> Iterator[tuple[Any, list[Any]]]:
    """The columns that are read, with those together that err together."""
    groups: dict[Any, list[Any]] = {}
    for name in history.ahead:
        if "X" in tags.reads or ("X", name) in tags.reads:
            quantity = quantity_of(name) or name
            groups.setdefault("temperature" if quantity == "dew_point" else quantity, []).append(
                name
            )
    yield from groups.items()


def _unit(quantity: Any, values: np.ndarray, per_day: int) -> np.ndarray:
    """The size of the errors in some rows from the origin on, over that of a day ahead."""
    growth = np.minimum(0.85 + 0.3 * np.arange(len(values)) / per_day, 2.5)
    return growth * values if quantity == "radiation" else growth


def revised(revisions: Revisions, before: History, now: History, tags: Tags) -> Revisions:
    """Learn how far X, as it stood past the last origin, was from what is known of it now."""
    per_day, result = now.grid.per_day, dict(revisions)
    start = now.grid.position(before.schedule.instant)
    count = min(len(now) - start, before.extent - len(before))
    for quantity, names in _quantities(before, tags) if count > 0 else ():
        name = quantity if quantity in names else names[0]
        old, new = (each.outlook.get(name, np.empty(0)) for each in (before, now))
        old, new = old[len(before) :], new[start:]
        changes = abs(new[: len(old)] - old[: len(new)])
        errors = changes[:count]
        if not (errors > 0).any() and (changes > 0).any():
            continue  # the readings are late, so these rows had been observed already
        known = np.isfinite(errors)
        unit = _unit(quantity, old[: len(errors)], per_day)[known].sum()
        if unit > 0:
            days = known.sum() / per_day
            total, weight, prior = revisions.get(quantity, (0, 0, _PRIOR_DAYS))
            kept = 0.5 ** (days / _HALF_LIFE_DAYS) * np.array([total, weight, prior])
            result[quantity] = kept + np.array([days * errors[known].sum() / unit, days, 0])
    return result


def has_weather_for(stored: History, history: History) -> bool:
    """Whether the X that a model holds reaches the end of a history's window."""
    last = stored.grid.position(int(history.grid.times[history.window.stop[0] - 1]))
    return any(np.isfinite(column[last : last + 1]).any() for column in stored.outlook.values())


def usual_error(quantity: Any) -> float:
    """The mean error of a forecast of a quantity, before any has been seen."""
    return _USUAL_ERROR.get(quantity, 0.0)


def learned_error(revisions: Revisions, quantity: Any) -> float:
    total, weight, prior = revisions.get(quantity, (0, 0, _PRIOR_DAYS))
    return float((total + prior * usual_error(quantity)) / (weight + prior))


def for_weather(
    model: Forecaster, history: History, base: np.ndarray, error_of: Callable[[Any], float]
) -> np.ndarray | float:
    """``base`` is the model's forecast. ``error_of`` gives a quantity's mean error a day ahead."""
    size, per_day = len(history), history.grid.per_day
    doubtful = [
        (quantity, names)
        for quantity, names in _quantities(history, get_tags(model))
        if error_of(quantity) > 0.05 * usual_error(quantity)
    ]
    if not doubtful:
        return 0.0
    if history.vintages is not None:  # from which X would be put together anew
        history = replace(history, vintages=None)
        base = forecast(model, history)
    squares = []
    # The temperature goes each way, so that its effect and the others' add as independent ones.
    for way in (-1, 1):
        columns = {}
        for quantity, names in doubtful:
            error = error_of(quantity) * (way if quantity == "temperature" else -1)
            for name in names:
                column = columns[name] = history.ahead[name][: history.extent].copy()
                column[size:] += error * _unit(quantity, column[size:], per_day)
        squares.append((forecast(model, history.replace(X=columns)) - base) ** 2)
    return _LASTING * np.sqrt(np.mean(squares, axis=0))


def for_vintages(model: Forecaster, history: History, base: np.ndarray) -> np.ndarray | float:
    """``for_weather``, with the errors that the history's own vintages have made of late."""
    if history.vintages is None:
        return 0.0
    issued = {quantity_of(name) or name for name in history.vintages.forecast}
    tags, revisions = get_tags(model), dict.fromkeys(issued, np.array([0, 0, _FAINT_PRIOR_DAYS]))
    warmup = max(len(history) - history.first - _CHECKED_DAYS * history.grid.per_day, 1)
    windows = history.schedule.past(warmup=warmup)
    first_issue = history.vintages.issued.min(initial=history.schedule.instant)
    windows = windows[history.grid.times[windows.origin] > first_issue]
    for origin in windows.thinned(_MOST_CHECKED).origin.tolist():
        revisions = revised(revisions, history.until(origin, forecasting=True), history, tags)
    return for_weather(
        model, history, base, lambda each: learned_error(revisions, each) * (each in issued)
    )
