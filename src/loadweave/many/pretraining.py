"""``pretrain``: the pretrained network, trained further on a user's own meters."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..core.checks import check_count, check_seed, import_extra
from ..core.clock.calendar import Calendar
from ..core.data.build import make_history
from ..core.engine.parallel import public_call
from ..core.errors import InputError, warn
from ..forecasters.pretrained.checkpoint import Checkpoint, shipped
from ..forecasters.pretrained.examples import HourlySeries
from ..forecasters.pretrained.forecaster import Pretrained
from ..forecasters.pretrained.training import train_further
from .batches import Batch, Batches
from .runner import Workers
from .setup import Histories


def pretrain(
    loads: Any,
    X: Any = None,
    *,
    calendar: Calendar | str | None = None,
    steps: int = 1000,
    device: str = "cpu",
    random_state: int | None = 0,
    progress: bool | str = "auto",
) -> Pretrained:
    """Train ``Pretrained`` further on many loads. It needs the ``torch`` extra.

    The result is not yet fitted: fit, backtest or save it as any other forecaster. Its
    ``trained_until_`` is the end of the latest load, and it refuses to begin before that.

    Parameters
    ----------
    loads, X
        As in ``forecast_many``. A series with readings on fewer than two days is left out.
    calendar : Calendar or str, optional
    steps : int
        Each learns from eight stretches of ten weeks.
    device : str
        Where torch trains, such as ``"cuda"``.
    random_state : int or None
    progress : bool or "auto"

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=28)
    >>> print(lw.pretrain(site.meters, site.X, calendar=site.calendar, steps=2).trained_until_)
    2021-01-29 00:00:00-05:00
    """
    import_extra("torch", "torch")
    steps = check_count("steps", steps)
    with public_call():
        batches = Batches(loads, {"X": X}, Pretrained(), {"gap": None}, calendar)
        batches.end_with_the_last(workers := Workers(1, None, False))
        pairs = [pair for _, found in batches.run(_series_of, workers) for pair in found]
        series, ends = [own for own, _ in pairs], [end for _, end in pairs]
        if not series:
            raise InputError("No series has readings on two days. Pass longer loads.")
        weights = train_further(
            shipped().weights,
            series,
            lambda random: int(random.integers(24)) * (random.random() < 0.4),
            steps=steps,
            device=device,
            seed=check_seed(random_state),
            progress=progress,
        )
    return Pretrained(weights=Checkpoint.of(weights, max(ends)))


def _series_of(batch: Batch) -> list[tuple[HourlySeries, pd.Timestamp]]:
    """Each load that can be trained on, and its end."""
    found, histories = [], Histories(batch.setup)
    for meter in batch.meters():
        if meter.refused:
            raise InputError(f"The series {meter.name!r}: {meter.refused}")
        if meter.step:
            history = make_history(**histories.arguments(meter))
            series = HourlySeries.of(history, list(history.ahead))
        if meter.step and len(series.starts):
            found.append((series, history.grid.index[history.last + 1]))
        else:
            warn("Left out, as they have readings on fewer than two days", [str(meter.name)])
    return found
