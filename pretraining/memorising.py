"""Does it matter to a series' error whether the network was trained on it?

The shipped weights never saw one random tenth of the corpus, and a twin run never saw another.
On each series of the two, take the shipped network's error over the twin's. If neither network
favours what it has seen, that ratio is the same in both tenths. The difference is the sum of the
two networks' gains from having seen a series, and so a bound on the shipped one's.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from statsmodels.formula.api import ols

from benchmarks.report import publish
from loadweave.forecasters.pretrained.checkpoint import shipped

from . import corpus
from .scores import read_weights, scores

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("twin", type=Path, help="the folder of a run with --leave-out second")
    twin = read_weights(parser.parse_args().twin / "weights.npz")
    meters = [each for each in corpus.meters() if each.is_in("first") or each.is_in("second")]
    table = scores(shipped().weights, meters)
    table["ratio"] = 100 * np.log(table["error"] / scores(twin, meters)["error"])
    table["unseen"] = [float(meter.is_in("first")) for meter in meters]
    fitted = ols("ratio ~ unseen + kind", table).fit(cov_type="HC3")
    (low, high), unseen = fitted.conf_int().loc["unseen"], int(table["unseen"].sum())
    text = (
        f"Leaving a series out changes its error by {fitted.params['unseen']:+.2f}%, with a 95% "
        f"interval from {low:+.2f} to {high:+.2f}% (p = {fitted.pvalues['unseen']:.2f}; {unseen} "
        f"series left out and {len(table) - unseen} left in)."
    )
    publish("pretrained", "memorising", text)
