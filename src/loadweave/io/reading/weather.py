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
from ...core.data.weather import quantity_of, screened
from ...core.errors import InputError, warn_once
from .reader import as_paths, read_load
from .weather_headings import from_interval_starts, understand
from .weather_units import converted


def read_weather(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    timezone: Any = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read a weather file, such as Open-Meteo's, NOAA's, NASA POWER's or the KNMI's, as ``X``.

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
    return weather_and_rest(as_paths(path), timezone, columns or {}, units or {}, options)[0]


def weather_and_rest(
    paths: list[Path],
    timezone: Any,
    columns: Mapping[str, str],
    units: Mapping[str, str],
    options: dict[str, Any],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``read_weather``'s table, and the file's other columns as they stand."""
    from .context import as_zone  # which load pyarrow
    from .noaa import read_noaa

    zone, options = as_zone(timezone), {"cumulative": False, "energy": False, **options}
    options["stamps"] = options.get("stamps") or "start"
    with warn_once():
        noaa = read_noaa(paths, zone, options)
        table, stated_units = noaa or (read_load(paths, timezone=zone, **options), {})
        report = list(table.attrs["report"])
        names = _names(list(table), columns, paths[0])
        for name in units:
            check_choice("units' key", name, names.values())
        times, found = nanoseconds(table.index), {}
        for heading, name in names.items():
            meant, values, moved = understand(heading), table[heading].to_numpy(), ""
            if options.get("stamps") != "end":
                values, moved = from_interval_starts(table[heading], meant.code)
            unit = units.get(name) or meant.unit or stated_units.get(heading, "")
            found[name], note = converted(values, name, unit, table.index)
            report.append(f"{heading!r} is {name}{note}{moved}.")
        if unused := [heading for heading in table if heading not in names]:
            report.append(f"Left out, as they are no weather that the library reads: {unused}.")
        result = pd.DataFrame(screened(times, found, table.index.tz, np.nan), table.index)
    result.attrs["report"] = report
    return result, table[unused]


def _names(headings: list[str], given: Mapping[str, str], path: Path) -> dict[str, str]:
    """The library's name for each heading that has one."""
    from .context import IF_GARBLED

    for heading, name in given.items():
        check_choice("columns' key", heading, headings)
        if quantity_of(name) is None:
            raise InputError(f"columns maps {heading!r} to {name!r}, which is no weather's name.")
    known = {heading: understand(heading) for heading in headings if heading not in given}
    plain = {own.name for own in known.values() if not own.suffix}
    known = {
        heading: own for heading, own in known.items() if not (own.suffix and own.name in plain)
    }
    names = {
        heading: own.name
        for heading, own in known.items()
        if own.name and own.name not in given.values()
        if not any(
            other.name == own.name and 0 <= other.rank < own.rank for other in known.values()
        )
    } | {**given}
    if not names:
        raise InputError(
            f"{path.name}: none of {headings} is known as weather. Look up which is which, and "
            "name them, as in columns={HEADING: 'temperature'}."
            + ("" if "".join(headings).isascii() else IF_GARBLED)
        )
    for name in set(names.values()):
        if len(rivals := [heading for heading in names if names[heading] == name]) > 1:
            raise InputError(
                f"{path.name}: each of {rivals} could be {name}. Choose one, as in "
                f"columns={{{rivals[0]!r}: {name!r}}}."
            )
    return names
