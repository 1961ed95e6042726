"""A synthetic campus whose true parts are known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import check_count
from ..core.clock.calendar import Calendar
from ..core.clock.grid import DAY, HOUR
from ..core.clock.windows import Span

_DAYS_AHEAD = 14


@dataclass(frozen=True, repr=False)
class Campus:
    """A synthetic site.

    Attributes
    ----------
    y : pandas.Series
        The total load, in kW.
    X : pandas.DataFrame
        Weather and a ``term`` flag. They run 14 days past ``y``.
    meters : pandas.DataFrame
        Each building's load.
    floor_area : pandas.Series
        Each building's, in m².
    calendar : Calendar
    clusters : dict
        The true clusters: the meters of ``offices`` and of ``residences``.
    parts : pandas.DataFrame
        The true load of each cluster.
    end_uses : pandas.DataFrame
        The true ``basic``, ``heating`` and ``cooling`` load.
    """

    y: pd.Series
    X: pd.DataFrame
    meters: pd.DataFrame
    floor_area: pd.Series
    calendar: Calendar
    clusters: dict[str, list[str]]
    parts: pd.DataFrame
    end_uses: pd.DataFrame

    def __repr__(self) -> str:
        first, last = self.y.index[[0, -1]]
        return f"Synthetic campus of {self.meters.shape[1]} buildings, {first:%F} to {last:%F}"


def make_campus(
    *,
    start: str = "2021-01-01",
    days: int = 912,
    step: str = "1h",
    timezone: str | None = "America/New_York",
    offices: int = 6,
    residences: int = 4,
    random_state: int | None = 0,
) -> Campus:
    """Make a synthetic campus of offices and residences, with weather, terms and US holidays.

    Parameters
    ----------
    start : str
        The first day.
    days : int
        The default ends with June 2023.
    step : str
        From ``"1min"`` to ``"1D"``.
    timezone : str or None
    offices, residences : int
        The numbers of buildings.
    random_state : int or None

    Examples
    --------
    >>> lw.datasets.make_campus(days=28)
    Synthetic campus of 10 buildings, 2021-01-01 to 2021-01-28
    """
    rng, calendar = np.random.default_rng(random_state), Calendar("US")
    length = Span.of(step, 1, "step").steps
    dates = pd.date_range(start, periods=check_count("days", days, most=36_600) + _DAYS_AHEAD + 1)
    dates = dates.tz_localize(timezone, nonexistent="shift_forward", ambiguous=[True] * len(dates))
    fine = pd.Timedelta(min(length, HOUR))
    index = pd.date_range(dates[0], dates[-1], freq=fine, inclusive="left", name="time")
    per_hour = HOUR / fine.value

    def drift(hours: float) -> np.ndarray:
        """Noise of unit variance that lasts for about so many hours."""
        from scipy.signal import lfilter

        keep = np.exp(-1 / (hours * per_hour))
        return lfilter([(1 - keep**2) ** 0.5], [1, -keep], rng.normal(size=len(index)))

    hour, day = (index.hour + index.minute / 60).to_numpy(), index.day_of_year.to_numpy()
    daily = np.cos(2 * np.pi * (hour - 15) / 24)
    temperature = 14 - 13 * np.cos(2 * np.pi * (day - 20) / 365.25) + 4 * daily + 3 * drift(60)
    humidity = np.clip(65 - 12 * daily + 10 * drift(24), 15, 100)
    term = ((day >= 18) & (day <= 135)) | ((day >= 240) & (day <= 350))
    wind = np.abs(3 + 1.5 * drift(12))
    X = pd.DataFrame(
        {"temperature": temperature, "humidity": humidity, "wind_speed": wind, "term": 1.0 * term},
        index,
    )

    def bump(centre: float, width: float) -> np.ndarray:
        return np.exp((np.cos(2 * np.pi * (hour - centre) / 24) - 1) * (3.82 / width) ** 2)

    working = (calendar.day_type(index) == "workday").to_numpy()
    felt = X["temperature"].ewm(halflife=2 * per_hour).mean().to_numpy()
    meters, areas, uses = {}, {}, np.zeros((3, len(index)))
    clusters: dict[str, list[str]] = {"offices": [], "residences": []}
    for kind, count in (("office", offices), ("residence", residences)):
        busy = 1 + 0.08 * drift(20)
        for number in range(1, check_count(f"{kind}s", count) + 1):
            name, late = f"{kind}_{number}", rng.normal(0, 0.4)
            if kind == "office":
                use = (bump(11 + late, 2.2) + bump(15 + late, 2.2)) * np.where(working, 0.8, 0.15)
                use *= 0.8 + 0.2 * term
            else:
                use = 0.4 * bump(8 + late + 2 * ~working, 1.5) + bump(21 + late, 2.5)
                use *= 0.5 + 0.4 * term
            areas[name] = round((12_000 if kind == "office" else 9_000) * 0.8 ** (number - 1))
            size = areas[name] * 0.015 * rng.uniform(0.85, 1.15)
            basic = size * (0.6 + use * busy) * (1 + 0.02 * drift(3))
            heating = size * 0.018 * np.maximum(12 - felt, 0) * (0.7 + 0.6 * use)
            cooling = size * 0.035 * np.maximum(felt - 21, 0) * (0.7 + 0.6 * use)
            meters[name] = basic + heating + cooling
            uses += [basic, heating, cooling]
            clusters[f"{kind}s"].append(name)

    def on_step(frame: pd.DataFrame) -> pd.DataFrame:
        if length == DAY:
            return frame.groupby(dates[dates.searchsorted(frame.index, "right") - 1]).mean()
        return frame if length <= HOUR else frame.resample(step).mean()

    seen = index < dates[days]
    loads = on_step(pd.DataFrame(meters, index)[seen])
    return Campus(
        y=loads.sum(axis=1).rename("load"),
        X=on_step(X),
        meters=loads,
        floor_area=pd.Series(areas, dtype=float, name="floor_area"),
        calendar=calendar,
        clusters=clusters,
        parts=pd.DataFrame({part: loads[names].sum(axis=1) for part, names in clusters.items()}),
        end_uses=on_step(pd.DataFrame(uses.T, index, ["basic", "heating", "cooling"])[seen]),
    )
