"""From backtests to an effect, its interval and a verdict, by the rule in docs/papers/index.md."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
from statsmodels.stats.multitest import multipletests

import loadweave as lw

from .. import report


@dataclass(frozen=True)
class Effect:
    """Two models' errors, and the change from the rival's to the method's in % of the rival's."""

    method: float
    rival: float
    change: float
    low: float
    high: float
    p_value: float

    @classmethod
    def of(
        cls,
        result: lw.Backtest,
        method: str,
        rival: str,
        loss: str = "mape",
        where: pd.Series | None = None,
        lead: int | None = None,
    ) -> Effect:
        scores = result.scores(where, metrics=[loss], lead=lead)[loss]
        if where is not None:
            scores = scores.xs(True, level=1)
        test = result.compare(method, rival, loss=loss, where=where, lead=lead)
        change, low, high = (100 * x / scores[rival] for x in (test.difference, *test.interval))
        return cls(scores[method], scores[rival], change, low, high, test.p_value)

    def __str__(self) -> str:
        return f"{self.change:+.1f}% ({self.low:+.1f} to {self.high:+.1f})"


@dataclass(frozen=True)
class Claim:
    """That a method beats a rival, the change that the paper reports, and each test of it."""

    text: str
    reported: str
    effects: dict[str, Effect]

    def p_holm(self) -> list[float]:
        return list(multipletests([e.p_value for e in self.effects.values()], method="holm")[1])

    def outcomes(self) -> list[str]:
        pairs = zip(self.effects.values(), self.p_holm(), strict=True)
        return [report.outcome(effect.change, p_value) for effect, p_value in pairs]

    def verdict(self) -> str:
        outcomes = self.outcomes()
        if "better" in outcomes:
            return "holds" if set(outcomes) == {"better"} else "in part"
        return "contradicted" if 2 * outcomes.count("worse") > len(outcomes) else "inconclusive"

    def table(self) -> pd.DataFrame:
        rows = {
            name: {
                "method": effect.method,
                "rival": effect.rival,
                "change in error": str(effect),
                "the method is": report.worded(effect.change, p_value),
            }
            for (name, effect), p_value in zip(self.effects.items(), self.p_holm(), strict=True)
        }
        return pd.DataFrame(rows).T

    def summary(self) -> dict[str, str]:
        changes, outcomes = [effect.change for effect in self.effects.values()], self.outcomes()
        better, worse = outcomes.count("better"), outcomes.count("worse")
        return {
            "Verdict": f"**{self.verdict()}**",
            "In the paper": self.reported,
            "Here": f"{min(changes):+.0f}% to {max(changes):+.0f}%",
            "Tests": f"{better} better and {worse} worse of {len(outcomes)}",
        }


def publish(paper: str, claims: list[Claim]) -> None:
    summary = pd.DataFrame({claim.text: claim.summary() for claim in claims}).T
    report.publish("papers/index.md", paper, summary.rename_axis("Claim"))
    tables = [
        f"**{claim.text}: {claim.verdict()}.**\n\n{report.markdown(claim.table())}"
        for claim in claims
    ]
    report.publish(f"papers/{paper}.md", "claims", "\n\n".join(tables))


def with_spread(scores: pd.DataFrame, metric: str) -> pd.Series:
    """Each score, with its standard deviation over the seeds if that shows."""
    pairs = zip(scores[metric], scores[f"{metric}_std"], strict=True)
    texts = [f"{mean:.2f} ± {std:.2f}" if std >= 0.005 else f"{mean:.2f}" for mean, std in pairs]
    return pd.Series(texts, scores.index)
