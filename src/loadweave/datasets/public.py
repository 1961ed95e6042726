"""Public loads, downloaded once and checked against pinned checksums."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..core.checks import check_choice
from ..core.clock.calendar import Calendar
from ..core.engine.parallel import progress_bar
from ..core.errors import warn
from .sources import SOURCES

_HOST = "https://raw.githubusercontent.com"
PINNED = Path(__file__).with_name("files.csv")


@dataclass(frozen=True, repr=False)
class PublicLoad:
    """A public load.

    Attributes
    ----------
    y : pandas.Series
        In ``unit``. It is the sum of any ``meters``.
    X : pandas.DataFrame or None
        The observed weather, such as the ``temperature`` in °C.
    meters : pandas.DataFrame or None
        Each building, home or site, if there are several.
    floor_area : pandas.Series or None
        Each meter's, in m².
    calendar : Calendar
    source, terms : str
        Whom to credit, and on what terms it may be used.
    notes : str
        What is odd in the data.
    """

    y: pd.Series
    X: pd.DataFrame | None
    calendar: Calendar
    source: str
    notes: str = ""
    terms: str = ""
    unit: str = ""
    meters: pd.DataFrame | None = None
    floor_area: pd.Series | None = None

    def __repr__(self) -> str:
        what = f"{self.y.name}, in {self.unit}, {self.y.index[0]:%F} to {self.y.index[-1]:%F}"
        return f"{what}. Source: {self.source} Terms: {self.terms} {self.notes}".strip()


def fetch(
    name: str, *, cache: str | os.PathLike[str] | None = None, mirror: str | None = None
) -> PublicLoad:
    """Download a public load, or take it from the cache.

    | Name | What | Step | Years |
    | --- | --- | --- | --- |
    | ``isone`` | New England's grid | 1 h | 2003 to 2014 |
    | ``vic_elec`` | Victoria's grid | 30 min | 2012 to 2014 |
    | ``panama`` | Panama's grid | 1 h | 2015 to 2019 |
    | ``gefcom2014_e`` | A competition's utility | 1 h | 2006 to 2014 |
    | ``cambridge`` | 41 university buildings, with floor areas; 48 MB | 1 h | 2014 to 2018 |
    | ``fontana_homes`` | 17 homes in California | 1 h | 2016 to 2017 |
    | ``ausgrid_solar`` | The sum of 300 homes, net of their panels | 30 min | 2010 to 2013 |
    | ``elmas`` | 18 sectors of French industry and trade | 1 h | 2018 |
    | ``dundee_chargers`` | Five car parks with chargers | 30 min | Summer 2018 |
    | ``substation_hal``, ``_hfdp``, ``_lls``, ``_nryn``, ``_wew``, ``_wwf`` | Dutch, with wind and solar parks | 15 min | Autumn 2021 |

    Parameters
    ----------
    name : str
    cache : path, optional
        By default the folder named by ``LOADWEAVE_CACHE``, or ``loadweave`` in the user's cache.
    mirror : str, optional
        A URL to use in place of GitHub's, with the same paths under it.
    """  # noqa: E501
    check_choice("name", name, SOURCES)
    source, pinned, files = SOURCES[name], pd.read_csv(PINNED).query("dataset == @name"), {}
    with progress_bar(len(pinned), name, " files", "auto") as bar:
        for file in pinned.itertuples():
            files[Path(file.file).stem] = _retrieved(file, cache_folder(cache), mirror or _HOST)
            bar.update()
    meters, weather, floor_area = source.parse(files)
    meters = meters.astype(float).rename_axis("time")
    if source.notes:
        warn(f"{name}: {source.notes}")
    return PublicLoad(
        meters.sum(axis=1, skipna=False).rename(name),
        None if weather is None else weather.astype(float).rename_axis("time"),
        Calendar(*source.country),
        source.credit,
        source.notes,
        source.terms,
        source.unit,
        meters if meters.shape[1] > 1 else None,
        floor_area,
    )


def cache_folder(cache: str | os.PathLike[str] | None) -> Path:
    from platformdirs import user_cache_path

    return Path(cache or os.environ.get("LOADWEAVE_CACHE") or user_cache_path("loadweave"))


def _retrieved(file: Any, folder: Path, host: str) -> Path:
    import pooch

    url, path = f"{host.rstrip('/')}/{quote(file.path)}", folder / file.file
    try:
        return Path(pooch.retrieve(url, f"sha256:{file.sha256}", path.name, path.parent))
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"{file.file} is not in the cache, and no sound copy could be downloaded ({error}). If "
            f"this machine is offline, get {url} elsewhere and save it as {file.file} in {folder}."
        ) from error
