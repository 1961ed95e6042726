"""The ``loadweave`` command."""

import sys
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import loadweave as lw

from .core.checks import check_choice
from .core.data.weather import WEATHER, is_observed, meaning
from .core.engine.fit_state import fit_state, is_fitted
from .core.errors import warn_once
from .io.reading.vintages import read_vintages
from .io.tables import check_format, write_table

app = typer.Typer(
    help="Forecast electric load.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

MODELS: dict[str, Callable[[], lw.Forecaster]] = {
    **{name: getattr(lw.recipes, name) for name in lw.recipes.__all__},
    "adaptive_linear": lw.AdaptiveLinear,
    "arima": lw.ARIMA,
    "day_type_linear": lw.DayTypeLinear,
    "lstm": lw.LSTM,
    "seasonal_naive": lw.SeasonalNaive,
    "similar_day": lw.SimilarDay,
}


def _option(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, show_default=False)


Files = Annotated[
    list[Path], typer.Argument(help="A load file, or several that follow each other.")
]
Model = Annotated[str | None, _option(f"One of: {', '.join(MODELS)}. By default, default.")]
Weather = Annotated[Path | None, _option("A file of weather that also covers the horizon.")]
Vintages = Annotated[
    Path | None,
    _option("Weather forecasts, with the columns issued and time. --weather is then observed."),
]
Timezone = Annotated[str | None, _option("The zone of the files' clock, such as Europe/London.")]
WeatherZone = Annotated[str | None, _option("The weather file's clock, if it is another.")]
Cumulative = Annotated[
    bool | None, _option("The load is a register that counts up.", "--cumulative/--no-cumulative")
]
Report = Annotated[Path | None, _option("The HTML file for the report of a backtest.")]
Stamps = Annotated[str, _option("Whether a time marks an interval's start (the default) or end.")]
Columns = Annotated[
    list[str] | None, _option("The load's column. Several, or 'all', are summed.", "--column")
]
DayFirst = Annotated[
    bool | None, _option("The order of ambiguous dates.", "--dayfirst/--monthfirst")
]
Reading = Annotated[
    list[str] | None, _option("Another argument of read_load, such as decimal=,", "--read")
]
Country = Annotated[str | None, _option("For holidays: US, or GB-ENG with a region.")]
Horizon = Annotated[str | None, _option("A duration, or a number of steps. By default, 1D.")]
Gap = Annotated[str | None, _option("The time from the end of the load to the forecast window.")]
Every = Annotated[str | None, _option("How often forecasts are issued, such as 1h.")]
Output = Annotated[Path | None, _option("The file for the forecasts: .csv, .csv.gz or .parquet.")]

_READING = (
    "decimal",
    "encoding",
    "sheet",
    "duplicates",
    "skipped_hour",
    "step",
    "max_gap",
    "max_rows",
    "max_bytes",
)


def _told(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    for line in table.attrs.pop("report"):
        typer.echo(f"{path.name}: {line}", err=True)
    return table


def _options(
    timezone: Any,
    stamps: str,
    dayfirst: bool | None,
    cumulative: bool | None,
    reading: list[str] | None,
) -> dict[str, Any]:
    """The arguments of ``read_load``."""
    options = {"timezone": timezone, "stamps": stamps, "dayfirst": dayfirst}
    options["cumulative"] = cumulative
    for name, _, value in (each.partition("=") for each in reading or ()):
        check_choice("--read", name, _READING)
        options[name] = (
            int(value) if name in ("max_rows", "max_bytes") and value.isdecimal() else value
        )
    return options


def _weather(path: Path, known: Collection[Any], **options: Any) -> pd.DataFrame:
    """A table in the library's names, or in a saved model's, is X as it stands.

    Any other is a weather service's. Its columns that are no weather, such as a price, are kept.
    """
    try:
        plain = lw.read_load(path, cumulative=False, **options)
    except lw.InputError:
        return _told(lw.read_weather(path, **options), path)
    foreign = [name for name in plain if meaning(name)[0] and name not in known]
    if not foreign or any(name.lower() in WEATHER for name in plain):
        return _told(plain, path).rename(columns=lambda n: n.lower() if n.lower() in WEATHER else n)
    table = _told(lw.read_weather(path, **options), path)
    others = [name for name in plain if not is_observed(name) and not meaning(name)[1]]
    return table.join(plain[others]) if table.index.equals(plain.index) else table


def _data(
    files: list[Path],
    weather: Path | None,
    vintages: Path | None,
    columns: list[str] | None,
    weather_timezone: str | None,
    options: dict[str, Any],
    known: Collection[Any] = (),
) -> dict[str, Any]:
    """``y``, ``X``, ``past`` and ``vintages``. Columns named as weather are weather."""
    table = _told(lw.read_load(files, **options), files[0])
    loads = [name for name in table if name not in WEATHER]
    if not columns and len(loads) != 1:
        raise lw.InputError(f"Say which column is the load with --column. There are {[*table]}.")
    columns = loads if not columns or (columns == ["all"] and "all" not in table) else columns
    for name in columns:
        check_choice("--column", name, table.columns)
    meters = table[list(dict.fromkeys(columns))]
    y = meters.sum(axis=1, skipna=False).rename(columns[0] if len(columns) == 1 else "total")
    X = table[[name for name in table if name in WEATHER and name not in columns]]
    if weather:
        zone = weather_timezone or options["timezone"]
        X = _weather(weather, known, timezone=zone, dayfirst=options["dayfirst"])
    # Exports often run on with empty rows. The forecast follows the last reading.
    return {
        "y": y[: y.last_valid_index()],
        "X": X,
        "past": meters if len(columns) > 1 else None,
        "vintages": None if vintages is None else read_vintages(vintages, y.index.tz),
    }


def _task(
    country: str | None, horizon: str | None, gap: str | None, every: str | None
) -> dict[str, Any]:
    spans = {"horizon": horizon or "1D", "gap": gap or "0"}
    if every:
        spans["every"] = every
    calendar = lw.Calendar(*country.split("-", 1)) if country else None
    return {name: int(s) if s.isdecimal() else s for name, s in spans.items()} | {
        "calendar": calendar
    }


def _model(name: str | None) -> lw.Forecaster:
    check_choice("--model", name or "default", MODELS)
    return MODELS[name or "default"]()


def _protect(inputs: list[Path | None], *outputs: Path | None) -> None:
    """Refuse an output that is an input or another output. A pipe loses nothing."""
    taken = [path.resolve() for path in filter(None, inputs)]
    for output in filter(None, outputs):
        if output.resolve() in taken and (output.is_file() or not output.exists()):
            raise lw.InputError(
                f"{output} is an input or another output, and would be overwritten. Choose "
                "another name."
            )
        taken.append(output.resolve())


def _scored(
    models: dict[str, lw.Forecaster], data: dict[str, Any], start: str | None, task: dict[str, Any]
) -> lw.Backtest:
    times = data["y"].index
    usual = max(times[len(times) * 3 // 4], times[-1] - pd.Timedelta(days=364))
    models = {**models, "seasonal_naive": lw.SeasonalNaive()}
    return lw.backtest(models, **data, start=start or f"{usual:%Y-%m-%d}", **task)


@app.command()
def fit(
    files: Files,
    output: Annotated[Path, _option("The model file to write.")],
    model: Model = None,
    weather: Weather = None,
    vintages: Vintages = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = "start",
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
) -> None:
    """Fit a model and save it, for forecast --from-model."""
    _protect([*files, weather, vintages], output)
    options = _options(timezone, stamps, dayfirst, cumulative, reading)
    data = _data(files, weather, vintages, columns, weather_timezone, options)
    lw.save_model(_model(model).fit(**data, **_task(country, horizon, gap, every)), output)


@app.command()
def forecast(
    files: Files,
    model: Model = None,
    from_model: Annotated[
        Path | None, _option("A saved model. It learns from the new rows.")
    ] = None,
    save: Annotated[Path | None, _option("Where to save the model afterwards.")] = None,
    trust: Annotated[
        list[str] | None, _option("A class of your own that the saved model uses.")
    ] = None,
    weather: Weather = None,
    vintages: Vintages = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = "start",
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    quantiles: Annotated[
        list[float] | None, _option("A quantile to add, such as 0.95.", "--quantile")
    ] = None,
    output: Output = None,
    report: Report = None,
) -> None:
    """Forecast the load that follows the last reading."""
    _protect([*files, weather, vintages], output, save, report)
    _protect([from_model], output, report)
    check_format(output)
    if from_model and (model or country or horizon or gap or every):
        raise lw.InputError(
            "A saved model has its own --model, --country, --horizon, --gap and --every. Drop them."
        )
    if from_model and report:
        raise lw.InputError("--report fits on earlier rows, so it takes no --from-model. Drop one.")
    with warn_once():
        fitted = lw.load_model(from_model, trusted=trust or ()) if from_model else _model(model)
        known: Collection[Any] = ()
        if from_model and is_fitted(fitted):
            history = fit_state(fitted).history
            timezone, known = timezone or history.grid.zone, history.ahead
        options = _options(timezone, stamps, dayfirst, cumulative, reading)
        data = _data(files, weather, vintages, columns, weather_timezone, options, known)
        fitted = (
            fitted.update(**data)
            if from_model
            else fitted.fit(**data, **_task(country, horizon, gap, every))
        )
        table = fitted.predict().to_frame()
        if quantiles:
            table = table.join(fitted.predict_quantiles(quantiles=quantiles))
    write_table(table.reset_index(names="time"), output)
    if save:
        lw.save_model(fitted, save)
    if report:
        task = _task(country, horizon, gap, every)
        _scored({model or "default": _model(model)}, data, None, task).to_html(report)


@app.command()
def backtest(
    files: Files,
    model: Model = None,
    weather: Weather = None,
    vintages: Vintages = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = "start",
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    start: Annotated[
        str | None, _option("By default, the last quarter of the load, up to a year.")
    ] = None,
    output: Output = None,
    report: Report = None,
) -> None:
    """Score a model on the end of the load, beside last week's load."""
    _protect([*files, weather, vintages], output, report)
    check_format(output)
    options = _options(timezone, stamps, dayfirst, cumulative, reading)
    data = _data(files, weather, vintages, columns, weather_timezone, options)
    models = {model or "default": _model(model)}
    result = _scored(models, data, start, _task(country, horizon, gap, every))
    typer.echo(repr(result))
    if output:
        write_table(result.forecasts, output)
    if report:
        result.to_html(report)


def main() -> None:
    """Run the command, with messages in place of tracebacks."""
    warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
    try:
        app()
    except (lw.InputError, OSError, ImportError) as error:
        typer.echo(f"Error: {error}", err=True)
        if isinstance(error, lw.InputError) and any(
            f" {name}" in str(error) for name in _READING[:5]
        ):
            typer.echo("Arguments for reading are passed as in: --read decimal=,", err=True)
        sys.exit(1)
