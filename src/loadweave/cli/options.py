"""The options that the commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import loadweave as lw

MODELS: dict[str, Callable[..., lw.Forecaster]] = {
    **{name: getattr(lw.recipes, name) for name in lw.recipes.__all__},
    "adaptive_linear": lw.AdaptiveLinear,
    "arima": lw.ARIMA,
    "day_type_linear": lw.DayTypeLinear,
    "lstm": lw.LSTM,
    "pretrained": lw.Pretrained,
    "seasonal_naive": lw.SeasonalNaive,
    "similar_day": lw.SimilarDay,
}


def option(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, show_default=False)


Files = Annotated[
    list[Path], typer.Argument(help="A load file, or several that follow each other.")
]
Model = Annotated[str | None, option(f"One of: {', '.join(MODELS)}. By default, default.")]
FineTune = Annotated[
    bool,
    option("Train the pretrained network further on this load. It needs torch.", "--fine-tune"),
]
Point = Annotated[
    str | None,
    option("mean (the default), which adds up, or median, which has the least absolute error."),
]
Weather = Annotated[Path | None, option("A file of weather that also covers the horizon.")]
Vintages = Annotated[
    Path | None,
    option("Weather forecasts, with the columns issued and time. --weather is then observed."),
]
Timezone = Annotated[str | None, option("The zone of the files' clock, such as Europe/London.")]
WeatherZone = Annotated[str | None, option("The weather file's clock, if it is another.")]
Cumulative = Annotated[
    bool | None,
    option("Whether the load is a register, if that is not plain.", "--cumulative/--no-cumulative"),
]
Report = Annotated[Path | None, option("The HTML file for the report of a backtest.")]
Stamps = Annotated[
    str | None, option("Whether a time marks an interval's start (the default) or end.")
]
Columns = Annotated[
    list[str] | None, option("The load's column. Several, or 'all', are summed.", "--column")
]
DayFirst = Annotated[
    bool | None, option("The order of ambiguous dates.", "--dayfirst/--monthfirst")
]
Reading = Annotated[
    list[str] | None, option("Another argument of read_load, such as decimal=,", "--read")
]
Country = Annotated[str | None, option("For holidays: US, or GB-ENG with a region.")]
SiteZone = Annotated[
    str | None, option("The site's zone, if the files' clock is another, such as UTC.")
]
Horizon = Annotated[str | None, option("A duration, or a number of steps. By default, 1D.")]
Gap = Annotated[str | None, option("The time from the end of the load to the forecast window.")]
Every = Annotated[str | None, option("How often forecasts are issued, such as 1h.")]
Output = Annotated[Path | None, option("The file for the forecasts: .csv, .csv.gz or .parquet.")]
Quantiles = Annotated[list[float] | None, option("A quantile to add, such as 0.95.", "--quantile")]
Trust = Annotated[list[str] | None, option("A class of your own that the saved model uses.")]
IssueAt = Annotated[
    str | None, option("A time of day, such as 09:00, at which the next day is forecast.")
]
