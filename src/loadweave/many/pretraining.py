"""``pretrain``: the pretrained network, trained further on a user's own meters."""

from __future__ import annotations

import os

import pandas as pd

from ..core.checks import check_count, check_seed, import_extra
from ..core.clock.calendar import Calendar, as_calendar
from ..core.data.build import make_history
from ..core.engine.parallel import public_call
from ..core.errors import InputError, warn
from ..forecasters.pretrained.checkpoint import Checkpoint, shipped
from ..forecasters.pretrained.examples import HourlySeries
from ..forecasters.pretrained.forecaster import Pretrained
from ..forecasters.pretrained.training import train_further
from .frames import Tables, by_series, table_of
from .sources import as_source

_READ_AT_ONCE = 200  # series


def pretrain(
    loads: pd.DataFrame | str | os.PathLike[str],
    X: Tables = None,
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
    steps, calendar = check_count("steps", steps), as_calendar(calendar)
    with public_call():
        source, X = as_source(loads), by_series(X)
        series, ends = [], []
        for start in range(0, len(source.names), _READ_AT_ONCE):
            for name, y in source.batch(source.names[start : start + _READ_AT_ONCE]).read().items():
                own = None
                if y.count() > 1:
                    try:
                        history = make_history(y, table_of(X, name, "X"), calendar=calendar)
                    except InputError as error:
                        raise InputError(f"The series {name!r}: {error}") from error
                    own = HourlySeries.of(history, list(history.ahead))
                if own is None or not len(own.starts):
                    warn("Left out, as they have readings on fewer than two days", [str(name)])
                    continue
                series.append(own)
                ends.append(history.grid.index[history.last + 1])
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
