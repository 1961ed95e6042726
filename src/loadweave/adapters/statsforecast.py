"""Nixtla's statistical models."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from loadweave.adapters.adapter import Adapter
from loadweave.core import InputError
from loadweave.toolkit import Duration, import_extra


class StatsForecast(Adapter):
    """A model from ``statsforecast.models``. It needs the ``statsforecast`` extra.

    Gaps in the load are bridged first. Its quantiles are the ends of the model's own intervals,
    and the median is its forecast.

    Parameters
    ----------
    model : statsforecast model
        Such as ``AutoETS(season_length=24)``. It is copied.
    context : int or duration, optional
        How much of the latest load a fit gets. By default, all.
    columns : sequence, optional
        The columns of ``X`` that are its covariates. By default all, if the model takes any.
    refit : bool
        Estimate it anew at each origin. Otherwise its parameters are those of ``fit``, and it is
        run on to each origin by its ``forward``. A model without one is always estimated anew.
    """

    def __init__(
        self,
        model: Any,
        *,
        context: Duration | None = None,
        columns: Sequence[Any] | None = None,
        refit: bool = False,
    ) -> None:
        self.model = model
        self.context = context
        self.columns = columns
        self.refit = refit

    def _takes_covariates(self) -> bool:
        import_extra("statsforecast", "statsforecast")
        if isinstance(self.model, type) or not hasattr(self.model, "uses_exog"):
            raise InputError(
                "model must be one model from statsforecast.models, such as "
                f"AutoETS(season_length=24), not {self.model!r}."
            )
        # MSTL hands covariates on to the model of its trend.
        return bool(getattr(self.model, "trend_forecaster", self.model).uses_exog)

    def _estimate(self, y: pd.Series, X: pd.DataFrame) -> Any:
        if not hasattr(getattr(self.model, "trend_forecaster", self.model), "forward"):
            return None
        return deepcopy(self.model).fit(y.to_numpy(copy=True), _array(X))

    def _forecast(
        self, fitted: Any, y: pd.Series, X: pd.DataFrame, quantiles: tuple[float, ...]
    ) -> Any:
        def run(**options: Any) -> dict[str, Any]:
            method = deepcopy(self.model).forecast if fitted is None else deepcopy(fitted).forward
            passed, coming = _array(X[: len(y)]), _array(X[len(y) :])
            return method(y.to_numpy(copy=True), len(X) - len(y), passed, coming, **options)

        if not quantiles:
            return run()["mean"]
        widths = [round(abs(200 * level - 100), 8) for level in quantiles]
        try:
            answer = run(level=sorted({*widths} - {0}) or [50.0])
        except Exception as error:
            # It has no class for this error, and no flag that would foretell it.
            if "prediction_intervals" in str(error):
                return None
            raise
        keys = [
            "mean" if not width else f"{'lo' if level < 0.5 else 'hi'}-{width}"
            for level, width in zip(quantiles, widths, strict=True)
        ]
        return np.column_stack([answer[key] for key in keys])


def _array(X: pd.DataFrame) -> np.ndarray | None:
    return X.to_numpy(copy=True) if X.shape[1] else None
