import numpy as np
import pytest

import loadweave as lw

from ..catalogue import series

WALK = series(100 + np.random.default_rng(0).normal(size=24 * 100).cumsum())


SLOW = {
    "vmdpy": lw.VMD(2, engine="vmdpy", window=13),
    "pyemd": lw.EMD(2, engine="pyemd", window=21),
    "eemd": lw.EMD(2, method="eemd", trials=2, window=13, tol=0.2),
    "ceemdan": lw.EMD(1, method="ceemdan", trials=2, window=13, tol=0.2),
}


@pytest.mark.parametrize("name", SLOW)
def test_other_engines_keep_the_laws(name):
    y = lw.datasets.make_campus(days=30, step="1D").y
    lw.check_component(SLOW[name], y)
    assert SLOW[name].fit_predict(y)["mode_1"].std() > 0


def test_engines_agree_and_seeds_matter():
    y = WALK[:60]
    ours, theirs = (
        lw.EMD(2, window=30, engine=e).fit_predict(y)[30:] for e in ("compiled", "pyemd")
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    a, b = (lw.EMD(1, method="eemd", trials=2, window=20, random_state=s) for s in (1, 2))
    assert not np.allclose(a.fit_predict(y[:25]), b.fit_predict(y[:25]))
