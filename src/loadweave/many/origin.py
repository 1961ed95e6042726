"""One origin for all the series of a run."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..core.clock.grid import DAY, nanoseconds, usual_step
from ..core.data.validate import check_moment
from ..core.errors import InputError

DEAD_AFTER = pd.Timedelta("28D")


def _step(y: pd.Series) -> Any:
    """The usual step of a load's last rows, or None where ``fit`` will say what is wrong."""
    if (
        not isinstance(y.index, pd.DatetimeIndex)
        or len(times := y.index[-200:].dropna().unique()) < 2
    ):
        return None
    step = usual_step(nanoseconds(times.sort_values()))
    return pd.DateOffset(days=1) if step == DAY else pd.Timedelta(step)


def end_of(source: Any) -> pd.Timestamp | None:
    """The moment at which the last row of a long table ends. A wide table's series end together."""
    name = source.latest()
    if name is None:
        return None
    (y,) = source.batch([name]).read().values()
    step = _step(y)
    return None if step is None else y.index.max() + step


def up_to(y: pd.Series, origin: Any) -> pd.Series:
    """A load without its rows from an origin on, and with empty ones where it is late.

    One that has long been silent is refused.
    """
    if not isinstance(y.index, pd.DatetimeIndex):
        return y
    if origin is not None:
        origin = check_moment(origin, "origin", y.index.tz)
        y = y[~(y.index >= origin)]
    last = y.dropna().index.max()
    if (origin or y.index.max()) - last > DEAD_AFTER:
        raise InputError(f"The meter looks dead: it has no reading after {last}.")
    if origin is None or (step := _step(y)) is None:
        return y
    late = pd.date_range(y.index.max(), origin, freq=step, unit=y.index.unit)[1:]
    late = late[late < origin]
    return pd.concat([y, pd.Series(float("nan"), late, name=y.name)]) if len(late) else y
