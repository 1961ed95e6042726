"""From a user's ``X`` and ``vintages``, and what a model holds, to checked weather."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..clock.grid import DAY, Grid, usual_step
from ..errors import InputError, warn
from .history import History
from .validate import Table, check_vintages
from .vintages import Vintages
from .weather import check_names, check_same_unit, is_observed, meaning, middle_of, screened

Rows = tuple[Sequence[np.ndarray], Mapping[Any, np.ndarray]]  # sorted keys, and columns
_NO_TIMES = np.empty(0, np.int64)
_DAILY_ENDS = ("temperature_min", "temperature_max")  # made from temperature, for a daily load


def checked_weather(
    X: Table, table: Any, stored: History | None, like: History | None, grid: Grid, now: int
) -> tuple[Table, Vintages | None]:
    """Gives what is known ahead, and the vintages with all observations that had passed by ``now``.

    ``stored`` is the history that these rows are laid over, and ``like`` the model's last.
    """
    given = None if table is None else check_vintages(table, grid.zone)
    _check_units(X, given, like, now)
    X = Table(X.times, screened(X.times, X.columns, grid.zone, _usual(like, X.times)))
    if like is None:
        check_names([*X.columns, *(given[2] if given else ())], "X or vintages" if given else "X")
    old = None if stored is None else stored.vintages
    if given is None and old is None:
        return X, None

    forecasts: Rows = ((_NO_TIMES, _NO_TIMES), {})
    if given is not None:
        forecasts = (
            given[:2],
            screened(given[1], given[2], grid.zone, _usual(like, given[0]), given[0]),
        )
        _check_forecast_names(list(given[2]), like)
    if old is not None:
        forecasts = _merge_rows(((old.issued, old.time), old.forecast), forecasts)
    (issued, time), forecast = forecasts
    held = {} if like is None else like.ahead
    unforecast = [
        name for name in {**held, **X.columns} if name not in forecast and is_observed(name)
    ]
    # A column that the model was fitted on must stay. Its forecast is its last day, repeated.
    fresh = forecast if given is None else given[2]
    needed = [n for n in held if is_observed(n) and n not in fresh and n not in _DAILY_ENDS]
    if like is None and unforecast:
        warn(f"Left out, as they are observed but vintages has no forecast of them: {unforecast}.")

    lasts = usual_step(X.times) if len(X.times) > 2 else grid.step if old is None else old.lasts
    passed = X.times + lasts <= now
    names = list(dict.fromkeys([*forecast, *needed]))
    observations: Rows = (
        (X.times[passed],),
        {n: X.columns[n][passed] for n in names if n in X.columns},
    )
    if stored is not None:
        observations = _merge_rows(_observations(stored, names), observations)
    (seen,), observed = observations
    observed = {name: observed.get(name, np.full(len(seen), np.nan)) for name in names}
    forecast = dict(forecast)
    for name in needed:
        own = forecast.get(name, np.full(len(time), np.nan))
        repeated = _persisted(seen, observed[name], lasts, issued, time)
        forecast[name] = np.where(np.isnan(own) & (issued < now), repeated, own)
    if needed:
        warn(f"vintages has no forecast of {needed}, so their last observed day is repeated.")
    ahead = {n: each for n, each in X.columns.items() if n not in forecast and n not in unforecast}
    return Table(X.times, ahead), Vintages(issued, time, forecast, seen, observed, lasts)


def _observations(stored: History, names: list[Any]) -> Rows:
    """A model that has had no vintages holds its observations on the load's grid."""
    if stored.vintages is not None:
        return (stored.vintages.seen,), stored.vintages.observed
    columns = {name: stored.ahead[name][: len(stored)] for name in names if name in stored.ahead}
    return (stored.grid.times[: len(stored)],), columns


def _merge_rows(old: Rows, new: Rows) -> Rows:
    """Both tables' rows in order. Where they share a key, a new value that is there holds."""
    count = len(old[0][0])
    keys = [np.concatenate(pair) for pair in zip(old[0], new[0], strict=True)]
    if not len(new[0][0]):
        return old
    order = np.lexsort(keys[::-1])
    is_first = np.r_[True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)]
    place = np.empty(len(order), int)
    place[order] = np.cumsum(is_first) - 1
    columns = {}
    for name in {**old[1], **new[1]}:
        column = columns[name] = np.full(int(is_first.sum()), np.nan)
        if name in old[1]:
            column[place[:count]] = old[1][name]
        if name in new[1]:
            there = np.isfinite(new[1][name])
            column[place[count:][there]] = new[1][name][there]
    return [key[order][is_first] for key in keys], columns


def _persisted(
    seen: np.ndarray, observed: np.ndarray, lasts: int, issued: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """For each row, the last observation before its issue, at about its time of day."""
    seen, observed = seen[np.isfinite(observed)], observed[np.isfinite(observed)]
    days = np.maximum(-(-(time + lasts - issued) // DAY), 1)
    rows = np.searchsorted(seen, time - days * DAY, side="right") - 1
    return np.append(observed, np.nan)[rows]


def _held(like: History | None) -> tuple[np.ndarray, np.ndarray]:
    """The times and the temperatures of the last week that a model has seen."""
    if like is None or "temperature" not in like.ahead:
        return _NO_TIMES, np.empty(0)
    recent = slice(max(len(like) - 7 * like.grid.per_day, 0), len(like))
    return like.grid.times[recent], like.ahead["temperature"][recent]


def _usual(like: History | None, times: np.ndarray) -> float:
    """The temperature in the days before a table begins, if the model has seen them."""
    return middle_of(*_held(like), times[0] - 4 * DAY, times[0]) if len(times) else np.nan


def _check_units(X: Table, given: Any, like: History | None, now: int) -> None:
    known, moments = _held(like), {now} if like is None else {now, like.schedule.instant}
    if "temperature" in X.columns:
        own = X.times, X.columns["temperature"]
        check_same_unit(known, own, sorted(moments))
        known = own if like is None else known
    if given is not None and "temperature" in given[2]:
        check_same_unit(known, (given[1], given[2]["temperature"]), [now, now + DAY])


def _check_forecast_names(names: list[Any], like: History | None) -> None:
    if like is not None and like.vintages is not None:
        check_fresh_names(names, list(like.vintages.forecast), "vintages")


def check_fresh_names(names: list[Any], held: list[Any], source: str) -> None:
    """Refuse a table that leaves the model's own columns to their old values under other names."""
    missing = [name for name in held if name not in names]
    renamed = {n: meaning(n)[0] for n in names if n not in held and meaning(n)[0] in missing}
    if renamed or (names and held and len(missing) == len(held)):
        hint = "".join(f" Rename {name!r} to {own!r}." for name, own in renamed.items())
        raise InputError(
            f"{source} has the columns {names}, but the model was fitted on {held}, and would go "
            f"on with its old values of {missing}.{hint or ' Use the same names.'}"
        )
