"""The compiled kernels beside other implementations, on standardised New York load.

With the argument ``ceemdan`` or ``mvmd``, that kernel alone.
"""

import sys
import time
import warnings
from functools import partial

import emd
import numpy as np
import pandas as pd
import PyEMD
import vmdpy
import vmdrs_py

import loadweave as lw

from . import report, tasks

TOPIC = "kernels"
MODES = 10


def best_of(work, seconds=1.0):
    """The result, and the least time of the runs that fit in about so long."""
    times, start = [], time.perf_counter()
    while not times or time.perf_counter() - start < seconds:
        result, took = report.timed(work)
        times.append(took)
    return result, min(times)


def standardised(values):
    return (values - values.mean()) / values.std()


def vmd_row(x):
    ours, took = best_of(partial(lw.kernels.vmd, x, MODES, tol=1e-7))
    (modes, _, centres), peer = best_of(partial(vmdpy.VMD, x, 2000, 0, MODES, 0, 1, 1e-7))
    _, rust = best_of(partial(vmdrs_py.VMD, x, 2000, 0, MODES, 0, 1, 1e-7))
    return {
        "loadweave, ms": 1000 * took,
        "× vmdpy": f"{peer / took:.0f}",
        "× vmdrs-py": f"{rust / took:.0f}",
        "largest difference, SD": f"{abs(ours.modes - modes[np.argsort(centres[-1])]).max():.1e}",
    }


def mvmd_row(x):
    """The same 100 iterations, as PySDKit's rule for stopping costs samples²."""
    from pysdkit import MVMD

    ours, took = best_of(partial(lw.kernels.mvmd, x, 5, tol=0, max_iter=100))
    reference = MVMD(2000, 5, 0, init="uniform", tol=0, max_iter=102)
    (modes, _, centres), peer = best_of(partial(reference, x, True))
    theirs = modes[np.argsort(centres[-1].real)].swapaxes(1, 2)
    return {
        "loadweave, ms": 1000 * took,
        "× PySDKit": f"{peer / took:.0f}",
        "largest difference, SD": f"{abs(ours.modes - theirs).max():.1e}",
    }


def mvmd_table():
    task = tasks.load("nyc")
    table = pd.concat([task.y, task.X["temperature"]], axis=1)["2019":"2019"].interpolate()
    lw.kernels.mvmd(table[:99].T, 2)
    rows = {n: mvmd_row(standardised(table[:n]).to_numpy().T) for n in (168, 336, 1008)}
    report.publish(TOPIC, "mvmd", pd.DataFrame(rows).T.rename_axis("samples"))


def emd_row(x, tol):
    ours, took = best_of(partial(lw.kernels.emd, x, MODES, tol=tol))
    rule = {} if tol == 0.2 else {"energy_ratio_thr": tol, "std_thr": 0, "svar_thr": 0}
    sifter = PyEMD.EMD(**rule)
    _, peer = best_of(partial(sifter.emd, x, max_imf=MODES))
    modes = sifter.get_imfs_and_residue()[0]
    _, other = best_of(partial(emd.sift.sift, x, max_imfs=min(MODES, int(np.log2(len(x))) - 1)))
    return {
        "loadweave, ms": 1000 * took,
        "× PyEMD": f"{peer / took:.0f}",
        "× emd": f"{other / took:.1f}",
        "largest difference, SD": f"{abs(ours.modes[: len(modes)] - modes).max():.1e}",
    }


