"""What the adapters share: which data the other library gets, and when it is fitted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.kernels import widened_range
from loadweave.toolkit import Duration, State, cache

from ..features.columns import of_X, usable


class Adapter(Forecaster):
    """A model of one series without gaps, which forecasts the steps that follow it.

    A subclass gets ``y``, and an ``X`` that may have no columns and that runs on to the last
    step to forecast. Their index has no zone and no clock change.

    A fitted model of another library can seldom be saved without pickle. So the state is the
    training data, and the model is fitted again from that after a load.
    """

    context: Duration | None
    columns: Sequence[Any] | None
    refit: bool

    _saved = State(columns="columns_", offset="offset_", training="training_")

    def _takes_covariates(self) -> bool:
        """Check that the model is of the right library, and say whether it reads ``X``."""
        raise NotImplementedError

    def _estimate(self, y: pd.Series, X: pd.DataFrame) -> Any:
        """Give a fitted copy of the model, or ``None`` if it cannot be run on later data."""
        raise NotImplementedError

    def _forecast(
        self, fitted: Any, y: pd.Series, X: pd.DataFrame, quantiles: tuple[float, ...]
    ) -> Any:
        """Give the forecast, or steps × quantiles, or ``None`` if the model has none.

        ``y`` continues the data of ``fitted``. If that is ``None``, fit on ``y`` first.
        """
        raise NotImplementedError

    def _tags(self) -> Tags:
        return Tags(reads=of_X(getattr(self, "columns_", ())), recursive=True)

    def _fit(self, history: History) -> None:
        named = [self.columns] if isinstance(self.columns, str) else self.columns
        if self._takes_covariates():
            self.columns_ = usable(history, history.ahead if named is None else named)
        elif named:
            raise InputError(f"This model takes no covariates, so leave out columns={named!r}.")
        else:
            self.columns_ = []
        self.offset_ = pd.Timedelta(history.origin.utcoffset() or 0)
        y, X = self._data(history, self._start(history), len(history))
        # The first time, and rows of the load and the covariates.
        self.training_ = None if self.refit else (y.index[0], np.column_stack([y, X]))
        self._fitted(history)

    def _start(self, history: History) -> int:
        """The first row of a fit: within the context, and where every column has begun."""
        begun = [int(np.isfinite(history.column(name)).argmax()) for name in self.columns_]
        start = max([history.first, *begun])
        if self.context is not None:
            start = max(start, len(history) - history.grid.steps_in(self.context, "context"))
        if start >= len(history):
            raise InputError("y and X have no step in common. Pass X for the past as well.")
        return start

    def _index(self, history: History, start: int, stop: int) -> pd.DatetimeIndex:
        """Local time as it was at the end of the training data, with no clock change."""
        first = pd.Timestamp(int(history.grid.times[start])) + self.offset_
        if history.grid.per_day == 1:  # the days themselves may have 23 or 25 hours
            first = history.grid.index[start].tz_localize(None)
        return pd.date_range(first, periods=stop - start, freq=history.step)

    def _data(self, history: History, start: int, stop: int) -> tuple[pd.Series, pd.DataFrame]:
        index = self._index(history, start, stop)
        known = {str(name): history.column(name)[start:stop] for name in self.columns_}
        y = pd.Series(history.filled[start:], index[: len(history) - start], name="y", copy=True)
        return y, pd.DataFrame(known, index).ffill().bfill()

    def _fitted(self, history: History) -> tuple[Any, pd.DatetimeIndex]:
        """The fitted model, if one is kept, and the times that it was fitted on."""
        kept = cache(self)
        if self.training_ is None:
            return None, pd.DatetimeIndex([])
        if "fitted" not in kept:
            first, rows = self.training_
            index = pd.date_range(first, periods=len(rows), freq=history.step)
            y = pd.Series(rows[:, 0], index, name="y", copy=True)
            X = pd.DataFrame(rows[:, 1:], index, list(map(str, self.columns_)), copy=True)
            with self._blamed():
                kept["fitted"] = self._estimate(y, X), index
        return kept["fitted"]

    def _ask(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray | None:
        history.require_columns(self.columns_)
        (fitted, trained), start = self._fitted(history), self._start(history)
        if fitted is not None:
            # Its first state belongs to the training data's first row, so it must begin there.
            index = self._index(history, history.first, len(history))
            if trained[0] in index and trained[-1] in index:
                start = history.first + index.get_loc(trained[0])
            else:
                fitted = None
        y, X = self._data(history, start, int(history.window.stop[0]))
        learned_from = X.iloc[: len(y) if fitted is None else len(trained)]
        X = X.apply(
            lambda column: column.clip(*widened_range(learned_from[column.name].to_numpy()))
        )
        with self._blamed():
            answer = self._forecast(fitted, y, X, quantiles)
        return None if answer is None else np.asarray(answer, float)[-len(history.future) :]

    def _predict(self, history: History) -> Any:
        return self._ask(history, ())

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> Any:
        table = self._ask(history, quantiles)
        return super()._predict_quantiles(history, quantiles) if table is None else table

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except ImportError:
            raise
        except Exception as error:  # statsforecast raises the bare class
            raise InputError(
                f"The model inside {type(self).__name__} failed: {error!r}. Check its settings "
                "against the load: seasons are counted in steps, and need enough history."
            ) from error
