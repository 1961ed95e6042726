"""The tasks with real weather forecasts: each day at 08:00, forecast tomorrow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

import loadweave as lw

from . import tasks

NEW_YORK = "America/New_York"
# Those that the competition's entrants inferred.
HOLIDAYS = [
    f"{year}-{day}"
    for year in range(2017, 2022)
    for day in ("01-12", "04-17", "08-01", "09-18", "12-11", "12-18")
]


@dataclass
class ForecastTask:
    y: pd.Series
    X: pd.DataFrame
    vintages: pd.DataFrame
    calendar: lw.Calendar

    def backtest(self, models: Any, start: str, end: str, **options: Any) -> lw.Backtest:
        given = {"vintages": self.vintages, "calendar": self.calendar, "gap": "16h"} | options
        return lw.backtest(models, self.y, self.X, start=start, end=end, **given)


def issued_the_day_before(forecast: pd.DataFrame) -> pd.DataFrame:
    """Each day's rows, as issued at 07:00 on the day before."""
    days = forecast.index.tz_localize(None).normalize()
    issued = (days - pd.Timedelta("17h")).tz_localize(forecast.index.tz)
    return forecast.assign(issued=issued).reset_index(names="time").dropna(subset="temperature")


def postcovid() -> ForecastTask:
    y, X, forecast = (
        tasks.read(f"data/postcovid/{name}.csv.gz", None)
        for name in ("load", "weather", "weather_forecast")
    )
    return ForecastTask(
        y["load"], X, issued_the_day_before(forecast), lw.Calendar(None, extra=HOLIDAYS)
    )


def nyc() -> ForecastTask:
    task = tasks.load("nyc")
    forecast = tasks.read("data/nyc/weather_forecast.csv.gz", NEW_YORK)
    return ForecastTask(task.y, task.X, issued_the_day_before(forecast), task.calendar)
