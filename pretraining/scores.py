"""Errors on series of the corpus, for the choice of a design and the test of memorising."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from loadweave.forecasters.pretrained.examples import DAYS
from loadweave.forecasters.pretrained.inputs import describe
from loadweave.forecasters.pretrained.network import LEVELS, MEDIAN, Weights, forward
from loadweave.forecasters.pretrained.stretches import Stretches

from . import corpus

_STRETCHES = 16  # of each series, spread over its span


def read_weights(path: Path | str) -> Weights:
    with np.load(path) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def scores(weights: Weights, meters: list[corpus.Meter]) -> pd.DataFrame:
    """For each meter: the day-ahead MAE over that of last week's load, and the 90% coverage."""
    rows, asked = [], np.arange(28, DAYS - 1)
    for meter in meters:
        starts = meter.series.starts
        chosen = starts[np.linspace(0, len(starts) - 1, _STRETCHES).astype(int)]
        stretches = Stretches.joined([meter.series.stretch(day, 0) for day in chosen])
        stretches = replace(stretches, columns=[each[:0] for each in stretches.columns])
        inputs, level, scale = describe(stretches, asked)
        quantiles = level + scale * np.moveaxis(forward(weights, inputs), -1, 0)
        actual, last_week = stretches.load[:, asked + 1], stretches.load[:, asked - 6]
        scored = np.isfinite(actual + last_week)
        inside = (quantiles[LEVELS.index(0.05)] <= actual) & (
            actual <= quantiles[LEVELS.index(0.95)]
        )
        error = (
            abs(quantiles[MEDIAN] - actual)[scored].sum() / abs(last_week - actual)[scored].sum()
        )
        kind = meter.kind + " with temperature" * (meter.has_temperature and meter.kind == "grid")
        rows.append({"kind": kind, "error": error, "coverage": inside[scored].mean()})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Score runs made with --leave-out design.")
    parser.add_argument("folders", type=Path, nargs="+")
    held_out = [meter for meter in corpus.meters() if meter.is_in("design")]
    for folder in parser.parse_args().folders:
        table = scores(read_weights(folder / "weights.npz"), held_out)
        print(folder, table.groupby("kind").mean().round(4), sep="\n")