def ceemdan_row(x, tol):
    """One call, which also decomposes the noise; and a window in a batch, which need not."""
    work = partial(lw.kernels.ceemdan, n_modes=5, tol=tol, n_threads=1)
    ours, took = best_of(partial(work, x))
    batch = np.array([np.roll(x, shift) for shift in range(max(2, 16_000 // len(x)))])
    each = best_of(partial(work, batch))[1] / len(batch)
    rule = {} if tol == 0.2 else {"energy_ratio_thr": tol, "std_thr": 0, "svar_thr": 0}
    reference = PyEMD.CEEMDAN(20, ext_EMD=PyEMD.EMD(**rule), parallel=False)

    def theirs():
        reference.noise_seed(0)
        return reference(x, max_imf=5)[:-1]

    modes, peer = best_of(theirs)
    return {
        "loadweave, ms": 1000 * took,
        "× PyEMD": f"{peer / took:.0f}",
        "in a batch, ms": 1000 * each,
        "in a batch, × PyEMD": f"{peer / each:.0f}",
        "largest difference, SD": f"{abs(ours.modes[: len(modes)] - modes).max():.1e}",
    }


def ceemdan_tables(values):
    lw.kernels.ceemdan(values[:99], 2)
    rows = {
        (str(tol), size): ceemdan_row(standardised(values[:size]), tol)
        for tol in (0.001, 0.2)
        for size in (336, 2016)
    }
    report.publish(TOPIC, "ceemdan", pd.DataFrame(rows).T.rename_axis(["tol", "samples"]))
    year, rows = tasks.load("nyc").y["2018"], {}
    for window in (168, 336):
        one, two = (
            report.timed(lw.EMD(method="ceemdan", window=window, n_jobs=n).fit_predict, year)[1]
            for n in (1, 2)
        )
        rows[window] = {"one thread, s": one, "two threads, s": two, "gain": one / two}
    report.publish(TOPIC, "ceemdan year", pd.DataFrame(rows).T.rename_axis("window"), 1)
    memory = report.peak_megabytes(partial(lw.EMD(method="ceemdan").fit_predict, year))
    long = partial(lw.kernels.ceemdan, values[:17_520], 5)
    text = (
        f"With the default window that year peaks at {memory:.0f} MB. One signal of 17,520 samples "
        f"takes {best_of(long)[1]:.1f} s and {report.peak_megabytes(long):.0f} MB."
    )
    report.publish(TOPIC, "ceemdan size", text)


def scaling(load):
    rows = {}
    batch = load[: 40 * 2016].reshape(40, -1)
    for name, kernel in {"vmd": lw.kernels.vmd, "emd": lw.kernels.emd}.items():
        one, two = (best_of(partial(kernel, batch, MODES, n_threads=n))[1] for n in (1, 2))
        rows[name] = {"two threads over one": one / two}
        for size in (17_520, 175_200):
            work = partial(kernel, load[:size], MODES)
            rows[name] |= {
                f"{size:,}: s": best_of(work)[1],
                f"{size:,}: MB": report.peak_megabytes(work),
            }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    load = tasks.read("data/nyc/load_5min.csv.gz", "America/New_York")["load"]
    values = load.interpolate().to_numpy()
    if sys.argv[1:] != ["ceemdan"]:
        mvmd_table()
    if sys.argv[1:] == ["mvmd"]:
        raise SystemExit
    ceemdan_tables(values)
    if sys.argv[1:] == ["ceemdan"]:
        raise SystemExit
    signals = {size: standardised(values[:size]) for size in (336, 2016, 17_520)}
    lw.kernels.vmd(values[:99], 2), lw.kernels.emd(values[:99], 2)
    table = pd.DataFrame({n: vmd_row(x) for n, x in signals.items()}).T
    report.publish(TOPIC, "vmd", table.rename_axis("samples"))
    rows = {(str(t), n): emd_row(x, t) for t in (0.001, 0.2) for n, x in signals.items()}
    report.publish(TOPIC, "emd", pd.DataFrame(rows).T.rename_axis(["tol", "samples"]))
    report.publish(TOPIC, "scaling", scaling(values))
    work = partial(lw.VMD().fit_predict, load["2018"])
    text = (
        f"`VMD().fit_predict` on {len(load['2018']):,} samples takes {best_of(work)[1]:.2f} s "
        f"and {report.peak_megabytes(work):.0f} MB."
    )
    report.publish(TOPIC, "year", text)
