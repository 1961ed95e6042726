"""A forecast in a few lines, and in a picture."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import loadweave as lw

from ..core.engine.tags import get_tags
from ..io.atomic import replacing

BAND = (0.05, 0.95)
_PICTURES = (".png", ".svg", ".pdf")


def summary(model: Any, forecast: pd.Series, unit: str, step: pd.Timedelta) -> str:
    """The energy and the peak, with their 90% intervals if the model has paths."""
    paths = model.predict_paths() if hasattr(model, "predict_paths") else forecast.to_frame()
    if zone := model.history_.calendar.timezone:
        paths, forecast = paths.tz_convert(zone), forecast.tz_convert(zone)
    label, factor, total_unit = "Mean load", 1 / len(forecast), ""
    if unit:
        label, total_unit = "Energy", unit.removesuffix("h") + "h"
        factor = 1 if unit.endswith("h") else step / pd.Timedelta("1h")
    peaks, is_daily = paths.max(), step >= pd.Timedelta("1D")
    times = pd.DatetimeIndex(paths.idxmax()).tz_localize(None)
    chances = times.floor("h").value_counts(normalize=True)
    when = f"on {chances.index[0]:%a}" if is_daily else f"from {chances.index[0]:%a %H:%M}"
    chance = f", with a chance of {chances.iloc[0]:.0%}" if paths.shape[1] > 1 else ""
    first, end = forecast.index[0], forecast.index[-1] + step
    lines = {
        label: _with_interval(factor * forecast.sum(), factor * paths.sum(), total_unit),
        "Peak": _with_interval(peaks.median(), peaks, unit),
        "When": f"likeliest {when if is_daily else f'in the hour {when}'}{chance}",
    }
    title = f"Forecast from {first:%a %Y-%m-%d %H:%M} to {end:%a %Y-%m-%d %H:%M}"
    return "\n".join([title, *(f"  {name:<10} {text}" for name, text in lines.items())])


def _with_interval(middle: float, draws: pd.Series, unit: str) -> str:
    digits = max(3 - int(np.floor(np.log10(draws.abs().max() or 1))), 0)
    middle_text, low, high = (f"{each:,.{digits}f}" for each in (middle, *draws.quantile(BAND)))
    text = f"{middle_text} {unit}".strip()
    return f"{text} (90%: {low} to {high})" if len(draws) > 1 else text


def check_picture(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in _PICTURES:
        raise lw.InputError(f"{path.name} cannot be drawn. End its name in one of {_PICTURES}.")


def draw(model: Any, forecast: pd.Series, unit: str, credit: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 4), layout="constrained")
    band = model.predict_quantiles(quantiles=BAND) if get_tags(model).quantiles else None
    lw.plots.forecast(forecast, model.history_.y, band, unit=unit or None, ax=figure.subplots())
    if credit:
        figure.supxlabel(credit, fontsize="x-small", color="0.4")
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=130)
