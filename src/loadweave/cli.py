"""The ``loadweave`` command."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import loadweave as lw

from .core.errors import check_choice, warn_once

app = typer.Typer(
    help="Forecast electric load.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

MODELS: dict[str, Callable[[], lw.Forecaster]] = {
    "default": lw.recipes.default,
    "adaptive_linear": lw.AdaptiveLinear,
    "day_type_linear": lw.DayTypeLinear,
    "seasonal_naive": lw.SeasonalNaive,
    "similar_day": lw.SimilarDay,
    "lstm": lw.LSTM,
    "arima": lw.ARIMA,
    "vmd_lstm": lw.recipes.vmd_lstm,
    "weather_split_svr": lw.recipes.weather_split_svr,
    "forest_mlp": lw.recipes.forest_mlp,
    "submeter_ann": lw.recipes.submeter_ann,
    "cld_hybrid": lw.recipes.cld_hybrid,
}

File = Annotated[Path, typer.Argument(help="A CSV file: ISO times, then the load or its meters.")]
Model = Annotated[str, typer.Option(help=f"One of: {', '.join(MODELS)}.")]
Weather = Annotated[Path | None, typer.Option(help="A file of weather that covers the horizon.")]
Timezone = Annotated[str | None, typer.Option(help="The site's zone, such as Europe/London.")]
Country = Annotated[str | None, typer.Option(help="For holidays: US, or GB-ENG with a region.")]
Horizon = Annotated[str, typer.Option(help="A duration such as 1D, or a number of steps.")]
Output = Annotated[Path | None, typer.Option(help="The CSV file for the forecasts.")]


def _read(path: Path, timezone: str | None) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, index_col=0)
        zoned = table.index.str.contains(r"(?:Z|[+-]\d\d:\d\d)$").any()
        table.index = pd.to_datetime(table.index, format="ISO8601", utc=zoned)
        if timezone is None:
            return table
        return (
            table.tz_convert(timezone) if zoned else table.tz_localize(timezone, ambiguous="infer")
        )
    except (ValueError, KeyError, AttributeError) as error:
        raise lw.InputError(f"Cannot read {path} as a CSV file with ISO times: {error}") from None


def _inputs(
    file: Path, weather: Path | None, timezone: str | None, country: str | None, horizon: str
) -> dict[str, Any]:
    table = _read(file, timezone)
    return {
        "y": table.sum(axis=1, skipna=False),
        "X": _read(weather, timezone) if weather else None,
        "past": table if table.shape[1] > 1 else None,
        "calendar": lw.Calendar(*country.split("-", 1)) if country else None,
        "horizon": int(horizon) if horizon.isdecimal() else horizon,
    }


def _model(name: str) -> lw.Forecaster:
    check_choice("--model", name, MODELS)
    return MODELS[name]()


@app.command()
def forecast(
    file: File,
    model: Model = "default",
    weather: Weather = None,
    timezone: Timezone = None,
    country: Country = None,
    horizon: Horizon = "1D",
    output: Output = None,
) -> None:
    """Forecast the load that follows FILE."""
    with warn_once():
        result = _model(model).fit(**_inputs(file, weather, timezone, country, horizon)).predict()
    result.to_csv(output or sys.stdout, index_label="time")


@app.command()
def backtest(
    file: File,
    model: Model = "default",
    weather: Weather = None,
    timezone: Timezone = None,
    country: Country = None,
    horizon: Horizon = "1D",
    output: Output = None,
    start: Annotated[str | None, typer.Option(help="By default, the last quarter.")] = None,
) -> None:
    """Score a model on the end of FILE, beside last week's load."""
    inputs = _inputs(file, weather, timezone, country, horizon)
    start = start or f"{inputs['y'].index[len(inputs['y']) * 3 // 4]:%Y-%m-%d}"
    result = lw.backtest({n: _model(n) for n in (model, "seasonal_naive")}, start=start, **inputs)
    typer.echo(repr(result))
    if output:
        result.forecasts.to_csv(output, index=False)


def main() -> None:
    """Run the command, with messages in place of tracebacks."""
    warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
    try:
        app()
    except (lw.InputError, OSError, ImportError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
