"""The benchmark's results: a user's, the stored ones, and those that fev-bench publishes."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..core.checks import check_choice
from ..core.errors import InputError
from ..evaluation.over_series import OverSeries, mean_losses
from .tasks import TASKS, VERSION, WEEK_AHEAD

STORED = Path(__file__).with_name("stored.parquet")
_PUBLISHED = Path(__file__).with_name("published.csv")
_AS_THEY_ARE = ("mape", "bias", "crps", "pinball", "coverage", "width", "winkler")


def stored_losses() -> pd.DataFrame:
    table = pd.read_parquet(STORED)
    return table.astype(dict.fromkeys(table.select_dtypes("float32"), float))


class Study(OverSeries):
    """What ``benchmark`` returns. Each task is a series.

    Attributes
    ----------
    failures : dict
        The reason for each task and model that failed.
    version : int
        Of the tasks. Quote it, with the set's name.
    """

    version = VERSION

    def __init__(self, losses: pd.DataFrame, failures: dict[tuple[str, str], str]) -> None:
        self.losses = losses
        self.failures = failures
        self.sources = {name: TASKS[name].source for name in losses["series"].unique()}
        self._overlap = 7 if WEEK_AHEAD in self.sources else 1

    def _baseline(self, against: str | None) -> str:
        return super()._baseline(against or ("last_week" if "last_week" in self.models else None))

    def select(self, models: Iterable[str]) -> Study:
        """A study of some of the models."""
        names = [models] if isinstance(models, str) else list(models)
        for name in names:
            check_choice("model", name, self.models)
        failures = {key: reason for key, reason in self.failures.items() if key[1] in names}
        return Study(
            pd.concat([self.losses[self.losses["model"] == name] for name in names]), failures
        )

    def scores(self) -> pd.DataFrame:
        """The scores of each task and model. The interval is that from 10 to 90%.

        ``mase`` is the MAE, and ``sql`` twice the pinball loss, over the error of last week's load
        before the test. On ``gefcom2014_e`` that scale is fev-bench's.
        """
        days = self.losses
        doubled = (2 * days["pinball"]).fillna(days["mae"])  # each quantile is then the forecast
        days = days.assign(mase=days["mae"] / days["scale"], sql=doubled / days["scale"])
        names = ("mae", "mse", "mase", "sql", *_AS_THEY_ARE)
        table = pd.DataFrame({name: mean_losses(days, name) for name in names})
        table.insert(1, "rmse", table.pop("mse") ** 0.5)
        order = pd.MultiIndex.from_product([list(self.sources), self.models])
        return table.reindex(order[order.isin(table.index)]).rename_axis(["series", "model"])

    def published(self) -> pd.DataFrame:
        """``sql`` and ``mase`` on ``gefcom2014_e``, beside the 30 results that fev-bench gives.

        A model that ``has_seen`` that load was trained on it. The figures are from commit
        ``1bc95fd`` of the GitHub repository ``autogluon/fev`` (Shchur and others 2025).
        """
        if WEEK_AHEAD not in self.sources:
            raise InputError(f"This study lacks that task. Pass tasks='full', or {WEEK_AHEAD!r}.")
        own = self.scores().loc[WEEK_AHEAD, ["sql", "mase"]].assign(published=False, has_seen=False)
        theirs = pd.read_csv(_PUBLISHED, index_col="model").assign(published=True)
        return pd.concat([own, theirs]).sort_values("sql")

    def __repr__(self) -> str:
        about = (
            f"Benchmark {self.version}: {len(self.sources)} tasks, {len(self.failures)} failures"
        )
        try:
            return f"{about}. By MAE:\n{self.ranks().to_string(float_format='{:.2f}'.format)}"
        except InputError:
            return about
