"""The pretrained Chronos-2 and Chronos-Bolt models."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.features import ForecastCache
from loadweave.features.columns import of_X, usable
from loadweave.forecasters.networks.session import fall_back_on_cpu, session
from loadweave.kernels import between_quantiles, mean_of_quantiles, scale_of, widened_range
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    cache,
    check_choice,
    check_count,
    forecast,
    import_extra,
    thread_budget,
    warn,
)

_LOOKBACK_DAYS = 15  # it reads its whole context, but does well on this much


def _family(chronos: Any, model: str) -> Any:
    """The class that runs a model, found from its configuration alone."""
    from transformers import PretrainedConfig

    # A LoRA adapter or a model on S3 has none to read, and Chronos-2's own loader finds those.
    try:
        config = PretrainedConfig.get_config_dict(model)[0]
    except (OSError, ValueError):
        config = {}
    name = config.get("chronos_pipeline_class") if config else "Chronos2Pipeline"
    if name not in ("Chronos2Pipeline", "ChronosBoltPipeline"):
        raise InputError(
            f"{model!r} is of a family that Chronos cannot run. It runs Chronos-2, such as "
            "'amazon/chronos-2', and Chronos-Bolt, such as 'amazon/chronos-bolt-small'."
        )
    return getattr(chronos, name)


def _is_bolt(pipeline: Any) -> bool:
    return type(pipeline).__name__ == "ChronosBoltPipeline"


@lru_cache(maxsize=2)
def _pipeline(model: str, device: str) -> Any:
    chronos = import_extra("chronos", "chronos")
    try:
        with session(0, device="cpu" if device == "auto" else device):
            return _family(chronos, model).from_pretrained(model, device_map=device)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"Chronos cannot load {model!r}. Pass a model's name on huggingface.co, which the "
            f"first use downloads, or a folder that holds it. ({error})"
        ) from error


class Chronos(Forecaster):
    """Chronos-2, zero-shot, with covariates and its own quantiles. It needs the ``chronos`` extra.

    The forecast is their mean. It also reads whether each day is a workday. A saved model holds
    the name of the weights, and not the weights. See Ansari et al. (2025), arXiv:2510.15821.

    It also runs Chronos-Bolt, which reads the load alone and has quantiles from 0.1 to 0.9.

    Parameters
    ----------
    model : str or path
        A name on huggingface.co, or a folder.
    point : {"mean", "median"}
        What ``predict`` gives: the expected load, which adds up, or the median, which has the
        least absolute error.
    context : int or duration
        How much history it reads.
    columns : sequence, optional
        The columns of ``X`` that it reads. By default, all.
    batch_size : int
        Series in one pass; each covariate counts as one.
    device : str
    """

    _saved = State(context="context_", columns="columns_", check=fall_back_on_cpu)

    def __init__(
        self,
        model: str | Path = "amazon/chronos-2",
        *,
        point: str = "mean",
        context: Duration = 2048,
        columns: Sequence[Any] | None = None,
        batch_size: int = 32,
        device: str = "cpu",
    ) -> None:
        self.model = model
        self.point = point
        self.context = context
        self.columns = columns
        self.batch_size = batch_size
        self.device = device

    def _tags(self) -> Tags:
        return Tags(
            reads=of_X(getattr(self, "columns_", ())), lookback=self._lookback, quantiles=True
        )

    def _fit(self, history: History) -> None:
        check_choice("point", self.point, ("mean", "median"))
        pipeline = _pipeline(str(self.model), self.device)
        check_count("batch_size", self.batch_size)
        self.context_ = history.grid.steps_in(self.context, "context")
        wanted = list(history.ahead if self.columns is None else self.columns)
        if _is_bolt(pipeline) and wanted:
            warn(f"Chronos-Bolt takes no covariates, so it leaves out {wanted}. Chronos-2 does.")
            wanted = []
        self.columns_ = usable(history, wanted)

    def _lookback(self, history: History) -> int:
        return min(self.context_, _LOOKBACK_DAYS * history.grid.per_day)

    def _request(self, history: History, origin: int, stop: int) -> tuple[dict[str, Any], float]:
        grid, start = history.grid, max(origin - self.context_, history.first)
        known = {f"x{i}": history.column(name)[start:stop] for i, name in enumerate(self.columns_)}
        known = {n: v.clip(*widened_range(v[: origin - start])) for n, v in known.items()}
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
        pipeline, size = _pipeline(str(self.model), self.device), self.batch_size
        with session(0, thread_budget(spinning=True)) as torch:
            if _is_bolt(pipeline):
                # It pads a batch, which would change a short context's answer.
                loads = [torch.tensor(request["target"]) for request in requests]
                size = size if len({len(load) for load in loads}) == 1 else 1
                batches = [loads[i : i + size] for i in range(0, len(loads), size)]
                answers = [each for batch in batches for each in pipeline.predict(batch, length)]
            else:
                answers = [each[0] for each in pipeline.predict(requests, length, batch_size=size)]
        return [np.sort(answer.cpu().double().numpy(), axis=0) for answer in answers]

    def _quantiles(
        self, history: History, windows: Windows, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        """Rows × the forecast and then the quantiles."""
        history.require_columns(self.columns_)
        history.schedule.require(1, self, windows.origin[0])
        levels = _pipeline(str(self.model), self.device).quantiles
        memory = cache(self).setdefault("quantiles", ForecastCache())
        table = memory.rows(history, windows, self._own_quantiles)
        found = between_quantiles(table, levels, (0.5, *quantiles))
        if self.point == "mean":
            found[:, 0] = mean_of_quantiles(table, levels)
        return found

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
        own = np.maximum(table[:, 0], history.floor(history.window))
        return table[:, 1:] + (forecast(self, history) - own)[:, None]
