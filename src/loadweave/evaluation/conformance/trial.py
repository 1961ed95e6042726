"""The data of a check, and how it tells of a broken law."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Lock
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
from joblib.hashing import NumpyHasher
from sklearn.base import clone

from ...core.clock.windows import Windows
from ...core.data.history import History
from ...core.engine.loop import has_quantiles
from ...core.errors import BadForecast, BadParts, InputError

_LEVELS = (0.1, 0.5, 0.9)
_LAWS = {
    1: "no look-ahead",
    2: "parts sum to the whole",
    3: "repeatable and harmless",
    4: "safe to subclass",
}


class ConformanceError(AssertionError):
    """A component breaks one of the four laws, or cannot forecast what it is asked."""


@dataclass
class Data:
    y: pd.Series
    X: pd.DataFrame | None
    past: pd.DataFrame | None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.y, self.X, self.past))

    def each(self, change: Callable[[Any], Any]) -> Data:
        y, X, past = (None if table is None else change(table) for table in self)
        return Data(y, X, past)

    def copy(self) -> Data:
        return self.each(lambda table: table.copy(deep=True))

    def head(self, rows: int) -> Data:
        """``y`` cut short. ``past`` stays whole, as cutting it is the library's job."""
        return replace(self, y=self.y.iloc[:rows]).copy()

    def times(self, factor: float, *, since: Any = None) -> Data:
        """The load and the meters multiplied, throughout or from a time on."""

        def scaled(table: Any) -> Any:
            factors = factor if since is None else np.where(table.index >= since, factor, 1)
            return table.mul(factors, axis=0)

        return replace(self.each(scaled), X=self.X)


class Trial:
    """One component on one set of data. It is fitted on the rows before ``cut``."""

    def __init__(
        self, template: Any, data: Data, options: dict[str, Any], tolerance: float
    ) -> None:
        self.template, self.data, self.options, self.tolerance = template, data, options, tolerance
        self.name = type(template).__name__
        self.per_day = round(pd.Timedelta("1D") / data.y.index.to_series().diff().median())
        self.cut = len(data.y) - 4 * self.per_day
        days = [self.cut + day * self.per_day for day in range(4)]
        others = [len(data.y) - self.per_day // 3]
        if options["every"] is not None:
            others += [days[1] + self.per_day // 4, days[1] + self.per_day // 2]
        self.origins = sorted({*days, *others})  # as rows of y

    def fitted(self, data: Data | None = None, **params: Any) -> Any:
        data = self.data.head(self.cut) if data is None else data
        return clone(self.template).set_params(**params).fit(*data, **self.options)

    def windows(self, history: History) -> Windows:
        """The windows at the trial's origins, in a history of all the data."""
        ends = [self.data.y.index[rows - 1].value for rows in self.origins]
        return history.task.at(history.grid, np.array([history.grid.position(e) + 1 for e in ends]))

    def quantiles(self, model: Any) -> tuple[float, ...]:
        """Levels that a fitted forecaster can give, if any. Some have only a narrow range."""
        if not has_quantiles(model, model.history_):
            return ()
        try:
            model.predict_quantiles(quantiles=_LEVELS)
        except BadForecast:
            raise
        except InputError:
            return (0.5,)
        return _LEVELS

    def expect(self, holds: Any, law: int, fault: str) -> None:
        if not holds:
            raise ConformanceError(f"{self.name} breaks law {law} ({_LAWS[law]}): {fault}.")

    def same(self, first: Any, second: Any, law: int, fault: str, size: Any = None) -> None:
        """Equal to within the tolerance of ``size``, which by default is the load's."""
        a, b = np.asarray(first, float), np.asarray(second, float)
        self.expect(a.shape == b.shape, law, fault)
        limit = self.tolerance * (float(self.data.y.abs().max()) if size is None else size)
        close = (abs(a - b) <= limit) | (a == b) | (np.isnan(a) & np.isnan(b))
        if not close.all():
            row = int(close.reshape(len(a), -1).all(axis=1).argmin())
            place = first.index[row] if hasattr(first, "index") else f"row {row}"
            self.expect(False, law, f"{fault}, first at {place}")

    @contextmanager
    def on(self, occasion: str) -> Iterator[None]:
        """Turn the errors that the library raises at a broken component into a verdict."""
        try:
            yield
        except BadParts as error:
            raise ConformanceError(str(error)) from error
        except BadForecast as error:
            raise ConformanceError(f"{self.name} fails {occasion}. {error}") from error
        except ValueError as error:
            # numpy has no class for this error.
            self.expect("read-only" not in str(error), 3, "it writes to its input")
            raise

    @contextmanager
    def must_work(self, occasion: str) -> Iterator[None]:
        """Once a component has worked on ordinary days, any error is its fault."""
        try:
            with self.on(occasion):
                yield
        except (ValueError, LookupError, ArithmeticError) as error:
            raise ConformanceError(f"{self.name} fails {occasion}. {error!r}") from error


class _Hasher(NumpyHasher):
    def save(self, value: Any) -> None:
        """A local class, a lambda or a lock cannot be pickled, so it counts by its name."""
        value = "lock" if isinstance(value, type(Lock())) else value
        local = isinstance(value, type | FunctionType) and "<" in value.__qualname__
        super().save(value.__qualname__ if local else value)


def fingerprint(value: Any) -> str:
    return _Hasher().hash(value)
