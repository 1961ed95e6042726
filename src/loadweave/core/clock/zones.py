"""Time zones: their names, and which of a country's lie far from UTC."""

from __future__ import annotations

from datetime import timedelta
from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from ..errors import InputError

_FAR = timedelta(hours=3)


def zone_name(zone: Any) -> str:
    """The name of a zone that is given by name or as an object."""
    try:
        return ZoneInfo(str(zone)).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"timezone={zone!r} is unknown. Pass a name such as 'America/Los_Angeles'."
        ) from None


def _offsets(zone: Any) -> list[timedelta]:
    """From UTC, in January and in July."""
    days = (pd.Timestamp(day, tz=zone) for day in ("2024-01-15", "2024-07-15"))
    return [day.utcoffset() for day in days]


def is_utc(zone: Any) -> bool:
    """Whether a zone is UTC, under any name."""
    return zone is not None and not any(_offsets(zone))


@cache
def zones_far_from_utc(country: str) -> list[str]:
    """Those of a country's zones whose standard time is over three hours from UTC."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines())
    zones = [row[2] for row in rows if row[0] == country]
    return [zone for zone in zones if abs(min(_offsets(zone))) > _FAR]
