"""Public loads, downloaded once and checked against a pinned checksum."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ..core.checks import check_choice
from ..core.clock.calendar import Calendar
from ..core.errors import warn

_HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True, repr=False)
class PublicLoad:
    """A public load.

    Attributes
    ----------
    y : pandas.Series
        In MW.
    X : pandas.DataFrame
        The observed ``temperature``, in °C.
    calendar : Calendar
    source : str
        Whom to credit.
    notes : str
        What is odd in the data.
    """

    y: pd.Series
    X: pd.DataFrame
    calendar: Calendar
    source: str
    notes: str = ""

    def __repr__(self) -> str:
        span = f"{self.y.index[0]:%F} to {self.y.index[-1]:%F}"
        return f"{self.y.name}, {span}. Source: {self.source} {self.notes}".strip()


def _isone(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    # Hours count from 1, every day has 24 of them, and the temperature is in °F.
    table = table.set_axis(
        pd.to_datetime(table["date"], format="%Y/%m/%d") + pd.to_timedelta(table["hour"] - 1, "h")
    )
    return table["demand"], (table["temperature"] - 32) / 1.8


def _victoria(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    table = table.set_axis(pd.to_datetime(table["Time"], utc=True)).tz_convert(
        "Australia/Melbourne"
    )
    return table["Demand"], table["Temperature"]


@dataclass(frozen=True)
class _File:
    path: str
    sha256: str
    parse: Callable[[pd.DataFrame], tuple[pd.Series, pd.Series]]
    country: tuple[str, str | None]
    source: str
    notes: str = ""


_FILES = {
    "isone": _File(
        "yalickj/load-forecasting-resnet/30f7932472ba2b966ba0b85f970c64d0622c100f/"
        "ISO-NE/selected_data_ISONE.csv",
        "854390bb4e07bf3d6a6fbf53f1b7f297bf2cbd41f3f273de3250bc34b739740c",
        _isone,
        ("US", None),
        "ISO New England, by way of the GitHub repository yalickj/load-forecasting-resnet (MIT).",
        "Its clock is naive and local, and every day has 24 rows: on the night that summer time "
        "ends, one row is the sum of two hours. It is kept so, as in published scores.",
    ),
    "vic_elec": _File(
        "skforecast/skforecast-datasets/f8c3d7fe5ec41ef86f93e969c31ec4b469b7c949/"
        "data/vic_electricity.csv",
        "6fa81bc3552f8822e984900f727584b82b3f10f41d78a1a0cdda2879a29a122e",
        _victoria,
        ("AU", "VIC"),
        "the Australian Energy Market Operator and the Bureau of Meteorology, as vic_elec in "
        "tsibbledata (O'Hara-Wild, Hyndman, Wang and Godahewa 2022, GPL-3), by way of the GitHub "
        "repository skforecast/skforecast-datasets.",
    ),
}


def fetch(
    name: str, *, cache: str | os.PathLike[str] | None = None, mirror: str | None = None
) -> PublicLoad:
    """Download a public load, or take it from the cache.

    Parameters
    ----------
    name : {"isone", "vic_elec"}
        New England, hourly, with each autumn's repeated hour as the sum of both; or Victoria,
        half-hourly.
    cache : path, optional
        By default, ``loadweave`` in the user's cache folder.
    mirror : str, optional
        A URL to use in place of GitHub's, with the same paths under it.
    """
    import pooch

    check_choice("name", name, _FILES)
    file, folder = _FILES[name], cache or pooch.os_cache("loadweave")
    url = f"{(mirror or _HOST).rstrip('/')}/{file.path}"
    try:
        path = pooch.retrieve(url, f"sha256:{file.sha256}", f"{name}.csv", folder)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"{name} is not in the cache, and no sound copy could be downloaded ({error}). If this "
            f"machine is offline, get {url} elsewhere and save it as {name}.csv in {folder}."
        ) from error
    load, temperature = (
        each.astype(float).rename_axis("time") for each in file.parse(pd.read_csv(path))
    )
    if file.notes:
        warn(f"{name}: {file.notes}")
    X, calendar = temperature.to_frame("temperature"), Calendar(*file.country)
    return PublicLoad(load.rename(name), X, calendar, file.source, file.notes)
