"""The public series that the network is trained on, and those that are kept from it."""

from __future__ import annotations

import json
import os
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import loadweave as lw
from loadweave.forecasters.pretrained.examples import HourlySeries
from loadweave.forecasters.pretrained.stretches import NEIGHBOURS

FOLDER = Path(os.environ.get("LOADWEAVE_DATA", "../shared")) / "corpus"

# Their terms could not be confirmed, so no weights are trained on them.
UNCONFIRMED = ("entsoe_2016_2018", "ercot_zones", "france_2008_2015", "hue_home")
# Its loads repeat those of eia930, which gets its temperatures.
STATIONS = "eia930_with_temperature"
REPEATED = ("_15min", "_30min")  # hourly sets, again on their own step
# More grids that lie near the stations of that set, by the column that has the station.
NEAR = {
    "FPC": ("FPL", "JEA", "TAL", "HST"),
    "SRP": ("IID", "WALC", "NEVP"),
    "ERCO": ("ERCO-SCEN", "ERCO-NCEN", "ERCO-COAS", "ERCO-SOUT", "ERCO-EAST"),
    "PJM": ("CPLE", "DUK", "PJM-PEP", "PJM-BC", "PJM-DOM", "PJM-DPL", "PJM-PE", "PJM-ME"),
}
# The design is chosen on these whole sites and regions.
DESIGN_SITES = ("bdg2_bear", "german_municipal", "sgsc_homes_2", "aemo_nsw", "tetouan")
DESIGN_GRIDS = "ERCO"


@dataclass(frozen=True, eq=False)
class Meter:
    """A series of the corpus."""

    source: str
    name: str
    kind: str
    series: HourlySeries
    is_south: bool = False

    @property
    def has_temperature(self) -> bool:
        return bool(np.isfinite(self.series.temperature).any())

    @cached_property
    def station(self) -> float:
        """A number that is the same for meters with the same temperature."""
        return float(np.nansum(self.series.temperature))

    def is_in(self, group: str) -> bool:
        """Whether it is of ``"design"``, or of the random tenth ``"first"`` or ``"second"``."""
        if group == "design":
            return self.source in DESIGN_SITES or self.name.startswith(DESIGN_GRIDS)
        tenth = zlib.crc32(f"{self.source}/{self.name}".encode()) % 10
        return tenth == ("first", "second").index(group)


def meters() -> list[Meter]:
    """Every series that may be trained on."""
    folders = sorted(path.parent for path in FOLDER.glob("**/SOURCE.json"))
    if not folders:
        raise SystemExit(f"There is no corpus in {FOLDER}. Set LOADWEAVE_DATA to its parent.")
    wanted = [each for each in folders if each.name not in (*UNCONFIRMED, STATIONS)]
    wanted = [each for each in wanted if not each.name.endswith(REPEATED)]
    return [meter for folder in wanted for meter in _read(folder) if len(meter.series.starts)]


def _read(folder: Path) -> list[Meter]:
    about = json.loads((folder / "SOURCE.json").read_text())
    loads = _hourly(folder / "load.parquet")
    first, last = loads.index[0].normalize(), loads.index[-1].normalize()
    hours = pd.date_range(first, last + pd.Timedelta("23h"), freq="h")
    weather = _temperatures(folder).reindex(hours).interpolate(limit=12, limit_area="inside")
    sun = [
        each.to_numpy(np.float32)
        for _, each in _hourly(folder / "radiation.parquet").reindex(hours).items()
    ]
    found = []
    for name, load in loads.reindex(hours).items():
        days = load.to_numpy(np.float32, copy=True).reshape(-1, 24)
        if about["kind"] != "ev":  # a charger may well stand idle
            days[np.ptp(np.nan_to_num(days), axis=1) == 0] = np.nan  # a dead or a stuck meter
        temperature = weather.get(name, weather.get("temperature", load.reindex(hours) * np.nan))
        place = [
            about.get(f"series_{key}", {}).get(name, about[key])
            for key in ("country", "subdivision")
        ]
        series = HourlySeries(
            days.ravel(),
            temperature.to_numpy(np.float32),
            (first - pd.Timestamp(0)).days,
            _kinds(*place, first, len(days)),
            sun,
        )
        found.append(Meter(folder.name, str(name), about["kind"], series, place[0] in ("AU", "BR")))
    return found


def _temperatures(folder: Path) -> pd.DataFrame:
    if folder.name == "eia930":
        table = pd.read_parquet(FOLDER / STATIONS / "temperature.parquet")
        return table.assign(**{grid: table[near] for near in NEAR for grid in NEAR[near]})
    return _hourly(folder / "temperature.parquet")


def _hourly(path: Path) -> pd.DataFrame:
    """Hourly means; or no columns, if there is no such file."""
    if not path.exists():
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    return pd.read_parquet(path).resample("h").mean()


@cache
def _kinds(country: str, subdivision: str | None, first: pd.Timestamp, days: int) -> np.ndarray:
    dates = pd.date_range(first - pd.Timedelta("1D"), periods=days + len(NEIGHBOURS))
    labels = lw.Calendar(country, subdivision).day_type(dates)
    kinds = labels.map({"workday": 0, "weekend": 1, "holiday": 2}).to_numpy(np.int8)
    return kinds[np.arange(days)[:, None] + 1 + NEIGHBOURS]
