"""Models' daily losses, and the tests between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError, held_warnings
from .scoring import Measure
from .significance import Comparison, over_days, over_seeds, t_test

_DRAWS = 2000


def with_holm(compare: Callable[..., Comparison], models: list[Any], against: Any) -> pd.DataFrame:
    """Tests of each pair of models, or of one ``against`` the others, with Holm's correction."""
    from statsmodels.stats.multitest import multipletests

    pairs = list(combinations(models, 2))
    if against is not None:
        pairs = [(against, other) for other in models if other != against]
    if not pairs:
        raise InputError("A test needs two models. Pass backtest a dict of them.")
    tests = (vars(compare(*pair)) for pair in pairs)
    table = pd.DataFrame(tests)[["first", "second", "difference", "p_value"]]
    table["p_holm"] = multipletests(table["p_value"], method="holm")[1]
    better = table["first"].where(table["difference"] < 0, table["second"])
    return table.assign(better=better.astype(object).where(table["p_holm"] < 0.05, None))


def days_reached(rows: pd.DataFrame) -> int:
    """How many days one window reaches over."""
    first, last = (rows[each].dt.tz_localize(None).dt.normalize() for each in ("origin", "time"))
    return (last - first).max().days + 1


@dataclass(frozen=True)
class DailyLosses:
    """For each model, days × seeds of the mean loss."""

    by_model: dict[Any, np.ndarray]
    loss: str
    overlap: int  # the days that one window reaches over

    @classmethod
    def of(cls, rows: pd.DataFrame, measure: Measure) -> DailyLosses:
        """From rows on which every model has a forecast. One that lacks the loss is left out."""
        runs = rows.groupby([rows["model"], rows.get("seed", 0 * rows["lead"])], sort=False)
        with held_warnings():
            table = pd.DataFrame({key: measure.daily(own) for key, own in runs})
        table = table.replace([np.inf, -np.inf], np.nan).dropna(axis=1, how="all").dropna()
        if len(table) < 3:
            raise InputError(f"A test needs at least 3 days, not {len(table)}. Score more.")
        by_model = {name: table[name].to_numpy() for name in table.columns.unique(0)}
        return cls(by_model, measure.loss, days_reached(rows))

    def compare(self, first: Any, second: Any) -> Comparison:
        for name in {first, second} - self.by_model.keys():
            raise InputError(f"{name!r} has no {self.loss}. For quantiles, wrap it in Conformal.")
        tables = self.by_model[first], self.by_model[second]
        differences = tables[0].mean(axis=1) - tables[1].mean(axis=1)
        mean, sources = float(differences.mean()), [over_days(differences, self.overlap)]
        sources += [over_seeds(table.mean(axis=0)) for table in tables if table.shape[1] > 1]
        statistic, p_value, interval = t_test(mean, sources)
        days = len(differences)
        return Comparison(first, second, self.loss, mean, statistic, p_value, days, interval)

    def compare_all(self, against: Any = None) -> pd.DataFrame:
        return with_holm(self.compare, list(self.by_model), against)

    def best_set(self, level: float) -> list[Any]:
        from arch.bootstrap import MCS

        names = list(self.by_model)
        losses = np.array([table.mean(axis=1) for table in self.by_model.values()])
        # The bootstrap cannot scale a difference that never varies, so such models are sorted out.
        rivals: list[int] = []
        stands_for = {}
        for model in np.argsort(losses.mean(axis=1), kind="stable").tolist():
            gaps = losses[model] - losses[rivals]
            steady = np.ptp(gaps, axis=1) <= 1e-9 * losses[model].mean()
            if not steady.any():
                rivals.append(model)
                stands_for[model] = model
            elif gaps[steady].mean(axis=1).max() <= 1e-9 * losses[model].mean():
                stands_for[model] = rivals[int(steady.argmax())]
        kept = rivals
        if len(rivals) > 1:
            block = max(round(losses.shape[1] ** (1 / 3)), self.overlap)
            test = MCS(losses[rivals].T, 1 - level, _DRAWS, block, seed=0)
            test.compute()
            # On a few weeks the bootstrap drops far too many, so the best must also beat each one.
            kept = [
                model
                for number, model in enumerate(rivals)
                if number in test.included
                or self.compare(names[model], names[rivals[0]]).p_value >= 1 - level
            ]
        return [names[model] for model, rival in stands_for.items() if rival in kept]
