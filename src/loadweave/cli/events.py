"""``--events`` and ``--savings``."""

from typing import Any

import pandas as pd
import typer

import loadweave as lw

from ..io.reading.units import unit_of

_AHEAD = pd.Timedelta("100D")  # beyond any horizon
_LOADS = ["baseline", "actual", "saving", "low", "high"]


def with_marks(X: pd.DataFrame, column: str, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A blank is no event, and nor is a time after the column's end. ``times`` are the load's."""
    if column not in X:
        raise lw.InputError(
            f"--events {column}: neither the load's file nor the weather's has such a column of "
            "numbers. It must be 1 during an event, and 0 or blank otherwise."
        )
    marks = X[column].dropna()
    step = X.index.to_series().diff().median() if len(X) > 1 else times[-1] - times[-2]
    start = min(times[0], X.index[0])
    freq = "D" if step == pd.Timedelta("1D") else step
    index = X.index.union(pd.date_range(X.index[-1], times[-1] + _AHEAD, freq=freq))
    index = index.union(
        pd.date_range(end=X.index[0], periods=(X.index[0] - start) // step + 1, freq=freq)
    )
    return X.reindex(index).assign(**{column: marks.reindex(index, fill_value=0)})


def events_of(model: Any) -> lw.Events:
    if not isinstance(model, lw.Events):
        raise lw.InputError("--savings needs a model with events. Name their column with --events.")
    return model


def savings_of(model: Any, heading: Any, by: str | None) -> pd.DataFrame:
    """In units of energy, if the load's heading has a unit."""
    table, unit = events_of(model).savings(by=by or "event"), unit_of(heading)
    if unit and not unit.endswith("h"):
        table[_LOADS] *= model.history_.step / pd.Timedelta("1h")
    table = table.round(dict.fromkeys(_LOADS, 4) | {"read": 3})
    return table.assign(unit=unit and unit.removesuffix("h") + "h")


def tell_total(model: Any, heading: Any) -> None:
    for row in savings_of(model, heading, "total").itertuples():
        amount = f"{row.saving:,.1f} {row.unit} (90%: {row.low:,.1f} to {row.high:,.1f})"
        typer.echo(f"Saved: {'unknown' if pd.isna(row.saving) else amount}. {row.reason}", err=True)
