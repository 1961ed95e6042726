"""From a place's name to its coordinates, its zone and its holidays."""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...core.clock.calendar import Calendar
from ...core.errors import InputError
from ..atomic import replacing
from .service import Folder, Service

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*°?\s*"
_COORDINATES = re.compile(rf"\(?{_NUMBER}([NS]?)\s*[,;\s]{_NUMBER}([EW]?)\s*\)?", re.IGNORECASE)
_COUNTRIES = {"uk": "gb", "usa": "us"}
_FAR_LARGER = 10  # times the people of any namesake, for a place to be the one that is meant
_LISTED = 8


@dataclass(frozen=True)
class Place:
    """A site's place. One that is known by its coordinates alone has none of the rest.

    Attributes
    ----------
    latitude, longitude : float
        In degrees north and east.
    timezone, country : str or None
        Such as ``"Europe/London"`` and ``"GB"``.
    name, region : str or None
    calendar : Calendar or None
        The region's holidays, or else the country's.
    """

    latitude: float
    longitude: float
    timezone: str | None = None
    country: str | None = None
    name: str | None = None
    region: str | None = None

    @property
    def calendar(self) -> Calendar | None:
        for region in (self.region, None) if self.country else ():
            with suppress(InputError):
                return Calendar(self.country, region)
        return None

    def __str__(self) -> str:
        names = ", ".join(filter(None, [self.name, self.region, self.country]))
        point = f"{self.latitude:.2f}, {self.longitude:.2f}"
        return f"{names} ({point}; {self.timezone})" if names else point


def find_place(
    name: str, *, url: str | None = None, key: str | None = None, cache: Folder = None
) -> Place:
    """Look a place up, in GeoNames by way of Open-Meteo.

    Of namesakes, it takes one with ten times the people of any other. Otherwise it refuses, and
    lists them.

    Parameters
    ----------
    name : str
        A town, and after commas any of its county, region and country, as in ``"Leeds, GB"``.
    url, key, cache
        As in ``fetch_weather``.
    """
    return as_place(str(name), Service(url, key, cache))


def as_place(given: Any, service: Service) -> Place:
    """From a ``Place``, a name, or the latitude and the longitude as a pair or as text."""
    if isinstance(given, str):
        if not (found := _COORDINATES.fullmatch(given.strip())):
            return _named(given, service)
        given = [
            float(found[n]) * (-1 if found[n + 1].upper() in ("S", "W") else 1) for n in (1, 3)
        ]
    with suppress(TypeError, ValueError):
        latitude, longitude = (
            (given.latitude, given.longitude) if isinstance(given, Place) else given
        )
        if abs(float(latitude)) <= 90 and abs(float(longitude)) <= 180:
            return given if isinstance(given, Place) else Place(float(latitude), float(longitude))
    raise InputError(
        f"{given!r} is no place. Pass a name, or a latitude (up to 90) and a longitude (up to 180)."
    )


def _plain(text: Any) -> str:
    letters = unicodedata.normalize("NFKD", str(text or "")).casefold()
    return "".join(filter(str.isalnum, letters))


def _named(text: str, service: Service) -> Place:
    name, *areas = (part.strip() for part in text.split(","))
    if not any(map(str.isalpha, name)) and areas and not any(map(str.isalpha, "".join(areas))):
        raise InputError(f"{text!r} is no place. Write coordinates with points, as in 53.8,-1.55.")
    everywhere = _search(name, service) if name else []
    found = [each for each in everywhere if all(_lies_in(each, area) for area in areas if area)]
    # The search also finds Bathurst for Bath.
    own = _plain(name)
    found = [
        each
        for each in found
        if _plain(each["name"]) == own or not _plain(each["name"]).startswith(own)
    ] or found
    found.sort(key=lambda each: -each.get("population", 0))
    sizes = [each.get("population", 0) for each in found]
    if len(found) == 1 or (found and sizes[0] > _FAR_LARGER * sizes[1]):
        return _place(found[0])
    choices = "".join(f"\n  {_choice(each)}" for each in (found or everywhere)[:_LISTED])
    if found:
        raise InputError(f"{text!r} is ambiguous. Pass one of these, or coordinates:{choices}")
    raise InputError(
        f"No place {text!r} was found. Pass a town, with its region or country after a comma, or "
        f"coordinates, as in '53.8,-1.55'.{' There are:' if choices else ''}{choices}"
    )


def _search(name: str, service: Service) -> list[dict[str, Any]]:
    file = service.folder / f"place-{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"
    with suppress(OSError, ValueError):
        return json.loads(file.read_bytes())
    answer = service.get("geocoding-api", "/v1/search", {"name": name, "count": 100})
    results = answer.get("results", []) if isinstance(answer, dict) else []
    found = [each for each in results if {"name", "latitude", "longitude"} <= each.keys()]
    if found:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as temporary:
            temporary.write_text(json.dumps(found))
    return found


def _lies_in(result: dict[str, Any], area: str) -> bool:
    """An area may also be a region's code, such as ``NY``."""
    import holidays

    names = [result.get(key) for key in ("country_code", "country", "admin1", "admin2", "admin3")]
    with suppress(NotImplementedError):
        codes = holidays.country_holidays(result.get("country_code", "")).subdivisions_aliases
        names.append(codes.get(result.get("admin1", "")))
    return _COUNTRIES.get(_plain(area), _plain(area)) in map(_plain, names)


def _choice(result: dict[str, Any]) -> str:
    names = (result.get(key) for key in ("name", "admin2", "admin1", "country_code"))
    point = f"{result['latitude']:.2f},{result['longitude']:.2f}"
    return f"{', '.join(filter(None, names))}  ({point})"


def _place(result: dict[str, Any]) -> Place:
    keys = ("latitude", "longitude", "timezone", "country_code", "name", "admin1")
    return Place(*(result.get(key) for key in keys))  # type: ignore[arg-type]
