"""The pretrained Chronos-2 model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from loadweave.toolkit import (
    Duration,
    Forecaster,
    History,
    InputError,
    RowMemory,
    State,
    Tags,
    Windows,
    cache,
    check_count,
    import_extra,
    require_columns,
    scale_of,
    spinning_threads,
    steps_in,
    walk,
)

from ..features.known import usable
from .networks.training import session

_LOOKBACK_DAYS = 15  # it reads its whole context, but does well on this much


@lru_cache(maxsize=2)
def _pipeline(model: str, device: str) -> Any:
    chronos = import_extra("chronos", "chronos")
    try:
        return chronos.Chronos2Pipeline.from_pretrained(model, device_map=device)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Chronos cannot load {model!r}. Pass a model's name on huggingface.co, which the "
            f"first use downloads, or a folder that holds it. ({error})"
        ) from error


class Chronos(Forecaster):
    """Chronos-2, zero-shot, with covariates and its own quantiles. It needs the ``chronos`` extra.

    The forecast is its median. It also reads whether each day is a workday. A saved model holds
    the name of the weights, and not the weights. See Ansari et al. (2025), arXiv:2510.15821.

    Parameters
    ----------
    model : str or path
        A name on huggingface.co, or a folder.
    context : int or duration
        How much history it reads.
    columns : sequence, optional
        The columns of ``X`` that it reads. By default, all.
    batch_size : int
        Series in one pass; each covariate counts as one.
    device : str
    """

    _saved = State(context="context_", columns="columns_")

    def __init__(
        self,
        model: str | Path = "amazon/chronos-2",
        *,
        context: Duration = 2048,
        columns: Sequence[Any] | None = None,
        batch_size: int = 32,
        device: str = "cpu",
    ) -> None:
        self.model = model
        self.context = context
        self.columns = columns
        self.batch_size = batch_size
        self.device = device

    def _tags(self) -> Tags:
        return Tags(reads=("X",), lookback=self._lookback, quantiles=True)

    def _fit(self, history: History) -> None:
        _pipeline(str(self.model), self.device)
        check_count("batch_size", self.batch_size)
        self.context_ = steps_in(self.context, history.grid, "context")
        self.columns_ = usable(history, history.ahead if self.columns is None else self.columns)

    def _lookback(self, history: History) -> int:
        return min(self.context_, _LOOKBACK_DAYS * history.grid.per_day)

    def _request(self, history: History, origin: int, stop: int) -> tuple[dict[str, Any], float]:
        grid, start = history.grid, max(origin - self.context_, history.first)
        known = {f"x{i}": history.column(name)[start:stop] for i, name in enumerate(self.columns_)}
        known["workday"] = 1.0 - grid.is_off(grid.day[start:stop])
        # The model copes with gaps, but not with a context that is all gap.
        load = history.load[start:origin]
        load = history.filled[start:origin] if np.isnan(load).all() else load
        split, scale = origin - start, scale_of(load)
        return {
            "target": load / scale,
            "past_covariates": {name: values[:split].copy() for name, values in known.items()},
            "future_covariates": {name: values[split:].copy() for name, values in known.items()},
        }, scale * bool(np.nanmax(abs(load)))

    def _infer(self, requests: list[dict[str, Any]], length: int) -> list[np.ndarray]:
        """The model's own quantiles × steps, for each request."""
        with session(0, spinning_threads()):
            pipeline = _pipeline(str(self.model), self.device)
            answers = pipeline.predict(requests, length, batch_size=self.batch_size)
        return [np.sort(answer[0].double().numpy(), axis=0) for answer in answers]

    def _quantiles(
        self, history: History, windows: Windows, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        """Rows × the median and then the quantiles."""
        require_columns(history, self.columns_)
        history.schedule.require(1, self, windows.origin[0])
        levels = _pipeline(str(self.model), self.device).quantiles
        if quantiles and not levels[0] <= min(quantiles) <= max(quantiles) <= levels[-1]:
            raise InputError(
                f"This model has quantiles from {levels[0]} to {levels[-1]}. Wrap it in Conformal "
                "for more extreme ones."
            )
        mix = np.array([np.interp([0.5, *quantiles], levels, unit) for unit in np.eye(len(levels))])
        memory = cache(self).setdefault("quantiles", RowMemory())
        return memory.rows(history, windows, self._own_quantiles) @ mix

    def _own_quantiles(self, history: History, windows: Windows) -> np.ndarray:
        lengths, answers = windows.stop - windows.origin, {}
        for length in np.unique(lengths).tolist():  # which changes the answer, so is not padded
            which = np.flatnonzero(lengths == length)
            requests, scales = zip(
                *(self._request(history, windows.origin[i], windows.stop[i]) for i in which),
                strict=True,
            )
            for i, scale, answer in zip(
                which, scales, self._infer(list(requests), length), strict=True
            ):
                answers[i] = scale * answer.T[windows.start[i] - windows.origin[i] :]
        return np.concatenate([answers[i] for i in sorted(answers)])

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        return self._quantiles(history, windows, ())[:, 0]

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        table = self._quantiles(history, history.window, quantiles)
        return table[:, 1:] + (walk(self, history) - table[:, 0])[:, None]
