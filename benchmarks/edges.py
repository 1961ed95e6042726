"""How near a causal decomposer's parts come to those of the whole series, with each edge."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.signal import welch
from sklearn.base import clone

import loadweave as lw
from loadweave.look_ahead import LookAhead
from loadweave.toolkit import make_history

from . import tasks
from .report import publish, timed

TOPIC = "edges"
EDGES = ("plain", "continue")
DECOMPOSERS = {
    "VMD(6)": lw.VMD(6),
    "MVMD": lw.MVMD(),
    "EWT": lw.EWT(),
    "SSA": lw.SSA(),
    "STL": lw.STL(),
    "Wavelet": lw.Wavelet(),
    "EMD": lw.EMD(),
}
INNER = slice(672, -168)  # where the whole series' parts have no edge of their own


def peak_hours(parts: pd.DataFrame) -> list[str]:
    frequencies, power = welch(parts[INNER].interpolate().dropna().to_numpy().T, nperseg=672)
    return [f"{1 / each:.1f}" for each in frequencies[1:][power[:, 1:].argmax(axis=1)]]


def main() -> None:
    summary, modes = {}, {}
    for task in map(tasks.load, ("nyc", "cambridge")):
        y = task.y[str(task.year)]
        for name, decomposer in DECOMPOSERS.items():
            whole = LookAhead(make_history(y, task.X)).wrap(decomposer).fit_predict(y, task.X)
            whole, distance, seconds = whole.drop(columns="remainder", errors="ignore"), {}, {}
            if name == "VMD(6)":
                modes[task.name, "peak of the whole series' mode, hours"] = peak_hours(whole)
            for edge in EDGES:
                model = clone(decomposer).set_params(edge=edge, **_one_thread(decomposer))
                runs = [timed(model.fit_predict, y, task.X) for _ in range(5)]
                parts, seconds[edge] = runs[0][0][whole.columns], min(took for _, took in runs)
                distance[edge] = (parts - whole)[INNER].std() / whole[INNER].std()
                if name == "VMD(6)":
                    modes[task.name, f"peak, {edge}"] = peak_hours(parts)
                    modes[task.name, f"distance, {edge}"] = distance[edge].tolist()
            means = {edge: float(np.mean(distance[edge])) for edge in EDGES}
            summary[task.name, name] = means | {
                "continue over plain": means["continue"] / means["plain"],
                "time over plain's": seconds["continue"] / seconds["plain"],
            }
    publish(TOPIC, "summary", pd.DataFrame(summary).T.rename_axis(["load", "decomposer"]))
    table = pd.DataFrame(modes, [f"mode {number}" for number in range(1, 7)]).T
    publish(TOPIC, "modes", table.rename_axis(["load", "measure"]))


def _one_thread(decomposer: lw.Decomposer) -> dict[str, int]:
    return {"n_jobs": 1} if "n_jobs" in decomposer.get_params() else {}


if __name__ == "__main__":
    main()
