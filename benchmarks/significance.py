"""How often ``compare`` finds a difference between equal models, by simulation."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from loadweave.evaluation.losses import DailyLosses

from .report import publish

DRAWS, WARM_UP = 20_000, 50


def draws(days, window, autocorrelation):
    rng = np.random.default_rng(0)
    for _ in range(DRAWS):
        noise = rng.normal(size=(2, WARM_UP + days))
        losses = 100 + lfilter(np.ones(window), [1, -autocorrelation], noise)[:, WARM_UP:, None]
        yield DailyLosses(dict(zip("ab", losses, strict=True)), "mae", window)


def row(days, window):
    found = {}
    for autocorrelation in (0, 0.3, 0.5, 0.7):
        tests = [pair.compare("a", "b") for pair in draws(days, window, autocorrelation)]
        found[f"{autocorrelation}"] = 100 * np.mean([test.significant for test in tests])
    return found


if __name__ == "__main__":
    rows = {
        f"{days} days, {label}": row(days, window)
        for days in (28, 365)
        for label, window in {"a day ahead": 1, "a week ahead": 7}.items()
    }
    publish("significance", "size", pd.DataFrame(rows).T.rename_axis("autocorrelation"), digits=1)
