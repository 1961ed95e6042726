"""A search by any optimiser that is a plain function of an objective and its bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from loadweave.core import InputError

from .proposals import Setting


class _OutOfTrials(BaseException):
    """It passes through an optimiser that catches errors."""


class Axis(NamedTuple):
    """The bounds that the optimiser sees, and the parameter's value at a place between them."""

    low: float
    high: float
    value: Callable[[float], Any]


def minimise(
    optimiser: Callable[..., Any], grid: Any, most: int | None, score: Callable[[Setting], float]
) -> None:
    """Have the optimiser ``score`` at most so many settings, each once. A failure is infinite."""
    if not isinstance(grid, Mapping) or not grid:
        raise InputError(f"With an optimiser, grid must be one dict of parameters, not {grid!r}.")
    axes = {name: _axis(name, values) for name, values in grid.items()}
    known: dict[tuple[Any, ...], float] = {}

    def objective(vector: Any) -> float:
        if np.shape(vector) not in ((len(axes),), () if len(axes) == 1 else None):
            raise InputError(
                f"The objective takes one vector of {len(axes)} numbers, and the optimiser gave it "
                f"the shape {np.shape(vector)}. Call it for each member of a population."
            )
        if not np.isfinite(vector).all():
            return np.inf
        setting = {
            name: axis.value(float(np.clip(place, axis.low, axis.high)))
            for (name, axis), place in zip(axes.items(), np.ravel(vector), strict=True)
        }
        key = tuple(each if isinstance(each, Real | str) else id(each) for each in setting.values())
        if key not in known:
            if len(known) == most:
                raise _OutOfTrials
            known[key] = float(np.nan_to_num(score(setting), nan=np.inf))
        return known[key]

    with suppress(_OutOfTrials):
        optimiser(objective, [(axis.low, axis.high) for axis in axes.values()])
    if not known:
        raise InputError("The optimiser never called the objective, which is its first argument.")


def _axis(name: str, values: Any) -> Axis:
    if isinstance(values, tuple) and len(values) == 2 and all(map(_is_number, values)):
        if not values[0] < values[1]:
            raise InputError(f"grid[{name!r}] must be (low, high), not {values}.")
        if all(isinstance(each, Integral) for each in values):
            return _whole_numbers(*values)
        return Axis(*values, float)
    if hasattr(values, "ppf"):  # scipy's, by its quantile
        kind = int if hasattr(values, "pmf") else float
        return Axis(1e-6, 1 - 1e-6, lambda place: kind(values.ppf(place)))
    if hasattr(values, "low"):  # Optuna's
        return _of_optuna(values)
    listed = getattr(values, "choices", values)
    if not isinstance(listed, list | tuple | range | np.ndarray) or not len(listed):
        raise InputError(
            f"grid[{name!r}] must be (low, high), a list or a distribution, not {values!r}."
        )
    choices, places = list(listed), _whole_numbers(0, len(listed) - 1)
    return places._replace(value=lambda place: choices[places.value(place)])


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _whole_numbers(low: int, high: int) -> Axis:
    """Each gets as much of the axis as any other."""
    return Axis(low - 0.5, high + 0.5, lambda place: int(np.clip(round(place), low, high)))


def _of_optuna(values: Any) -> Axis:
    low, high, step = values.low, values.high, values.step

    def value(place: float) -> Any:
        place = float(np.exp(place)) if values.log else place
        return min(max(low + step * round((place - low) / step) if step else place, low), high)

    return Axis(np.log(low), np.log(high), value) if values.log else Axis(low, high, value)
