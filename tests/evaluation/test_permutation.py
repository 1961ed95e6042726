import numpy as np
import pandas as pd

import loadweave as lw


def test_conditional_importance_sees_through_a_lookalike():
    cause, noise, other = np.random.default_rng(0).normal(size=(3, 1500))
    X = pd.DataFrame({"cause": cause, "lookalike": cause + 0.3 * noise, "other": other})
    plain = lw.importance(X["cause"], X, conditional=False)["importance"]
    conditional = lw.importance(X["cause"], X)["importance"]
    assert conditional.index[0] == "cause"
    assert conditional["lookalike"] < plain["lookalike"] / 5
    assert abs(plain["other"]) < 0.01
