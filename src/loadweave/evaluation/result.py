"""The outcome of a backtest, and its scores."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .. import plots
from ..core.checks import check_choice, check_count, check_range
from ..core.clock.calendar import DAY_TYPES, Calendar
from ..core.errors import InputError, held_warnings
from ..io.atomic import replacing
from ..io.models.values import load_values, save_values
from ..metrics import warn_of_zeros
from . import html, tables
from .losses import DailyLosses
from .outside import lined_up
from .scoring import Measure, Metric, Metrics, measures
from .significance import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Leads = int | Iterable[int] | None

_TABLES = ("forecasts", "parts", "failures", "timings", "fitted")
_GROUPS: dict[str, Callable[[pd.DataFrame, Calendar], Any]] = {
    "lead": lambda rows, _: rows["lead"],
    "seed": lambda rows, _: rows["seed"],
    "hour": lambda rows, _: rows["time"].dt.hour,
    "weekday": lambda rows, _: rows["time"].dt.day_of_week,
    "day_type": lambda rows, calendar: pd.Categorical(calendar.day_type(rows["time"]), DAY_TYPES),
    "month": lambda rows, _: rows["time"].dt.month,
    "day": lambda rows, _: rows["day"],
    "part": lambda rows, _: pd.Categorical(rows["part"], rows["part"].unique()),
}
_OF_PARTS = ("mae", "rmse", "r2", "bias")


class Backtest:
    """The forecasts of a backtest, with scores and tests. ``backtest`` makes it.

    All models are scored on the same steps: those with a reading and a forecast from each, with
    every seed. A model that failed at over half of the origins gets no score, and so takes no
    steps from the others.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        The columns ``model``, ``origin``, ``time``, ``lead`` (steps from the origin, from 1),
        ``forecast``, ``actual``, and one for each quantile. With ``seeds``, this and the other
        tables also have ``seed``.
    parts : pandas.DataFrame
        With ``keep_parts``: the same, for each ``part``. Its ``actual`` is NaN where the parts
        are not those of the load itself, as behind a logarithm.
    failures : pandas.DataFrame
        The ``model``, ``origin``, ``stage`` and ``error`` of each forecast that failed.
    timings : pandas.DataFrame
        For each fit, the seconds spent to ``fit``, and to ``forecast`` up to the next. Imports and
        the compiling of kernels are left out.
    fitted : pandas.DataFrame
        What each fit chose, such as a number of modes or a weight: the ``model``, ``origin``,
        ``component`` (as in ``components``), ``name`` and ``value``.
    params : dict
        Each model's parameters, as plain values and text.
    """

    def __init__(
        self,
        forecasts: pd.DataFrame,
        calendar: Calendar,
        naive_error: float,
        name: Hashable = None,
        *,
        parts: pd.DataFrame | None = None,
        failures: pd.DataFrame | None = None,
        timings: pd.DataFrame | None = None,
        fitted: pd.DataFrame | None = None,
        params: dict[str, Any] | None = None,
    ) -> None:
        self.forecasts = forecasts
        self.parts, self.failures, self.timings, self.fitted = (
            forecasts[["model", "origin"]][:0] if table is None else table
            for table in (parts, failures, timings, fitted)
        )
        self.params = params or {}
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

    def _failed(self) -> dict[str, int]:
        """At how many origins each model failed."""
        rows = self.failures
        return {name: rows["origin"][rows["model"] == name].nunique() for name in self.models}

    def _ranked(self) -> list[str]:
        origins = self.forecasts["origin"].nunique()
        return [name for name, count in self._failed().items() if 2 * count <= origins]

    def _scored(self, lead: Leads = None) -> pd.DataFrame:
        rows = self.forecasts[self.forecasts["model"].isin(self._ranked())]
        if lead is not None:
            leads = [check_count("lead", each) for each in np.ravel(_listed(lead)).tolist()]
            if not rows["lead"].isin(leads).any():
                span = f"{self.forecasts['lead'].min()} to {self.forecasts['lead'].max()}"
                raise InputError(f"No step has lead={lead!r}. The leads run from {span}.")
            rows = rows[rows["lead"].isin(leads)]
        usable = rows["forecast"].notna() & rows["actual"].notna()
        rows = rows[usable.groupby([rows["origin"], rows["time"]]).transform("all")]
        local = self._calendar._local(pd.DatetimeIndex(rows["time"]))
        return rows.assign(day=local.tz_localize(None).normalize())

    def _scored_parts(self, lead: Leads) -> pd.DataFrame:
        """Those of the steps that are scored."""
        if "part" not in self.parts or self.parts["actual"].isna().all():
            raise InputError(
                "There are no parts to score. Pass keep_parts=True to backtest, and a Hybrid that "
                "splits the load itself."
            )
        steps = _each_step(self._scored(lead))[["origin", "time", "day"]]
        return self.parts.dropna(subset=["forecast", "actual"]).merge(steps, on=["origin", "time"])

    @property
    def steps(self) -> pd.Series:
        """How many steps are ``scored``, and how many are left out, by reason.

        The reasons are ``no_actual`` and ``no_forecast`` from some model. Of the scored
        steps, MAPE alone leaves out those that are ``not_positive``.
        """
        rows, scored = (_each_step(table) for table in (self.forecasts, self._scored()))
        missing = int(rows["actual"].isna().sum())
        counts = {
            "scored": len(scored),
            "no_actual": missing,
            "no_forecast": len(rows) - missing - len(scored),
            "not_positive": int((scored["actual"] <= 0).sum()),
        }
        return pd.Series(counts, name="steps")

    def select(self, models: str | Iterable[str]) -> Backtest:
        """A backtest of some of the models, in this order, scored on the steps that they share."""
        names = [models] if isinstance(models, str) else list(dict.fromkeys(models))
        if not names:
            raise InputError(f"select needs at least one of the models {self.models}.")
        for name in names:
            check_choice("model", name, self.models)
        chosen = copy(self)
        for table in _TABLES:
            rows = getattr(self, table)
            picked = [rows[rows["model"] == name] for name in names]
            setattr(chosen, table, pd.concat(picked, ignore_index=True))
        chosen.params = {name: self.params[name] for name in names if name in self.params}
        return chosen

    def add(self, name: str, series: pd.Series | pd.DataFrame) -> Self:
        """Bring in a forecast made elsewhere.

        Parameters
        ----------
        name : str
        series : pandas.Series or pandas.DataFrame
            Indexed by the time forecast. Where windows overlap, index it by origin and time, or
            give the columns ``origin``, ``time``, ``forecast`` and any such as ``q0.05``.
        """
        if name in self.models:
            raise InputError(f"There is a model named {name!r} already. Choose another name.")
        rows = self._rows(self.models[0]).filter(["seed", "origin", "time", "lead", "actual"])
        added = rows.join(lined_up(name, series, rows)).assign(model=name)
        self.forecasts = pd.concat([self.forecasts, added], ignore_index=True)
        return self

    def scores(
        self,
        by: str | pd.Series | None = None,
        *,
        metrics: Metrics | None = None,
        lead: Leads = None,
    ) -> pd.DataFrame:
        """Score each model.

        Parameters
        ----------
        by : str or pandas.Series, optional
            ``"lead"``, ``"hour"``, ``"weekday"`` (Monday is 0), ``"day_type"``, ``"month"``,
            ``"day"``, ``"seed"`` or, with ``keep_parts``, ``"part"``; or your own labels, indexed
            by time.
        metrics : list or dict, optional
            Any of the columns below; ``"mse"``; ``"smape"``; ``"bias"``; ``"peak"``, the MAE of
            each day's highest load; ``"crps"``; ``"winkler"``; or ``"pinaw"``, the width over the
            load's range. A score of the interval brings those of any central intervals within it,
            as ``coverage_50``. A function takes the actual and the forecast; and if it has the
            argument ``quantiles``, a dict of them by level.
        lead : int or list of int, optional
            Score only these steps from the origin.

        Returns
        -------
        pandas.DataFrame
            A row for each model, or model and group. The columns are ``mape`` and ``cv`` (in
            %), ``mae``, ``rmse``, ``r2``, and ``mase``, whose scale is the error of last week's
            load before the test. With quantiles there are also ``pinball``, and the
            ``coverage`` (in %) and mean ``width`` between the outermost two. With seeds each is
            their mean, and ``mae_std`` and so on their standard deviation, which is NaN for a
            model that no seed changes. ``failed`` counts a model's failed origins, if there are
            any. ``.attrs["steps"]`` holds ``steps``.
        """
        rows, steps = self._rows_by(by, lead), self.steps
        if rows.empty:
            raise InputError(
                f"No step has a reading and every model's forecast: {steps.to_dict()}."
            )
        chosen = self._measures(metrics, rows)
        if steps["not_positive"] and "mape" in chosen:
            warn_of_zeros(steps["not_positive"], steps["scored"])
        keys = self._keys(rows, by)
        over_seeds = "seed" in rows and not (isinstance(by, str) and by == "seed")
        with held_warnings():
            table = {
                key: {name: measure.score(group) for name, measure in chosen.items()}
                for key, group in rows.groupby([*keys, *["seed"] * over_seeds], observed=True)
            }
        scores = pd.DataFrame(list(table.values()))
        labels = [key[: len(keys)] for key in table]
        if over_seeds:
            groups = scores.groupby(pd.factorize(pd.Series(labels))[0])
            spreads = groups.std().where(groups.nunique() > 1)
            scores = groups.mean().join(spreads.add_suffix(tables.SPREAD))
        index = pd.MultiIndex.from_tuples(list(dict.fromkeys(labels)), names=[k.name for k in keys])
        scores.index = index.get_level_values(0) if by is None else index
        if by is None and len(self.failures):
            scores = scores.reindex(self.models).assign(failed=list(self._failed().values()))
        scores.attrs["steps"] = steps.to_dict()
        return scores

    def _rows_by(self, by: str | pd.Series | None, lead: Leads) -> pd.DataFrame:
        is_by_part = isinstance(by, str) and by == "part"
        return self._scored_parts(lead) if is_by_part else self._scored(lead)

    def _measures(self, metrics: Metrics | None, rows: pd.DataFrame) -> dict[str, Measure]:
        if "part" in rows:  # for which last week's error is not known
            return measures(metrics or _OF_PARTS, rows, np.nan)
        return measures(metrics, rows, self._naive_error)

    def _keys(self, rows: pd.DataFrame, by: str | pd.Series | None) -> list[pd.Series]:
        keys = [pd.Series(pd.Categorical(rows["model"], self.models), rows.index, name="model")]
        if isinstance(by, pd.Series):
            labels = by.reindex(rows["time"]).to_numpy()
            keys.append(pd.Series(labels, rows.index, name=by.name or "group"))
        elif by is not None:
            check_choice("by", by, [name for name in _GROUPS if name != "seed" or name in rows])
            local = rows.assign(time=self._calendar._local(pd.DatetimeIndex(rows["time"])))
            keys.append(pd.Series(_GROUPS[by](local, self._calendar), rows.index, name=by))
        return keys

    def _losses(
        self, loss: Metric, where: pd.Series | None, lead: Leads, models: list[str] | None = None
    ) -> DailyLosses:
        rows = self._scored(lead)
        if models is not None:
            rows = rows[rows["model"].isin(models)]
        if where is not None:
            rows = rows[where.reindex(rows["time"], fill_value=False).to_numpy(bool)]
        return DailyLosses.of(rows, next(iter(self._measures([loss], rows).values())))

    def _check_ranked(self, argument: str, name: str) -> None:
        check_choice(argument, name, self.models)
        if name not in self._ranked():
            raise InputError(f"{name!r} failed at over half of the origins; see failures.")

    def compare(
        self,
        first: str,
        second: str,
        *,
        loss: Metric = "mae",
        where: pd.Series | None = None,
        lead: Leads = None,
    ) -> Comparison:
        """Test whether two models differ by more than chance: Diebold–Mariano on daily losses.

        It gives the difference with its 95% interval. With seeds it tests their mean loss, and
        allows for their spread.

        Parameters
        ----------
        first, second : str
        loss : str or callable
            Any of the ``metrics`` of ``scores``. RMSE, CV and R² are tested on the squared error.
            For bias and coverage, the distance from the right value counts. A function is applied
            to each day, and lower is better.
        where : pandas.Series of bool, optional
            Indexed by time: the steps to test on.
        lead : int or list of int, optional
        """
        self._check_ranked("model", first)
        self._check_ranked("model", second)
        return self._losses(loss, where, lead, [first, second]).compare(first, second)

    def compare_all(
        self,
        *,
        against: str | None = None,
        loss: Metric = "mae",
        where: pd.Series | None = None,
        lead: Leads = None,
    ) -> pd.DataFrame:
        """Test each pair of models as ``compare`` does, and correct for the number of tests.

        Parameters
        ----------
        against : str, optional
            Test only this model, as ``first``, against each of the others.
        loss, where, lead
            As in ``compare``.

        Returns
        -------
        pandas.DataFrame
            The columns ``first``, ``second``, ``difference``, ``p_value``, ``p_holm`` (after
            Holm's correction) and ``better``, which goes by that.
        """
        if against is not None:
            self._check_ranked("against", against)
        return self._losses(loss, where, lead).compare_all(against)

    def best_set(
        self,
        *,
        loss: Metric = "mae",
        where: pd.Series | None = None,
        lead: Leads = None,
        level: float = 0.95,
    ) -> list[str]:
        """The models that cannot be told from the best, the best first.

        This is the model confidence set of Hansen, Lunde and Nason (2011, Econometrica 79), which
        holds the truly best model with the probability ``level``. That needs many days, so a model
        also stays unless ``compare`` tells it from the best at that level.
        """
        return self._losses(loss, where, lead).best_set(check_range("level", level, 0.5, 0.999))

    def to_latex(
        self,
        by: str | pd.Series | None = None,
        *,
        against: str | None = None,
        unit: str | None = None,
        digits: int = 2,
        metrics: Metrics | None = None,
        lead: Leads = None,
    ) -> str:
        """``scores`` as a table for LaTeX's booktabs, with the best in bold.

        Parameters
        ----------
        by, metrics, lead
            As in ``scores``. Each group has its own best, and its own tests. A function's scores
            and widths are not judged, as it is not known which way is better.
        against : str, optional
            Mark each score that differs significantly from this model's, by ``compare_all`` on
            that score. A note under the table explains the marks.
        unit : str, optional
            The load's, for the headings.
        digits : int
        """
        return tables.latex(self._table(by, against, unit, digits, metrics, lead))

    def to_markdown(
        self,
        by: str | pd.Series | None = None,
        *,
        against: str | None = None,
        unit: str | None = None,
        digits: int = 2,
        metrics: Metrics | None = None,
        lead: Leads = None,
    ) -> str:
        """The table of ``to_latex``, in Markdown."""
        return tables.markdown(self._table(by, against, unit, digits, metrics, lead))

    def _table(
        self, by: Any, against: str | None, unit: str | None, digits: int, metrics: Any, lead: Leads
    ) -> tables.Table:
        scores, rows = self.scores(by, metrics=metrics, lead=lead), self._rows_by(by, lead)
        chosen = self._measures(metrics, rows)
        kinds = {
            name: tables.Kind(each.kind, percent=each.interval.percent if each.interval else None)
            for name, each in chosen.items()
        }
        table = tables.Table(scores, kinds, check_count("digits", digits, 0), unit, against)
        if against is None:
            return table
        self._check_ranked("against", against)
        keys, untested = self._keys(rows, by)[1:], {}
        for group, own in rows.groupby(keys, observed=True) if keys else [((), rows)]:
            for name, measure in chosen.items():
                try:
                    table.mark(name, DailyLosses.of(own, measure).compare_all(against), group)
                except InputError as error:
                    untested[name] = error
        if len(untested) == len(chosen):
            raise next(iter(untested.values()))
        if untested:
            table.remarks = [f"Not tested, as too few models have them: {', '.join(untested)}."]
        return table

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all of it to one file, with no pickle, for ``load_backtest``."""
        values = {name: getattr(self, name) for name in (*_TABLES, "params")}
        values |= {"calendar": self._calendar, "naive_error": self._naive_error, "name": self._name}
        save_values("backtest", values, path)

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
        if len(self.failures):
            text += f" {len(self.failures)} forecasts failed; see failures."
        if steps["not_positive"]:
            text += f" MAPE also leaves out {steps['not_positive']} with a load of zero or below."
        return text

    def __repr__(self) -> str:
        if not self.steps["scored"]:
            return self._summary()
        with held_warnings():
            return f"{self.scores().to_string(float_format='{:.3f}'.format)}\n{self._summary()}"


def load_backtest(path: str | os.PathLike[str], *, max_bytes: int = 2**32) -> Backtest:
    """Open a file that ``Backtest.save`` wrote.

    Parameters
    ----------
    path : path
    max_bytes : int
        As in ``load_model``.
    """
    return Backtest(**load_values("backtest", path, max_bytes))


def _listed(lead: Any) -> Any:
    return list(lead) if isinstance(lead, Iterable) and not isinstance(lead, str) else lead


def _each_step(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop_duplicates(["origin", "time"])
