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


def _in_group(group: str) -> Callable[..., Any]:
    """Makes options that the help lists under one heading."""

    def option(help: str, *names: str) -> Any:
        return typer.Option(*names, help=help, show_default=False, rich_help_panel=group)

    return option


of_site, of_task, of_model, of_files, of_output = map(
    _in_group, ("The site and its weather", "What to forecast", "Model", "Reading files", "Output")
)

Files = Annotated[
    list[Path], typer.Argument(help="A load file, or several that follow each other.")
]

PLACE = "A town or coordinates. Its weather is fetched, and a name brings its zone and holidays."
Place = Annotated[str | None, of_site(PLACE)]
Weather = Annotated[Path | None, of_site("A file of weather that also covers the horizon.")]
Vintages = Annotated[
    Path | None,
    of_site("Weather forecasts, with the columns issued and time. --weather is then observed."),
]
Events = Annotated[
    str | None, of_site("The column, in the load's file or the weather's, that is 1 in an event.")
]
Country = Annotated[str | None, of_site("For holidays: US, or GB-ENG with a region.")]
SiteZone = Annotated[
    str | None, of_site("The site's zone, if the files' clock is another, such as UTC.")
]

Horizon = Annotated[str | None, of_task("A duration, or a number of steps. By default, 1D.")]
Gap = Annotated[str | None, of_task("The time from the end of the load to the forecast window.")]
Every = Annotated[str | None, of_task("How often forecasts are issued, such as 1h.")]
IssueAt = Annotated[
    str | None, of_task("A time of day, such as 09:00, at which the next day is forecast.")
]
Point = Annotated[
    str | None,
    of_task("mean (the default), which adds up, or median, which has the least absolute error."),
]
Quantiles = Annotated[list[float] | None, of_task("A quantile to add, such as 0.95.", "--quantile")]

Model = Annotated[str | None, of_model(f"One of: {', '.join(MODELS)}. By default, default.")]
FineTune = Annotated[
    bool,
    of_model("Train the pretrained network further on this load. It needs torch.", "--fine-tune"),
]
Trust = Annotated[list[str] | None, of_model("A class of your own that the saved model uses.")]

Timezone = Annotated[str | None, of_files("The zone of the files' clock, such as Europe/London.")]
WeatherZone = Annotated[str | None, of_files("The weather file's clock, if it is another.")]
Cumulative = Annotated[
    bool | None,
    of_files(
        "Whether the load is a register, if that is not plain.", "--cumulative/--no-cumulative"
    ),
]
Stamps = Annotated[
    str | None, of_files("Whether a time marks an interval's start or end, if that is not plain.")
]
Columns = Annotated[
    list[str] | None, of_files("The load's column. Several, or 'all', are summed.", "--column")
]
DayFirst = Annotated[
    bool | None, of_files("The order of ambiguous dates.", "--dayfirst/--monthfirst")
]
Reading = Annotated[
    list[str] | None, of_files("Another argument of read_load, such as decimal=,", "--read")
]

Output = Annotated[Path | None, of_output("The file for the forecasts: .csv, .csv.gz or .parquet.")]
Report = Annotated[Path | None, of_output("The HTML file for the report of a backtest.")]
Savings = Annotated[Path | None, of_output("The file for what the past events saved.")]
SavingsBy = Annotated[str | None, of_output("event (the default), day, month, year or total.")]
