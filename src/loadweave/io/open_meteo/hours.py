"""Hourly tables from the service, of which the days that can no longer change are kept on disk."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import runs
from ..atomic import replacing
from .places import Place
from .service import WEIGHT_A_MINUTE, Service

DAY, HOUR = pd.Timedelta("1D"), pd.Timedelta("1h")
VARIABLES = {
    "temperature": "temperature_2m",
    "humidity": "relative_humidity_2m",
    "dew_point": "dew_point_2m",
    "wind_speed": "wind_speed_10m",
    "radiation": "shortwave_radiation",
    "cloud_cover": "cloud_cover",
}
_MOST_PLACES = 100  # in a call, so that its address stays short
_MAY_YET_COME = 30 * DAY  # for so long, a day without weather is asked for again

Point = tuple[float, float]


class Source(NamedTuple):
    """A kind of the service's data. A day is final once it lies so many ``days_to_settle`` back."""

    name: str
    host: str
    path: str
    days_to_settle: int
    variables: tuple[str, ...] = tuple(VARIABLES.values())
    has_gaps: bool = False  # that are never filled


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def point_of(place: Place) -> Point:
    """To about a kilometre, which is finer than the weather is known."""
    return round(place.latitude, 2) + 0.0, round(place.longitude, 2) + 0.0


def hourly(
    service: Service, source: Source, points: Iterable[Point], days: pd.DatetimeIndex
) -> dict[Point, pd.DataFrame]:
    """Each point's table for some days of UTC. Points that lack the same days share their calls."""
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h")
    tables = {point: _stored(service, source, point) for point in points}
    kept = dict(tables)
    lacking: dict[tuple[int, int], list[Point]] = {}
    for point, table in tables.items():
        for start, stop in runs(~days.isin(table.index)).tolist():
            lacking.setdefault((start, stop), []).append(point)
    for (start, stop), own in lacking.items():
        weight = max(1, len(source.variables) / 10 * max(1, (stop - start) / 14))
        size = int(np.clip(WEIGHT_A_MINUTE // weight, 1, _MOST_PLACES))
        for batch in (own[first : first + size] for first in range(0, len(own), size)):
            fresh = _asked(service, source, batch, hours[24 * start : 24 * stop], weight)
            for point, table in zip(batch, fresh, strict=True):
                tables[point] = pd.concat([tables[point], table]).sort_index()
                if len(final := _final(table, source)):
                    kept[point] = pd.concat([kept[point], final]).sort_index()
                    _store(kept[point], _file(service, source, point))
    return {point: table.reindex(hours) for point, table in tables.items()}


def _asked(
    service: Service, source: Source, points: list[Point], hours: pd.DatetimeIndex, weight: float
) -> list[pd.DataFrame]:
    query = {
        "latitude": ",".join(str(latitude) for latitude, _ in points),
        "longitude": ",".join(str(longitude) for _, longitude in points),
        "start_date": f"{hours[0]:%Y-%m-%d}",
        "end_date": f"{hours[-1]:%Y-%m-%d}",
        "hourly": ",".join(source.variables),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        "timeformat": "unixtime",
    }
    answer = service.get(source.host, source.path, query, weight * len(points))
    with suppress(KeyError, TypeError, ValueError):
        tables = [
            _table(each, source) for each in (answer if isinstance(answer, list) else [answer])
        ]
        if len(tables) == len(points) and all(hours.isin(each.index).all() for each in tables):
            return [each.reindex(hours) for each in tables]
    raise ConnectionError(
        f"The weather service's reply lacks some of what was asked, for {query['start_date']} to "
        f"{query['end_date']}. Try again, or pass the weather as a file."
    )


def _table(answer: Any, source: Source) -> pd.DataFrame:
    times = pd.to_datetime(answer["hourly"]["time"], unit="s", utc=True).as_unit("ns")
    return pd.DataFrame({n: np.array(answer["hourly"][n], float) for n in source.variables}, times)


def _file(service: Service, source: Source, point: Point) -> Path:
    return service.folder / f"{source.name}_{point[0]:.2f}_{point[1]:.2f}.parquet"


def _stored(service: Service, source: Source, point: Point) -> pd.DataFrame:
    with suppress(OSError, ValueError, KeyError):  # a damaged file is asked for anew
        return pd.read_parquet(_file(service, source, point))[list(source.variables)]
    none = pd.DatetimeIndex([], tz="UTC").as_unit("ns")
    return pd.DataFrame(index=none, columns=list(source.variables), dtype=float)


def _final(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """No forecast is kept, so a stale one is never taken for today's. Nor is an empty reply."""
    days, today = table.index.normalize(), now().normalize()
    is_read = table.iloc[:, 0].notna()
    is_old_gap = (days < today - _MAY_YET_COME) & (days < days[is_read].max())
    is_final = is_read.groupby(days).transform("all") | (is_old_gap & source.has_gaps)
    return table[is_final & (days <= today - source.days_to_settle * DAY)]


def _store(table: pd.DataFrame, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file) as temporary:
        table.to_parquet(temporary)
