"""NOAA's Local Climatological Data, whose reports come at irregular times."""

from __future__ import annotations

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.errors import InputError
from .context import Context
from .conventions import standard_time
from .layouts.table import bare
from .source import read_text
from .stamps import DAY, parse_stamps

# The hourly columns of Local Climatological Data, with their units in its versions 1 and 2.
_NOAA = {
    "HourlyDryBulbTemperature": ("°F", "°C"),
    "HourlyDewPointTemperature": ("°F", "°C"),
    "HourlyRelativeHumidity": ("%", "%"),
    "HourlyWindSpeed": ("mph", "m/s"),
}
_TOP_LINES = 30
_SKY, _CLOUD = "HourlySkyConditions", "cloud_cover (%)"
_OKTAS = {"CLR": 0, "SKC": 0, "FEW": 2, "SCT": 4, "BKN": 7, "OVC": 8, "VV": 8}


def _text(path: Path, options: dict[str, Any]) -> str:
    limit, encoding = options.get("max_bytes", 2**30), options.get("encoding")
    return read_text(path, Context(path.name, encoding=encoding, max_bytes=limit))


def _table_from(text: str, heading: str) -> list[list[str]]:
    """The rows from the one near the top that has a heading, however that is spelt; or none."""
    lines = text.split("\n", _TOP_LINES)
    for number, line in enumerate(lines[:_TOP_LINES]):
        if heading in bare(line):
            body = io.StringIO("\n".join(lines[number:]))
            rows = csv.reader(body, delimiter=max(",;\t|", key=line.count), skipinitialspace=True)
            try:
                return [[cell.strip() for cell in row] for row in rows if any(row)]
            except csv.Error as error:
                raise InputError(
                    f"This is no sound CSV file ({error}). Check its quotes."
                ) from None
    return []


def _reports(rows: list[list[str]]) -> pd.DataFrame:
    """The columns of NOAA's that are read. Of two with one heading, the first."""
    headings, wanted = list(map(bare, rows[0])), ["STATION", "DATE", "REPORT_TYPE", _SKY, *_NOAA]
    places = {name: headings.index(bare(name)) for name in wanted if bare(name) in headings}
    whole = [row for row in rows[1:] if len(row) > max(places.values(), default=0)]
    return pd.DataFrame({name: [row[i] for row in whole] for name, i in places.items()}, dtype=str)


def _times(reports: pd.DataFrame, dayfirst: bool | None, name: str) -> pd.Series:
    """Reports come daily, so of two orders of day and month the right one spans less time."""
    stamps = parse_stamps(pa.array(reports.get("DATE", pd.Series([""])).tolist() or [""]))
    orders = stamps.days if dayfirst is None else stamps.days[[int(not dayfirst)]]
    sound = [days for days in orders if np.isfinite(days).all() and abs(days).max() < 80_000]
    if not sound:
        raise InputError(f"{name}: its DATE column has a cell that is no date and time. Mend it.")
    seconds = min(sound, key=np.ptp) * DAY + np.nan_to_num(stamps.seconds)
    return pd.Series(pd.to_datetime(seconds.astype(np.int64), unit="s"))


def read_noaa(
    paths: list[Path], zone: Any, options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, str]] | None:
    """Hourly rows and their units, if the files are NOAA's Local Climatological Data."""
    tables = [_table_from(_text(path, options), "hourlydrybulbtemperature") for path in paths]
    if not all(tables):
        return None
    reports, name = pd.concat(map(_reports, tables), ignore_index=True), paths[0].name
    if "STATION" in reports and reports["STATION"].nunique() > 1:
        raise InputError(
            f"{name} has the stations {reports['STATION'].dropna().unique().tolist()}. Keep one."
        )
    if zone is None:
        raise InputError(f"{name} is in local standard time. Pass the station's timezone.")
    times = _times(reports, options.get("dayfirst"), name)

    # A value may bear an "s", for suspect, which is then no number.
    cells = reports.filter(list(_NOAA)).replace(",", ".", regex=True)
    table = cells.apply(pd.to_numeric, errors="coerce")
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
    standard = standard_time(zone, hourly.index[0].year)
    hourly = hourly.tz_localize(standard).tz_convert(zone)
    hourly.attrs["report"] = [
        f"{len(order):,} reports in {standard} were each put at the nearest hour."
    ]
    # Version 2 is metric, and names its stations with letters.
    metric = "STATION" in reports and reports["STATION"].iloc[0][:2].isalpha()
    return hourly, {heading: units[int(metric)] for heading, units in _NOAA.items()}
