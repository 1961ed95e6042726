"""The ``X`` and ``vintages`` of a total, from those of its meters."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..core.base.forecaster import Forecaster
from ..core.clock.grid import nanoseconds, usual_step
from ..core.data.categories import as_flags
from ..core.errors import warn
from ..preprocessing import quantity_of
from .events import events_in
from .inputs import Tables

_LARGE = 0.15  # of a total's size, for a site's inputs to be columns of their own
_SLIGHT = 0.02  # of a total's size, whose events or lack of weather make no difference

Owned = tuple[Any, float, pd.DataFrame]  # a site or a meter, its share of a total, and its inputs


def weighed_inputs(owned: list[tuple[Any, float, Tables]], model: Forecaster) -> dict[str, Any]:
    """The meters' ``X`` and ``vintages``, weighed by their size. A flag becomes a share of that."""
    if len({name for name, *_ in owned}) == 1:
        return dict(owned[0][2])
    whole, found = sum(size for _, size, _ in owned), {}
    for what in {what for *_, tables in owned for what in tables}:
        tables = [
            (n, size / whole, as_flags(own[what], ())) for n, size, own in owned if what in own
        ]
        tables = _on_one_index(tables)
        found[what] = mean = _weighted_mean([each[1:] for each in tables])
        if any("vintages" in own for *_, own in owned):
            continue
        for name, share, table in tables:
            apart = (table - mean).ffill().fillna(0).add_suffix(f" at {name}").add_prefix("more ")
            if share >= _LARGE:
                found[what] = found[what].join(apart.loc[:, (abs(apart) > 1e-9).any()])
        found[what] = found[what][: _common_end(tables)]
    for events in events_in(model):
        shares = found["X"][events.column]
        shares = (shares - shares.quantile(0.1)).clip(0, 1)
        found["X"][events.column] = shares.mask(shares < _SLIGHT, 0)
    return found


def _on_one_index(tables: list[Owned]) -> list[Owned]:
    """Between its rows, a table with a longer step has its weather joined up and its flags held."""
    index = reduce(pd.Index.union, (table.index for *_, table in tables))
    joined = []
    for name, share, table in tables:
        if index.nlevels == 1 and 1 < len(table) < len(index):
            weather, whole = [each for each in table if quantity_of(each)], table.reindex(index)
            end = table.index[-1] + pd.Timedelta(usual_step(nanoseconds(table.index)))
            whole[weather] = whole[weather].interpolate("time", limit_area="inside")
            table = whole[index < end].ffill()
        joined.append((name, share, table.reindex(index)))
    return joined


def _weighted_mean(tables: list[tuple[float, pd.DataFrame]]) -> pd.DataFrame:
    """Where a site lacks weather, it moves as the others' does. Any other column is zero there."""
    mean = {}
    for name in dict.fromkeys(name for _, table in tables for name in table):
        shares = np.array([share for share, table in tables if name in table])
        columns = pd.concat([each[name] for _, each in tables if name in each], axis=1).astype(
            float
        )
        known = columns.notna()
        if quantity_of(name):
            usual = columns[known.all(axis=1)].mean().fillna(0).to_numpy()
            moved = (columns - usual).fillna(0) @ shares / (known @ shares).where(known.any(axis=1))
            mean[name] = moved + usual @ shares / shares.sum()
        else:
            mean[name] = (columns.fillna(0) @ shares).where(known.any(axis=1))
    return pd.DataFrame(mean)


def _common_end(tables: list[Owned]) -> pd.Timestamp | None:
    """The last time for which all but a slight share of the load has its inputs."""
    ends = [(table.last_valid_index(), share, name) for name, share, table in tables]
    ends.sort(key=lambda each: each[0])
    end, _, name = ends[(np.cumsum([share for _, share, _ in ends]) > _SLIGHT).argmax()]
    if end < ends[-1][0]:
        warn(f"X for {name!r} ends at {end:%Y-%m-%d %H:%M}, and so does that of its total.")
    return end
