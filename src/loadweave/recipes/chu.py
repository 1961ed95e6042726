"""Chu, Xu, Li, Chen, Chen, Chen and Li (2020), on load decomposition and ensemble algorithms."""

from __future__ import annotations

from ..combiners.hybrid import Hybrid
from ..combiners.switch import Switch
from ..combiners.transformed import Transformed
from ..decomposers.weather_split import WeatherSplit
from ..features import Lags, Recent, Time, Weather
from ..forecasters.day_type_linear import DayTypeLinear
from ..forecasters.svr import SVR


def weather_split_svr(*, recent_load: bool = True, random_state: int | None = 0) -> Transformed:
    """Clean, split off the weather-sensitive load, and give it an SVR by day type and season.

    The basic load is forecast as a time series, by ``DayTypeLinear``. It needs ``temperature`` in
    ``X``, and a history with a mild season.

    Parameters
    ----------
    recent_load : bool
        Give the SVRs the recent load, and yesterday's weather that goes with it. The paper
        gives them the weather alone.
    random_state : int or None
    """
    days_ago = (0, 1) if recent_load else (0,)
    quantities = ["temperature", "effective_temperature", "enthalpy"]
    features = [Weather(quantities, over=(1, "4h"), days_ago=days_ago), Time(["hour"], cyclic=True)]
    if recent_load:
        features += [
            Lags([1], same_type=True, of="both"),
            Recent(1, of="both"),
            Time(["day_types"], cyclic=True),
        ]
    hybrid = Hybrid(
        WeatherSplit(),
        by_part={
            "basic": DayTypeLinear(),
            "weather": Switch(SVR(features), by=["day_type", "season"]),
        },
        share_parts=recent_load,
    )
    return Transformed(hybrid, "clean", random_state=random_state)
