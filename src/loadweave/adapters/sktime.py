"""sktime's forecasters."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from loadweave.adapters.adapter import Adapter
from loadweave.core import History, InputError
from loadweave.toolkit import Duration, State, check_seed, import_extra


class Sktime(Adapter):
    """A forecaster from sktime, with its quantiles if it has any. It needs the ``sktime`` extra.

    Gaps in the load are bridged first. Its index is local time with no clock change.

    Parameters
    ----------
    forecaster : sktime forecaster
        It is copied. ``set_params`` and ``Tuned`` reach its settings as ``forecaster__name``.
    context : int or duration, optional
        How much of the latest load a fit gets. By default, all.
    columns : sequence, optional
        The columns of ``X`` that are its covariates. By default all, if it takes any.
    refit : bool
        Fit it anew at each origin. ``False`` fits it once, and then calls its
        ``update(update_params=False)``. That is much faster, but some forecasters, such as
        ``ExponentialSmoothing``, then take no notice of the new load.
    random_state : int or None
        For a forecaster, or a part of one, that has no seed of its own.
    """

    _saved = State(steps="steps_")

    def __init__(
        self,
        forecaster: Any,
        *,
        context: Duration | None = None,
        columns: Sequence[Any] | None = None,
        refit: bool = True,
        random_state: int | None = 0,
    ) -> None:
        self.forecaster = forecaster
        self.context = context
        self.columns = columns
        self.refit = refit
        self.random_state = random_state

    def _takes_covariates(self) -> bool:
        base = import_extra("sktime.forecasting.base", "sktime")
        if not isinstance(self.forecaster, base.BaseForecaster):
            raise InputError(
                "forecaster must be an sktime forecaster, such as NaiveForecaster(sp=24), not "
                f"{self.forecaster!r}."
            )
        return bool(self.forecaster.get_tag("capability:exogenous"))

    def _fit(self, history: History) -> None:
        # A direct forecaster is fitted for a number of steps, which must allow for a long day.
        task, per_day = history.task, history.grid.per_day
        by_clock = history.origin.tz is not None and (task.horizon.by_clock or task.gap.by_clock)
        self.steps_ = task.reach + (per_day // 24 if by_clock else 0)
        super()._fit(history)

    def _estimate(self, y: pd.Series, X: pd.DataFrame, steps: int | None = None) -> Any:
        forecaster = self.forecaster.clone()
        params = forecaster.get_params()
        unseeded = [key for key in params if key.endswith("random_state") and params[key] is None]
        forecaster.set_params(**dict.fromkeys(unseeded, check_seed(self.random_state)))
        return forecaster.fit(y, _or_none(X), fh=np.arange(1, 1 + (steps or self.steps_)))

    def _forecast(
        self, fitted: Any, y: pd.Series, X: pd.DataFrame, quantiles: tuple[float, ...]
    ) -> Any:
        if quantiles and not self.forecaster.get_tag("capability:pred_int"):
            return None
        passed, coming = X[: len(y)], X[len(y) :]
        steps = len(coming)
        if fitted is None:
            fitted = self._estimate(y, passed, steps)
        else:
            fitted = deepcopy(fitted).update(y, _or_none(passed), update_params=False)
            index = pd.date_range(coming.index[0], periods=self.steps_, freq=y.index.freq)
            coming = coming.reindex(index, method="ffill")
        if quantiles:
            return fitted.predict_quantiles(X=_or_none(coming), alpha=list(quantiles))[:steps]
        return fitted.predict(X=_or_none(coming))[:steps]


def _or_none(X: pd.DataFrame) -> pd.DataFrame | None:
    return X if X.shape[1] else None
