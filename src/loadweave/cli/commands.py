"""``fit``, ``forecast`` and ``backtest``."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import loadweave as lw

from ..core.checks import check_choice
from ..core.clock.calendar import as_calendar
from ..core.clock.grid import nanoseconds, usual_step
from ..core.data.weather import is_weather
from ..core.engine.fit_state import fit_state, is_fitted
from ..core.errors import warn_once
from ..io.atomic import locked
from ..io.open_meteo.service import CREDIT
from ..io.reading.units import unit_of
from ..io.tables import check_format, write_table
from ..many.origin import gap_to_next_day
from .data import Settings, at_time_of_issue, read_inputs, settings_of
from .events import events_of, savings_of, tell_total
from .options import (
    MODELS,
    Columns,
    Country,
    Cumulative,
    DayFirst,
    Events,
    Every,
    Files,
    FineTune,
    Gap,
    Horizon,
    IssueAt,
    Model,
    Output,
    Place,
    Point,
    Quantiles,
    Reading,
    Report,
    Savings,
    SavingsBy,
    SiteZone,
    Stamps,
    Timezone,
    Trust,
    Vintages,
    Weather,
    WeatherZone,
    of_model,
    of_output,
    of_task,
)
from .place import calendar_at, with_place, with_vintages, with_weather, zone_at
from .summary import check_picture, draw, summary

_NO_WEATHER = (
    "There is no weather. With --place and the site's town it is fetched, which can halve the "
    "error of a heated or cooled load."
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode="rich",
    pretty_exceptions_enable=False,
)


def _tell_version(asked: bool) -> None:
    if asked:
        typer.echo(f"loadweave {lw.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_tell_version)
    ] = False,
) -> None:
    """Forecast electric load."""


def calendar_of(
    country: str | None, site_timezone: str | None, settings: Settings
) -> lw.Calendar | None:
    """What the options do not say comes from any place."""
    calendar = as_calendar(country) if country else calendar_at(settings)
    if zone := site_timezone or zone_at(settings):
        return as_calendar(calendar).in_zone(zone)
    return calendar


def task_of(
    calendar: lw.Calendar | None, horizon: str | None, gap: str | None, every: str | None
) -> dict[str, Any]:
    spans = {"horizon": horizon or "1D", "gap": gap or "0"}
    if every:
        spans["every"] = every
    return {name: int(s) if s.isdecimal() else s for name, s in spans.items()} | {
        "calendar": calendar
    }


def _for_issue(
    data: dict[str, Any], task: dict[str, Any], issue_at: str | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The inputs and the task, as they are for a forecast at that time of the next day."""
    if not issue_at:
        return data, task
    if task["gap"] or task.get("every"):
        raise lw.InputError("--issue-at sets the gap and the time of day. Drop --gap and --every.")
    gap = gap_to_next_day(issue_at, usual_step(nanoseconds(data["y"].index)))
    zone = task["calendar"] and task["calendar"].timezone
    return at_time_of_issue(data, issue_at, zone), task | {"gap": gap}


def chosen_model(
    name: str | None, fine_tune: bool, point: str | None, events: str | None = None
) -> lw.Forecaster:
    if events:
        return lw.Events(chosen_model(name, fine_tune, point), events)
    check_choice("--model", name or "default", MODELS)
    check_choice("--point", point or "mean", ("mean", "median"))
    if name in (None, "default", "pretrained"):
        return MODELS[name or "default"](fine_tune=fine_tune, point=point or "mean")
    if fine_tune:
        raise lw.InputError(f"--fine-tune is for the models default and pretrained, not {name}.")
    model = MODELS[name]()
    return lw.Conformal(model, point=point) if point else model


def protect(inputs: list[Path | None], *outputs: Path | None) -> None:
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
    start = start or f"{usual:%Y-%m-%d}"
    return lw.backtest(
        models, **_for_a_model(with_vintages(data, start, task)), start=start, **task
    )


def _for_a_model(data: dict[str, Any]) -> dict[str, Any]:
    return {name: data[name] for name in ("y", "X", "past", "vintages")}


def _issue(
    model: lw.Forecaster,
    data: dict[str, Any],
    quantiles: list[float] | None,
    output: Path | None,
    plot: Path | None,
) -> None:
    """A terminal gets a summary in place of the table."""
    forecast, unit = model.predict(), unit_of(data["heading"])
    table = forecast.to_frame()
    if quantiles:
        table = table.join(model.predict_quantiles(quantiles=quantiles))
    if plot:
        draw(model, forecast, unit, CREDIT.partition(",")[0] if "place" in data else "", plot)
    if output or not sys.stdout.isatty():
        write_table(table.reset_index(names="time"), output)
    if sys.stdout.isatty():
        typer.echo(summary(model, forecast, unit, pd.Timedelta(model.history_.grid.step)))
        if not output:
            typer.echo("For each step's forecast, pass --output forecast.csv.")


@app.command()
def fit(
    files: Files,
    output: Annotated[Path, of_output("The model file to write.")],
    place: Place = None,
    model: Model = None,
    fine_tune: FineTune = False,
    point: Point = None,
    weather: Weather = None,
    vintages: Vintages = None,
    events: Events = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = None,
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    site_timezone: SiteZone = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    issue_at: IssueAt = None,
) -> None:
    """Fit a model and save it, for forecast --from-model."""
    protect([*files, weather, vintages], output)
    settings = settings_of(
        reading,
        timezone=timezone,
        weather_timezone=weather_timezone,
        stamps=stamps,
        cumulative=cumulative,
        columns=columns,
        dayfirst=dayfirst,
        issue_at=issue_at,
        events=events,
    )
    settings = with_place(settings, place)
    calendar = calendar_of(country, site_timezone, settings)
    with locked(output):
        data, settings = read_inputs(files, weather, vintages, settings)
        data = with_weather(data, settings, bool(weather))
        data, task = _for_issue(data, task_of(calendar, horizon, gap, every), issue_at)
        fitted = chosen_model(model, fine_tune, point, events).fit(**_for_a_model(data), **task)
        fit_state(fitted).reading = settings
        lw.save_model(fitted, output)


