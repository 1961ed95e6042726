"""Ranks, skill and tests over many series, from their losses by day."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import check_choice, check_count
from ..core.errors import InputError
from ..metrics import quantile_columns
from . import step_losses, tables
from .losses import with_holm
from .significance import Comparison, over_days, over_seeds, t_test

# A loss, and the column of daily means and the power of its mean that give it.
_LOSSES = {name: (name, 1.0) for name in ("mae", "mse", "mape", "crps", "pinball", "winkler")}
_LOSSES |= {"rmse": ("mse", 0.5), "mase": ("mae", 1.0)}
_MOST_RATIO = 100  # either way, so that one series with no error cannot decide
_FEW_SOURCES = 5  # cannot show how sources differ


def losses_by_day(rows: pd.DataFrame) -> pd.DataFrame:
    """For each series, model and day: the mean losses, over so many ``steps``.

    ``rows`` have a ``series`` and a ``day``. MAPE is over those steps that are ``positive``.
    """
    losses = {name: each(rows) for name, each in step_losses.OF_POINTS.items() if name != "smape"}
    if quantile_columns(rows):
        losses["pinball"] = step_losses.pinball(rows)
    for interval in step_losses.intervals_in(rows)[:1]:
        losses |= {name: each(rows, interval) for name, each in step_losses.OF_INTERVALS.items()}
    days = pd.DataFrame(losses).groupby([rows["series"], rows["model"], rows["day"]], sort=False)
    return (
        days.mean().assign(steps=days["mae"].count(), positive=days["mape"].count()).reset_index()
    )


def mean_losses(days: pd.DataFrame, name: str) -> pd.Series:
    """The mean over all the steps of each series and model."""
    weights = days["positive" if name == "mape" else "steps"].where(days[name].notna())
    keys = [days["series"], days["model"]]
    total, count = (
        each.groupby(keys, sort=False).sum() for each in (days[name] * weights, weights)
    )
    return total / count.where(count > 0)


@dataclass(frozen=True, repr=False)
class SeriesComparison(Comparison):
    """A ``Comparison`` over so many ``series``, from so many ``sources``.

    Its ``difference`` is how far the first model's loss lies above the second's, in %.
    """

    series: int = 0
    sources: int = 0

    def __repr__(self) -> str:
        verdict = f"{self.better} is better" if self.significant else "no significant difference"
        low, high = self.interval
        return (
            f"{self.first} against {self.second}: {verdict} ({self.loss} {self.difference:+.1f}%, "
            f"from {low:+.1f} to {high:+.1f}, p = {self.p_value:.2g}, {self.series} series from "
            f"{self.sources} source(s))"
        )


class OverSeries:
    """Tables over many series. Each source counts alike, however many series it has.

    A ``loss`` is ``"mae"``, ``"rmse"``, ``"mse"``, ``"mape"``, ``"mase"`` or ``"crps"``; or with
    quantiles, ``"pinball"`` or ``"winkler"``. A model that lacks it is left out.

    Attributes
    ----------
    losses : pandas.DataFrame
        The mean losses of each ``series``, ``model`` and ``day``.
    sources : dict
        Each series' source. Those of one source share their days and their weather, and so are not
        independent. Set it if yours come from several. By default all have one.
    """

    losses: pd.DataFrame
    sources: Mapping[Any, Any] = {}
    _overlap = 1  # the days that one window reaches over

    @property
    def models(self) -> list[str]:
        """The models' names."""
        return list(self.losses["model"].unique())

    def _baseline(self, against: str | None) -> str:
        against = self.models[-1] if against is None else against
        check_choice("against", against, self.models)
        return against

    def _table(self, loss: str, models: Iterable[str] | None = None) -> pd.DataFrame:
        """Series × models, for those series on which each has the loss."""
        check_choice("loss", loss, _LOSSES)
        name, power = _LOSSES[loss]
        if name not in self.losses:
            raise InputError(f"The loss {loss!r} needs quantiles, and no model has any.")
        table = (mean_losses(self.losses, name) ** power).unstack()[self.models]
        table = table.dropna(axis=1, how="all")
        if self.sources and (lacking := [each for each in table.index if each not in self.sources]):
            raise InputError(f"sources has no entry for {lacking[:5]}. Give each series a source.")
        for model in models or ():
            check_choice("model", model, self.models)
            if model not in table:
                raise InputError(f"{model!r} has no {loss}. For quantiles, wrap it in Conformal.")
        table = table[list(dict.fromkeys(models or table))].dropna()
        if table.empty:
            raise InputError(f"No series has a {loss} from each of {list(table)}; see failures.")
        return table

    def _by_source(self, table: Any) -> Any:
        return table.groupby(lambda series: self.sources.get(series, ""), sort=False).mean()

    def relative(self, loss: str = "mae", *, against: str | None = None) -> pd.DataFrame:
        """Sources × models: each loss over that of ``against``, as a geometric mean."""
        against = self._baseline(against)
        ratios = {
            name: _log_ratios(self._table(loss, [name, against]), name, against)
            for name in self._table(loss)
        }
        return np.exp(self._by_source(pd.DataFrame(ratios))).rename_axis(index="source")

    def ranks(self, loss: str = "mae", *, against: str | None = None) -> pd.DataFrame:
        """Each model's mean ``rank``, the best first, on the ``series`` that all have.

        ``skill`` is how far its loss lies below that of ``against``, in %, as a geometric mean. By
        default that is the last model, or in a benchmark last week's load.
        """
        against = self._baseline(against)
        table = self._table(loss, [*self._table(loss), against])
        ratios = pd.DataFrame({name: _log_ratios(table, name, against) for name in table})
        columns = {
            "rank": self._by_source(table.rank(axis=1)).mean(),
            "skill": -100 * np.expm1(self._by_source(ratios).mean()) + 0.0,
            "series": len(table),
        }
        return pd.DataFrame(columns).rename_axis("model").sort_values("rank", kind="stable")

    def compare(self, first: str, second: str, *, loss: str = "mae") -> SeriesComparison:
        """Test whether two models differ by more than chance, on the series that both have.

        With five sources or more, it is a t-test over the sources, so it speaks for others like
        them. With fewer it speaks for these, and allows for the days and the series of each.
        """
        return self._compared(self._table(loss, [first, second]), first, second, loss)

    def _compared(
        self, table: pd.DataFrame, first: str, second: str, loss: str
    ) -> SeriesComparison:
        ratios = _log_ratios(table, first, second)
        means, (name, power) = self._by_source(ratios), _LOSSES[loss]
        rows = self.losses[self.losses["series"].isin(table.index)]
        daily = rows.pivot(index=["series", "day"], columns="model", values=name)
        shares = daily / daily.groupby("series").transform("mean")
        gaps = (power * (shares[first] - shares[second])).dropna()
        if len(means) >= _FEW_SOURCES:
            parts = [over_seeds(means.to_numpy())]
        else:
            parts = []
            for _, own in ratios.groupby(lambda series: self.sources.get(series, "")):
                days = gaps[gaps.index.isin(own.index, "series")].groupby("day").mean().to_numpy()
                if len(days) < 3:
                    raise InputError(f"A test needs at least 3 days, not {len(days)}. Score more.")
                parts += [over_days(days, self._overlap)]
                parts += [over_seeds(own.to_numpy())] if len(own) > 1 else []
            parts = [each._replace(value=each.value / len(means) ** 2) for each in parts]
        statistic, p_value, interval = t_test(float(means.mean()), parts)
        change, low, high = (100 * np.expm1([means.mean(), *interval])).tolist()
        counts = rows["day"].nunique(), (low, high), len(table), len(means)
        return SeriesComparison(first, second, loss, change, statistic, p_value, *counts)

    def compare_all(self, *, against: str | None = None, loss: str = "mae") -> pd.DataFrame:
        """As ``Backtest.compare_all``, on the series that all the models have."""
        table = self._table(loss, None if against is None else [*self._table(loss), against])
        return with_holm(lambda a, b: self._compared(table, a, b, loss), list(table), against)

    def to_latex(
        self, *, against: str | None = None, metrics: Iterable[str] | None = None, digits: int = 2
    ) -> str:
        """A table for LaTeX's booktabs: each model's mean rank, and its losses over ``against``'s.

        The rank is by the first of the ``metrics``, which by default are MAE, RMSE and CRPS. The
        best is in bold, and significant differences are marked.
        """
        return tables.latex(self._for_a_paper(against, metrics, digits))

    def to_markdown(
        self, *, against: str | None = None, metrics: Iterable[str] | None = None, digits: int = 2
    ) -> str:
        """The table of ``to_latex``, in Markdown."""
        return tables.markdown(self._for_a_paper(against, metrics, digits))

    def _for_a_paper(self, against: str | None, metrics: Any, digits: int) -> tables.Table:
        against = self._baseline(against)
        names = [metrics] if isinstance(metrics, str) else list(metrics or ("mae", "rmse", "crps"))
        ranks = {name: self.ranks(name, against=against) for name in names}
        first = ranks[names[0]]
        scores = first[["rank"]].assign(**{n: 1 - each["skill"] / 100 for n, each in ranks.items()})
        kinds = {name: tables.Kind(name, "") for name in scores}
        table = tables.Table(scores, kinds, check_count("digits", digits, 0), None, against)
        table.test = "t-test"
        table.remarks = [f"Losses are over {against}'s, on {first['series'].iloc[0]} series."]
        for name in names:
            if len(ranks[name]) > 1:
                table.mark(name, self.compare_all(against=against, loss=name))
        return table


def _log_ratios(table: pd.DataFrame, first: str, second: str) -> pd.Series:
    ratios = (table[first] / table[second]).where(table[first] != table[second], 1)
    return np.log(ratios.clip(1 / _MOST_RATIO, _MOST_RATIO))
