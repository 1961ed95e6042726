"""The outcome of a backtest, and its scores."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .. import plots
from ..core import metrics
from ..core.calendar import DAY_TYPES, Calendar
from ..core.errors import InputError, check_choice, held_warnings
from ..core.inputs import check_load
from ..io.atomic import replacing
from . import html
from .significance import Comparison, diebold_mariano

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUPS: dict[str, Callable[[pd.DataFrame, Calendar], Any]] = {
    "lead": lambda rows, _: rows["lead"],
    "hour": lambda rows, _: rows["time"].dt.hour,
    "weekday": lambda rows, _: rows["time"].dt.day_of_week,
    "day_type": lambda rows, calendar: pd.Categorical(calendar.day_type(rows["time"]), DAY_TYPES),
    "month": lambda rows, _: rows["time"].dt.month,
    "day": lambda rows, _: rows["time"].dt.tz_localize(None).dt.normalize(),
}


class Backtest:
    """The forecasts of a backtest, with scores and tests. ``backtest`` makes it.

    All models are scored on the same steps: those with a reading and a forecast from each.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        The columns ``model``, ``origin``, ``time``, ``lead`` (steps from the origin, from 1),
        ``forecast``, ``actual``, and one for each quantile.
    """

    def __init__(
        self, forecasts: pd.DataFrame, calendar: Calendar, naive_error: float, name: Hashable = None
    ) -> None:
        self.forecasts = forecasts
        self._calendar = calendar
        self._naive_error = naive_error
        self._name = name

    @property
    def models(self) -> list[str]:
        """The models' names."""
        return list(self.forecasts["model"].unique())

    def _rows(self, model: str) -> pd.DataFrame:
        check_choice("model", model, self.models)
        return self.forecasts[self.forecasts["model"] == model]

    def _scored(self) -> pd.DataFrame:
        rows = self.forecasts
        usable = rows["forecast"].notna() & rows["actual"].notna()
        return rows[usable.groupby([rows["origin"], rows["time"]]).transform("all")]

    @property
    def steps(self) -> pd.Series:
        """How many steps are ``scored``, and how many are left out, by reason.

        The reasons are ``no_actual`` and ``no_forecast`` from some model. Of the scored
        steps, MAPE alone leaves out those that are ``not_positive``.
        """
        rows, scored = self._rows(self.models[0]), self._scored()
        scored, missing = (
            scored[scored["model"] == self.models[0]],
            int(rows["actual"].isna().sum()),
        )
        counts = {
            "scored": len(scored),
            "no_actual": missing,
            "no_forecast": len(rows) - missing - len(scored),
            "not_positive": int((scored["actual"] <= 0).sum()),
        }
        return pd.Series(counts, name="steps")

    def add(self, name: str, series: pd.Series) -> Self:
        """Bring in a forecast made elsewhere, indexed by the time forecast."""
        if name in self.models:
            raise InputError(f"There is a model named {name!r} already. Choose another name.")
        load = check_load(series, repr(name))
        rows = self._rows(self.models[0])[["model", "origin", "time", "lead", "forecast", "actual"]]
        if (load.index.tz is None) != (rows["time"].dt.tz is None):
            raise InputError(
                f"One of {name!r} and the load has a time zone, and the other has naive times. "
                "Match them with tz_localize."
            )
        values = pd.Series(load.values, load.index).reindex(rows["time"])
        if values.isna().all():
            raise InputError(
                f"{name!r} has no value from {rows['time'].min()} to {rows['time'].max()}. "
                "Index it by the start of each step forecast."
            )
        added = rows.assign(model=name, forecast=values.to_numpy())
        self.forecasts = pd.concat([self.forecasts, added], ignore_index=True)
        return self

    def scores(self, by: str | pd.Series | None = None) -> pd.DataFrame:
        """Score each model.

        Parameters
        ----------
        by : str or pandas.Series, optional
            ``"lead"``, ``"hour"``, ``"weekday"`` (Monday is 0), ``"day_type"``, ``"month"`` or
            ``"day"``; or your own labels, indexed by time.

        Returns
        -------
        pandas.DataFrame
            A row for each model, or model and group. The columns are ``mape`` and ``cv`` (in
            %), ``mae``, ``rmse``, ``r2``, and ``mase``, whose scale is the error of last week's
            load before the test. With quantiles there are also ``pinball``, and the
            ``coverage`` (in %) and mean ``width`` between the outermost two. ``.attrs["steps"]``
            holds ``steps``.
        """
        rows, steps = self._scored(), self.steps
        if rows.empty:
            raise InputError(
                f"No step has a reading and every model's forecast: {steps.to_dict()}."
            )
        if steps["not_positive"]:
            metrics.warn_of_zeros(steps["not_positive"], steps["scored"])
        order = pd.Categorical(rows["model"], self.models)
        keys = [pd.Series(order, rows.index, name="model")]
        if isinstance(by, pd.Series):
            labels = by.reindex(rows["time"]).to_numpy()
            keys.append(pd.Series(labels, rows.index, name=by.name or "group"))
        elif by is not None:
            check_choice("by", by, _GROUPS)
            keys.append(pd.Series(_GROUPS[by](rows, self._calendar), rows.index, name=by))
        with held_warnings():
            table = {key: self._score(group) for key, group in rows.groupby(keys, observed=True)}
        scores = pd.DataFrame(list(table.values()))
        index = pd.MultiIndex.from_tuples(list(table), names=[key.name for key in keys])
        scores.index = index.get_level_values(0) if by is None else index
        scores.attrs["steps"] = steps.to_dict()
        return scores

    @property
    def _quantiles(self) -> list[str]:
        return [name for name in self.forecasts if re.fullmatch(r"q0\.\d+", str(name))]

    def _score(self, rows: pd.DataFrame) -> dict[str, float]:
        actual, forecast = rows["actual"].to_numpy(), rows["forecast"].to_numpy()
        names = ("mape", "mae", "rmse", "cv", "r2")
        scores = {name: getattr(metrics, name)(actual, forecast) for name in names}
        scores["mase"] = metrics.mase(actual, forecast, scale=self._naive_error)
        if levels := self._quantiles:
            losses = [metrics.pinball(actual, rows[q], quantile=float(q[1:])) for q in levels]
            scores["pinball"] = np.mean(losses)
        if len(levels) > 1:
            low, high = rows[levels[0]], rows[levels[-1]]
            inside = ((low <= actual) & (actual <= high)).where(low.notna())
            scores |= {"coverage": 100 * inside.astype(float).mean(), "width": (high - low).mean()}
        return scores

    def compare(
        self, first: str, second: str, *, loss: str = "mae", where: pd.Series | None = None
    ) -> Comparison:
        """Test whether two models differ by more than chance: Diebold–Mariano on daily losses.

        Parameters
        ----------
        first, second : str
        loss : {"mae", "mse", "mape"}
        where : pandas.Series of bool, optional
            Indexed by time: the steps to test on.
        """
        check_choice("loss", loss, ("mae", "mse", "mape"))
        for name in (first, second):
            check_choice("model", name, self.models)
        rows = self._scored()
        if where is not None:
            rows = rows[where.reindex(rows["time"], fill_value=False).to_numpy(bool)]
        error = (rows["forecast"] - rows["actual"]).abs()
        if loss != "mae":
            error = error**2 if loss == "mse" else 100 * error / rows["actual"][rows["actual"] > 0]
        days = _GROUPS["day"](rows, self._calendar)
        daily = [error[rows["model"] == name].groupby(days).mean() for name in (first, second)]
        differences = (daily[0] - daily[1]).dropna().to_numpy()
        if len(differences) < 3:
            raise InputError(f"A test needs at least 3 days, not {len(differences)}. Score more.")
        overlap = (rows["time"] - rows["origin"] - pd.Timedelta("1h")).max().days + 1
        statistic, p_value = diebold_mariano(differences, max(overlap, 1))
        mean = float(differences.mean())
        return Comparison(first, second, loss, mean, statistic, p_value, len(differences))

    def plot(self, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Plot the forecasts and the actual load; see ``loadweave.plots.backtest``."""
        return plots.backtest(self, ax=ax, **options)

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str | None = None,
        unit: str | None = None,
    ) -> str:
        """Make a self-contained report, and write it to ``path`` if that is given."""
        default = "Backtest" if self._name is None else f"Backtest of {self._name}"
        with held_warnings():  # the page says what was left out
            text = html.page(self, title or default, self._summary(), unit)
        if path is not None:
            with replacing(Path(path)) as temporary:
                temporary.write_text(text, encoding="utf-8")
        return text

    def _repr_html_(self) -> str:
        with held_warnings():
            scores = html.table(self.scores()) if self.steps["scored"] else ""
        return f"{scores}<p>{self._summary()}</p>"

    def _summary(self) -> str:
        steps = self.steps
        text = (
            f"{steps['scored']} steps scored; left out: {steps['no_actual']} with no reading, "
            f"{steps['no_forecast']} with no forecast."
        )
        if steps["not_positive"]:
            text += f" MAPE also leaves out {steps['not_positive']} with a load of zero or below."
        return text

    def __repr__(self) -> str:
        if not self.steps["scored"]:
            return self._summary()
        with held_warnings():
            return f"{self.scores().to_string(float_format='{:.3f}'.format)}\n{self._summary()}"