@app.command()
def forecast(
    files: Files,
    place: Place = None,
    model: Model = None,
    fine_tune: FineTune = False,
    point: Point = None,
    from_model: Annotated[
        Path | None,
        of_model("A saved model. It reads files as its fit did, and learns from the new rows."),
    ] = None,
    save: Annotated[Path | None, of_output("Where to save the model afterwards.")] = None,
    trust: Trust = None,
    weather: Weather = None,
    vintages: Vintages = None,
    events: Events = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = None,
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    site_timezone: SiteZone = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    issue_at: IssueAt = None,
    quantiles: Quantiles = None,
    output: Output = None,
    plot: Annotated[Path | None, of_output("The file for a picture: .png, .svg or .pdf.")] = None,
    savings: Savings = None,
    savings_by: SavingsBy = None,
    report: Report = None,
) -> None:
    """Forecast the load that follows the last reading."""
    protect([*files, weather, vintages], output, save, report, plot, savings)
    protect([from_model], output, report, plot, savings)
    check_format(output)
    check_format(savings)
    check_picture(plot)
    if from_model and (
        model or fine_tune or point or country or site_timezone or horizon or gap or every
    ):
        raise lw.InputError(
            "A saved model has its own --model, --fine-tune, --point, --country, --site-timezone, "
            "--horizon, --gap and --every. Drop them."
        )
    if from_model and report:
        raise lw.InputError("--report fits on earlier rows, so it takes no --from-model. Drop one.")
    settings = settings_of(
        reading,
        timezone=timezone,
        weather_timezone=weather_timezone,
        stamps=stamps,
        cumulative=cumulative,
        columns=columns,
        dayfirst=dayfirst,
        issue_at=issue_at,
        events=events,
    )
    with warn_once(), locked(save):
        fitted = (
            lw.load_model(from_model, trusted=trust or ())
            if from_model
            else chosen_model(model, fine_tune, point, events)
        )
        known: Collection[Any] = ()
        calendar = None
        if from_model and is_fitted(fitted):
            state = fit_state(fitted)
            settings = {"timezone": state.history.grid.zone} | state.reading | settings
            known, calendar = state.history.ahead, state.history.calendar
            if isinstance(fitted, lw.Events):
                settings.setdefault("events", fitted.column)
            for name, own in (("issue_at", None), ("events", getattr(fitted, "column", None))):
                if settings.get(name) != state.reading.get(name, own):
                    option = name.replace("_", "-")
                    raise lw.InputError(
                        f"A saved model has its own --{option}, or none. Drop that."
                    )
        if savings:
            events_of(fitted)
        settings = with_place(settings, place, is_saved=bool(from_model))
        if not from_model:
            calendar = calendar_of(country, site_timezone, settings)
        data, settings = read_inputs(files, weather, vintages, settings, known)
        data = with_weather(data, settings, bool(weather))
        task = task_of(calendar, horizon, gap, every)
        data, task = _for_issue(data, task, settings.get("issue_at"))
        inputs = _for_a_model(data)
        fitted = fitted.update(**inputs) if from_model else fitted.fit(**inputs, **task)
        if not (model or from_model or vintages or any(map(is_weather, data["X"]))):
            typer.echo(_NO_WEATHER, err=True)
        if savings:
            write_table(savings_of(fitted, data["heading"], savings_by), savings)
            tell_total(fitted, data["heading"])
        _issue(fitted, data, quantiles, output, plot)
        if save:
            fit_state(fitted).reading = settings
            lw.save_model(fitted, save)
    if report:
        _scored(
            {model or "default": chosen_model(model, fine_tune, point, events)}, data, None, task
        ).to_html(report)


@app.command()
def backtest(
    files: Files,
    place: Place = None,
    model: Model = None,
    fine_tune: FineTune = False,
    point: Point = None,
    weather: Weather = None,
    vintages: Vintages = None,
    events: Events = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = None,
    cumulative: Cumulative = None,
    columns: Columns = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    site_timezone: SiteZone = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    issue_at: IssueAt = None,
    start: Annotated[
        str | None, of_task("By default, the last quarter of the load, up to a year.")
    ] = None,
    output: Output = None,
    report: Report = None,
) -> None:
    """Score a model on the end of the load, beside last week's load."""
    protect([*files, weather, vintages], output, report)
    check_format(output)
    settings = settings_of(
        reading,
        timezone=timezone,
        weather_timezone=weather_timezone,
        stamps=stamps,
        cumulative=cumulative,
        columns=columns,
        dayfirst=dayfirst,
        issue_at=issue_at,
        events=events,
    )
    settings = with_place(settings, place)
    calendar = calendar_of(country, site_timezone, settings)
    data, _ = read_inputs(files, weather, vintages, settings)
    data = with_weather(data, settings, bool(weather))
    models = {model or "default": chosen_model(model, fine_tune, point, events)}
    _, task = _for_issue(data, task_of(calendar, horizon, gap, every), issue_at)
    result = _scored(models, data, start, task)
    typer.echo(repr(result))
    if output:
        write_table(result.forecasts, output)
    if report:
        result.to_html(report)
