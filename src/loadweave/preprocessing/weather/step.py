"""The base class of what is done to the weather."""

from __future__ import annotations

from typing import Any, Self

from loadweave.core import Estimator, History
from loadweave.toolkit import State


class WeatherStep(Estimator):
    """Base class of a change to the weather, for ``Transformed(forecaster, weather=...)``.

    A subclass writes ``apply(history, memory)``, and ``fit(history)`` if it learns.

    Examples
    --------
    >>> class HeatIsland(lw.WeatherStep):
    ...     def apply(self, history, memory):
    ...         return history.replace(X={"temperature": history.X["temperature"] + 1.5})
    >>> site = lw.datasets.make_campus(days=35)
    >>> len(lw.Transformed(lw.Regression(), weather=HeatIsland()).fit(site.y, site.X).predict())
    24
    """

    _saved = State()

    def fit(self, history: History) -> Self:
        """Learn from the training data, into attributes whose names end in an underscore."""
        return self

    def apply(self, history: History, memory: dict[Any, Any]) -> History:
        """Give the history with other ``X`` or ``vintages``, by ``history.replace``.

        It is run anew at each origin, unless the class declares ``Tags(causal=True)``: that a row
        of ``X`` depends on the load and the meters before it only, and a forecast on what was
        known at its issue. ``memory`` is as ``toolkit.cache``: it may spare work
        that was done at an earlier origin, and must not change the result.
        """
        raise NotImplementedError(f"{type(self).__name__} must define apply(history, memory).")
