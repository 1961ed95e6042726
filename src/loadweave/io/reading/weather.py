"""``read_weather``: a weather service's file, in the library's names and units."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import check_choice
from ...core.clock.grid import nanoseconds
from ...core.data.weather import meaning, quantity_of, screened
from ...core.errors import InputError, warn_once
from .reader import as_paths, as_zone, read_load
from .weather_units import converted


def read_weather(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    timezone: Any = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read a weather file, such as Open-Meteo's, NOAA's or the KMA's, as ``X``.

    Parameters
    ----------
    path : path or list of paths
        As in ``read_load``.
    timezone : str, optional
        The zone of the file's clock. Where the file states its offset, or is in local standard
        time as NOAA's is, that holds all year, and the times are converted to this zone.
    columns : dict, optional
        The library's name for each heading that is not recognised, as in ``{"T": "temperature"}``.
    units : dict, optional
        The file's unit for each of the library's names, where its heading has none, as in
        ``{"temperature": "°F"}``.
    **options
        Other arguments of ``read_load``.

    Returns
    -------
    pandas.DataFrame
        Those of ``temperature`` (°C), ``humidity`` (%), ``dew_point`` (°C), ``wind_speed`` (m/s),
        ``radiation`` (W/m²), ``cloud_cover`` (%), ``temperature_min`` and ``temperature_max`` that
        the file has. ``.attrs["report"]`` lists what was renamed, converted or left out.
    """
    from .weather_services import read_noaa, stated_zone  # which load pyarrow

    paths, zone = as_paths(path), as_zone(timezone)
    options.setdefault("cumulative", False)
    with warn_once():
        if (noaa := read_noaa(paths, zone, options)) is not None:
            table, stated_units = noaa
        else:
            table, stated_units = _read(paths, zone, stated_zone(paths, options), options), {}
        report = list(table.attrs["report"])
        names = _names(list(table), columns or {}, paths[0])
        for name in units or {}:
            check_choice("units' key", name, names.values())
        times, found = nanoseconds(table.index), {}
        for heading, name in names.items():
            unit = (units or {}).get(name) or meaning(heading)[1] or stated_units.get(heading, "")
            found[name], note = converted(table[heading].to_numpy(), name, unit, table.index)
            report.append(f"{heading!r} is {name}{note}.")
        if unused := [heading for heading in table if heading not in names]:
            report.append(f"Left out, as they are no weather that the library reads: {unused}.")
        result = pd.DataFrame(screened(times, found, table.index.tz, np.nan), table.index)
    result.attrs["report"] = report
    return result


def _read(
    paths: list[Path], zone: Any, stated: tuple[Any, Any] | None, options: dict[str, Any]
) -> pd.DataFrame:
    """``stated`` is the offset that the file keeps all year, and the zone that it names."""
    if stated is None:
        return read_load(paths, timezone=zone, **options)
    offset, named = stated
    table = read_load(paths, timezone=offset, **options)
    if len(table) > 1 and table.index[1] - table.index[0] == pd.Timedelta("1D"):
        index = table.index.tz_localize(None)  # a date stays that date
        table.index = index.tz_localize(zone or named, ambiguous=True, nonexistent="shift_forward")
    else:
        table.index = table.index.tz_convert(zone or named)
    table.attrs["report"].append(f"The file's clock is {offset} all year, as its header says.")
    return table


def _names(headings: list[str], given: Mapping[str, str], path: Path) -> dict[str, str]:
    """The library's name for each heading that has one."""
    for heading, name in given.items():
        check_choice("columns' key", heading, headings)
        if quantity_of(name) is None:
            raise InputError(f"columns maps {heading!r} to {name!r}, which is no weather's name.")
    known = {heading: meaning(heading)[0] for heading in headings if heading not in given}
    names = {h: name for h, name in known.items() if name and name not in given.values()} | {
        **given
    }
    if not names:
        raise InputError(
            f"{path.name}: none of {headings} is known as weather. Name them, as in "
            f"columns={{{headings[0]!r}: 'temperature'}}."
        )
    for name in set(names.values()):
        if len(rivals := [heading for heading in names if names[heading] == name]) > 1:
            raise InputError(
                f"{path.name}: each of {rivals} could be {name}. Choose one, as in "
                f"columns={{{rivals[0]!r}: {name!r}}}."
            )
    return names
