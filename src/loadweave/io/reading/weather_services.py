"""What two weather services' files say of their clocks, and NOAA's irregular reports."""

from __future__ import annotations

import csv
import io
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .context import Context
from .reader import as_zone
from .source import read_text

# The hourly columns of Local Climatological Data, with their units in its versions 1 and 2.
_NOAA = {
    "HourlyDryBulbTemperature": ("°F", "°C"),
    "HourlyDewPointTemperature": ("°F", "°C"),
    "HourlyRelativeHumidity": ("%", "%"),
    "HourlyWindSpeed": ("mph", "m/s"),
}
_SKY, _CLOUD = "HourlySkyConditions", "cloud_cover (%)"
_OKTAS = {"CLR": 0, "SKC": 0, "FEW": 2, "SCT": 4, "BKN": 7, "OVC": 8, "VV": 8}


def _text(path: Path, options: dict[str, Any]) -> str:
    limit, encoding = options.get("max_bytes", 2**30), options.get("encoding")
    return read_text(path, Context(path.name, encoding=encoding, max_bytes=limit))


def stated_zone(paths: list[Path], options: dict[str, Any]) -> tuple[Any, Any] | None:
    """The one offset in a header such as Open-Meteo's, and the zone that it names."""
    found: list[Any] = []
    for path in paths:
        rows = list(csv.reader(_text(path, options)[:4096].splitlines()[:3]))
        if len(rows) < 3 or "utc_offset_seconds" not in rows[0]:
            found.append(None)
            continue
        header = dict(zip(rows[0], rows[1], strict=False))
        try:
            offset = timezone(timedelta(seconds=float(header["utc_offset_seconds"])))
        except (KeyError, ValueError):
            raise InputError(
                f"{path.name}: its utc_offset_seconds is no offset. Mend it."
            ) from None
        name = header.get("timezone", "GMT")
        found.append((offset, offset if name.startswith("GMT") else as_zone(name)))
    if len({None if each is None else each[0] for each in found}) > 1:
        raise InputError("These files state different UTC offsets. Read each alone, and join them.")
    return found[0]


def read_noaa(
    paths: list[Path], zone: Any, options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, str]] | None:
    """Hourly rows and their units, if the files are NOAA's Local Climatological Data."""
    texts = [_text(path, options) for path in paths]
    if not all("HourlyDryBulbTemperature" in text.partition("\n")[0] for text in texts):
        return None
    reports = pd.concat(
        [pd.read_csv(io.StringIO(text), dtype=str) for text in texts], ignore_index=True
    )
    name = paths[0].name
    if "STATION" in reports and reports["STATION"].nunique() > 1:
        raise InputError(
            f"{name} has the stations {reports['STATION'].dropna().unique().tolist()}. Keep one."
        )
    if zone is None:
        raise InputError(f"{name} is in local standard time. Pass the station's timezone.")
    try:
        times = pd.to_datetime(reports["DATE"], format="mixed")
    except (KeyError, ValueError) as error:
        raise InputError(f"{name}: its DATE column cannot be read ({error}). Mend it.") from None

    # A value may bear an "s", for suspect, which is then no number.
    table = reports.filter(list(_NOAA)).apply(pd.to_numeric, errors="coerce")
    if _SKY in reports:
        layers = reports[_SKY].str.findall("|".join(_OKTAS)).explode().map(_OKTAS)
        table[_CLOUD] = 12.5 * layers.astype(float).groupby(level=0).max()
    # Each hour takes its routine report, and failing that the nearest other.
    kinds = reports.get("REPORT_TYPE", pd.Series("FM-15", reports.index)).str.strip()
    hours = times.dt.round("h")
    order = np.lexsort((abs(times - hours), kinds != "FM-15"))
    order = order[table.iloc[order, 0].notna()]
    if not len(order):
        raise InputError(f"{name} has no hourly temperatures. Order it with hourly output.")
    hourly = table.iloc[order].groupby(hours.iloc[order].rename("time")).first().asfreq("h")
    year = hourly.index[0].year
    standard = min(pd.Timestamp(year, month, 1, 12, tz=zone).utcoffset() for month in (1, 7))
    hourly = hourly.tz_localize(timezone(standard)).tz_convert(zone)
    hourly.attrs["report"] = [
        f"{len(order):,} reports in {timezone(standard)} were each put at the nearest hour."
    ]
    # Version 2 is metric, and names its stations with letters.
    metric = "STATION" in reports and reports["STATION"].iloc[0][:2].isalpha()
    return hourly, {heading: units[int(metric)] for heading, units in _NOAA.items()}
