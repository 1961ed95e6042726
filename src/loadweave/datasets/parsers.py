"""From each publisher's files to meters and weather. ``files`` gives a file's path by its name."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

Files = Mapping[str, Path]
_HOUR, _HALF_HOUR = pd.Timedelta("1h"), pd.Timedelta("30min")
_MOST_KWH = 150  # of a session; more than any car held
_CAR_PARKS = {
    "Dundee House, Dundee": "dundee_house",
    "Dundee Ice Arena, Dundee": "ice_arena",
    "Greenmarket Multi Car Park, Dundee": "greenmarket",
    "Lochee Charging Hub, Dundee": "lochee",
    "Queen Street Car Park, Broughty Ferry, Dundee": "queen_street",
}


class Parsed(NamedTuple):
    """A column for each meter; the weather, in the library's names and units; and floor areas."""

    meters: pd.DataFrame
    weather: pd.DataFrame | None = None
    floor_area: pd.Series | None = None


def _only(files: Files) -> Path:
    (path,) = files.values()
    return path


def _by_hour_ending(dates: pd.Series, hours: pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(dates, format="%Y/%m/%d") + (hours - 1) * _HOUR)


def _celsius(fahrenheit: pd.Series) -> pd.DataFrame:
    return ((fahrenheit - 32) / 1.8).to_frame("temperature")


def _renamed(table: pd.DataFrame, **headings: str) -> pd.DataFrame:
    return pd.DataFrame({name: table[heading] for name, heading in headings.items()})


def isone(files: Files) -> Parsed:
    table = pd.read_csv(_only(files))
    table.index = _by_hour_ending(table["date"], table["hour"])
    return Parsed(table[["demand"]], _celsius(table["temperature"]))


def gefcom2014_e(files: Files) -> Parsed:
    table = pd.read_csv(_only(files)).dropna(subset="load")
    table.index = _by_hour_ending(table["Date"], table["Hour"])
    return Parsed(table[["load"]], _celsius(table["T"]))


def vic_elec(files: Files) -> Parsed:
    table = pd.read_csv(_only(files))
    table = table.set_axis(pd.to_datetime(table["Time"], utc=True))
    table = table.tz_convert("Australia/Melbourne")
    return Parsed(table[["Demand"]], _renamed(table, temperature="Temperature"))


def panama(files: Files) -> Parsed:
    table = pd.read_csv(_only(files), index_col="datetime", parse_dates=True).asfreq("h")
    return Parsed(table[["DEMAND"]], _renamed(table, temperature="T2M_toc"))


def cambridge(files: Files) -> Parsed:
    """There is a file for each year of each building, and of the weather."""
    years: dict[str, list[pd.DataFrame]] = {}
    for name, path in files.items():
        if name != "areas":
            table = pd.read_csv(path, index_col="datetime", parse_dates=True)
            years.setdefault(name.partition("_")[0], []).append(table)
    whole = {name: pd.concat(each).tz_localize("UTC") for name, each in years.items()}
    weather = _renamed(
        whole.pop("weather"),
        temperature="air_temperature [degC]",
        humidity="rltv_hum [%]",
        radiation="glbl_irad_amt [W/m2]",
    )
    meters = pd.DataFrame({name: each.iloc[:, 0] for name, each in whole.items()})
    meters[(meters.index.day_of_year == 1) & (meters.index.hour == 0)] = np.nan  # only half is read
    areas = pd.read_csv(files["areas"], index_col="Building ID")["GIA (m2)"][meters.columns]
    zone = "Europe/London"
    return Parsed(meters.tz_convert(zone), weather.tz_convert(zone), areas.rename("floor_area"))


def fontana_homes(files: Files) -> Parsed:
    """The files have no year. This one fits their months and weekdays."""
    tables = {name: pd.read_csv(path) for name, path in files.items()}
    weather = tables.pop("weather")
    weather.index = pd.date_range("2016-07-31 23:00", periods=len(weather), freq="h")
    meters = {name: each["non_shiftable_load"].to_numpy() for name, each in tables.items()}
    weather = _renamed(
        weather,
        temperature="outdoor_dry_bulb_temperature",
        humidity="outdoor_relative_humidity",
        radiation="diffuse_solar_irradiance",  # which, for all its name, is the global one
    )
    return Parsed(pd.DataFrame(meters, weather.index), weather)


def ausgrid_solar(files: Files) -> Parsed:
    """Readings are stamped at their ends, and each day's last is filed at that day's start."""
    table = pd.read_csv(_only(files), index_col="datetime", parse_dates=True)
    days = table["netload_kW"].to_numpy().reshape(-1, 48)
    load = pd.Series(np.roll(days, -1, axis=1).ravel(), table.index)
    # An hour that the clock skips is no reading, and one that it repeats is the sum of two.
    local = table.index.tz_localize("Australia/Sydney", ambiguous="NaT", nonexistent="NaT")
    headings = {"temperature": "air_temperature_in_degrees_c", "cloud_cover": "cloud_opacity"}
    return Parsed(load.where(local.notna()).to_frame(), _renamed(table, **headings))


def elmas(files: Files) -> Parsed:
    """The temperature that is published beside it is not that of 2018, and is left out."""
    meters = pd.read_csv(_only(files), sep=";", decimal=",", index_col="Time", parse_dates=True)
    return Parsed(meters.add_prefix("cluster_"))


def substation(files: Files) -> Parsed:
    """The load lags its own radiation by three hours, and is moved by so much."""
    table = pd.read_csv(_only(files), index_col="datetime", parse_dates=True)
    table = table.tz_convert("Europe/Amsterdam")
    load = table[["total_substation"]].shift(freq=-3 * _HOUR)
    return Parsed(load, table[["radiation"]].clip(0) / 3600)  # from J/m² an hour


def dundee_chargers(files: Files) -> Parsed:
    """Each session's energy is spread evenly over its time."""
    rows = pd.read_csv(_only(files), encoding="latin-1", low_memory=False)
    stamps = (rows[f"{edge} Date"] + " " + rows[f"{edge} Time"] for edge in ("Start", "End"))
    start, end = (pd.to_datetime(each, format="%d/%m/%Y %H:%M", errors="coerce") for each in stamps)
    is_sound = rows["Total kWh"].between(0, _MOST_KWH) & (end > start)
    edges = pd.date_range(start.min().ceil("D"), start.max().floor("D"), freq=_HALF_HOUR)
    meters = {}
    for site, name in _CAR_PARKS.items():
        own = is_sound & (rows["Site"] == site)
        done = (edges.to_numpy()[:, None] - start[own].to_numpy()) / (end - start)[own].to_numpy()
        meters[name] = 2 * np.diff(done.clip(0, 1), axis=0) @ rows["Total kWh"][own].to_numpy()
    return Parsed(pd.DataFrame(meters, edges[:-1]))
