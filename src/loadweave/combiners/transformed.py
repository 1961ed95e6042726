"""Cleaning or a logarithm before a model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import faults, loop
from ..core.component import common_start, scratch
from ..core.errors import InputError, check_choice, check_range
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.inputs import as_numbers
from ..core.windows import Windows
from .base import Wrapper


class Transformed(Wrapper):
    """Transform the load, forecast that, and transform the forecast back.

    Parameters
    ----------
    forecaster : Forecaster
    transform : {"clean", "log"} or callable
        ``"clean"`` marks as missing the spikes that ``clean``'s rule finds from earlier rows
        alone, so that they are neither inputs nor targets.
        ``"log"`` is a logarithm that runs on as a straight line under
        half the training load's first percentile, and is left out where that is not above zero.
        A function from Series to Series is applied anew to the history at each origin.
    inverse : callable, optional
        For a function: from the forecast Series back to the load.
    sigma : float
        For ``"clean"``: how many standard deviations make an outlier.
    random_state : int, optional
        If given, it seeds the forecaster.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> len(lw.Transformed(lw.DayTypeMean(), "clean").fit(y).predict())
    24
    """

    def __init__(
        self,
        forecaster: Forecaster,
        transform: str | Callable[[pd.Series], Any],
        *,
        inverse: Callable[[pd.Series], Any] | None = None,
        sigma: float = 3,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.transform = transform
        self.inverse = inverse
        self.sigma = sigma
        self.random_state = random_state

    def _fit(self, history: History) -> None:
        own = self._start(history)
        loop.fit(self.forecaster_, own)

    def _fit_hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        if callable(self.transform) or self.inverse is not None:
            self._fit(history)
            return loop.out_of_sample(self, history, windows, folds)
        own = self._start(history)
        return self._restore(
            history, windows, loop.fit_hindcast(self.forecaster_, own, windows, folds)
        )

    def _start(self, history: History) -> History:
        self.forecaster_ = self._child(self.forecaster, "forecaster")
        if not callable(self.transform):
            check_choice("transform", self.transform, ("clean", "log"))
        check_range("sigma", self.sigma, 0)
        self.knee_ = max(float(np.nanquantile(history.load, 0.01)) / 2, 0.0)
        return self._histories(history)[0]

    def _faults(self, history: History) -> np.ndarray:
        """The rule is causal, so the rows that were judged last time need not be judged again."""
        place = history.grid.first
        known, wrong = scratch(self).get(place, (history.load[:0], np.zeros(0, bool)))
        done = common_start(known, history.load)
        if done < len(history):
            start = faults.context_start(history, done)
            tail = history.since(start)
            wrong = np.r_[
                wrong[:done],
                faults.outliers(tail, tail.load, self.sigma, causal=True)[0][done - start :],
            ]
            scratch(self).clear()
            scratch(self)[place] = history.load, wrong
        return wrong[: len(history)]

    def _histories(self, history: History) -> list[History]:
        load = history.load
        if callable(self.transform):
            result = self.transform(history.y.copy())
            result = getattr(result, "load", result)  # what clean returns
            if np.shape(result) != load.shape:
                raise InputError("transform must give one value for each row of its Series.")
            load = as_numbers(pd.Series(result), "The transformed load")
        elif self.transform == "clean":
            load = np.where(self._faults(history), np.nan, load)
        elif self.knee_:
            ratio = load / self.knee_
            load = np.log(np.maximum(ratio, 1)) + np.minimum(ratio, 1)
        return [replace(history, load=load)]

    def _restore(self, history: History, windows: Windows, values: np.ndarray) -> np.ndarray:
        if self.inverse is not None:
            table = pd.DataFrame(values, history.grid.index[windows.target])
            return table.apply(self.inverse).to_numpy(float).reshape(values.shape)
        if self.transform == "log" and self.knee_:
            return self.knee_ * np.where(values > 1, np.exp(np.minimum(values - 1, 50)), values)
        return values

    def _effects(self, history: History) -> np.ndarray:
        """The first effect is transformed back. The others share the rest in proportion."""
        inner = super()._effects(history)
        base, total = inner[:, 0], inner.sum(axis=1)
        change = np.where(
            abs(total - base) > 1e-9 * abs(total), total - base, 1e-9 * (abs(total) + 1)
        )
        forecast, before = (
            self._restore(history, history.window, v) for v in (total, total - change)
        )
        effects = inner * ((forecast - before) / change)[:, None]
        effects[:, 0] = forecast - effects[:, 1:].sum(axis=1)
        return effects

    def _ask(
        self, history: History, windows: Windows, learn: bool, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        if len(windows) > 1 and (callable(self.transform) or self.inverse is not None):
            # A user's function may look ahead, so it is never shown rows past an origin.
            return np.concatenate(
                [
                    self._ask(history.until(origin), windows[i : i + 1], learn, quantiles)
                    for i, origin in enumerate(windows.origin.tolist())
                ]
            )
        return self._restore(history, windows, super()._ask(history, windows, learn, quantiles))
