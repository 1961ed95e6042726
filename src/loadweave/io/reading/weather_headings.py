"""What weather services mean by their headings: the quantity, its unit, and the time it covers."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.data.weather import meaning

# Codes, as their services spell them. Of two for one quantity, the earlier is read.
_CODES = {
    "temperature": ("KNMI T", "KNMI TG", "TT_TU", "TT_10"),
    "temperature_min": ("KNMI TN", "T2M_MIN"),
    "temperature_max": ("KNMI TX", "T2M_MAX"),
    "humidity": ("KNMI U", "KNMI UG", "RH2M", "RF_TU", "RF_10"),
    "dew_point": ("KNMI TD", "T2MDEW", "TD_10"),
    "wind_speed": ("KNMI FF", "KNMI FH", "KNMI FG", "WS10M", "WS2M", "FF_10"),
    "radiation": (
        *("KNMI Q", "ALLSKY_SFC_SW_DWN"),
        *("shortwave_radiation", "shortwave_radiation_instant", "shortwave_radiation_sum"),
    ),
    "cloud_cover": ("KNMI N", "KNMI NG", "CLOUD_AMT", "cldc"),
}
_METEOSTAT_UNITS = {"wspd": "km/h", "cldc": "okta"}
_KMA_RADIATION = "일사"
# Open-Meteo's, the KNMI's and the KMA's radiation is that of the step before its time.
_OF_THE_STEP_BEFORE = (
    *("shortwave_radiation", "direct_radiation", "diffuse_radiation"),
    *("direct_normal_irradiance", "global_tilted_irradiance", "KNMI Q", _KMA_RADIATION),
)
# What Open-Meteo puts after a variable: an earlier run, a member of an ensemble, or a model.
_SUFFIX = re.compile(
    r"(?i)(?<=[a-z])[ _](previous[ _]day\d|member\d+|best[ _]match|ecmwf|era5|cerra|icon|dwd|"
    r"gfs|ncep|meteofrance|arpege|arome|gem|cmc|jma|kma|metno|knmi|dmi|ukmo|cma|bom|italia|"
    r"meteoswiss|geosphere|satellite|eumetsat)(?![a-z])[\w ]*?(?= ?[(\[]|$)"
)


class Heading(NamedTuple):
    """A heading's code, the library's name for it if any, and its unit if it is known."""

    code: str
    name: str | None
    unit: str
    rank: int  # among the headings of one quantity
    suffix: str = ""


def understand(heading: str) -> Heading:
    heading = unicodedata.normalize("NFKC", heading)
    if found := _SUFFIX.search(heading):
        return understand(heading.replace(found[0], ""))._replace(suffix=found[0])
    (name, unit), code = meaning(heading), re.sub(r"\s*[(\[].*", "", heading)
    unit = unit or _METEOSTAT_UNITS.get(code.lower(), "")
    for own, codes in _CODES.items():
        for rank, known in enumerate(codes):
            if re.fullmatch(re.sub("[ _]", r"[\\W_]*", known), code, re.IGNORECASE):
                return Heading(known, own, unit, rank)
    return Heading(code, name, unit, -1)


def from_interval_starts(column: pd.Series, code: str) -> tuple[np.ndarray, str]:
    """A column's values, each at the start of the step that it covers, and what was done."""
    steps = column.index.to_series().diff()
    if code not in _OF_THE_STEP_BEFORE or not steps.median() < pd.Timedelta("23h"):
        return column.to_numpy(), ""
    if code == _KMA_RADIATION:
        column = column.mask(column.isna() & _is_dark(column), 0.0)
    last = 0.0 if column.iloc[-1] == 0 else np.nan  # the file lacks it, but night goes on
    return np.append(column.iloc[1:], last), ", moved to the start of the step that it covers"


def _is_dark(radiation: pd.Series) -> np.ndarray:
    """The KMA writes nothing at night. A blank by day is a gap."""
    times = radiation.index
    times = times if times.tz is None else times.tz_convert("Asia/Seoul")
    read = radiation.notna().groupby(times.date)
    so_far, in_all = read.cumsum().to_numpy(), read.transform("sum").to_numpy()
    twilight = ((times.hour <= 8) & (so_far == 0)) | ((times.hour >= 18) & (so_far == in_all))
    return (times.hour <= 5) | (times.hour >= 21) | (twilight & (in_all > 0))
