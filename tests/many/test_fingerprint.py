"""A run resumes only with the code that began it."""

import pytest

import loadweave as lw

SOURCE = """
import numpy as np
import loadweave as lw

FACTORS = {"all": 1.0}

def helper(y):
    return y.mean() * 1.1

class Base(lw.Forecaster):
    floor = 2.0

    def _predict(self, history):
        level = max(helper(history.y), self.floor) * FACTORS["all"]
        return np.array([level + 3.0 for _ in history.future])

class Own(Base):
    pass

def scaling(factor):
    return lambda y, offset=4.0: np.maximum(y * factor, offset)

model = lw.Transformed(Own(), scaling(5.0), inverse=np.positive)
"""


def run(source, site, folder):
    names = {"__name__": "__main__"}
    exec(source, names)
    return lw.forecast_many(names["model"], site.meters.iloc[:, :2], output=folder)


@pytest.mark.parametrize(
    "change",
    [
        *[(f"{number}", "9.0") for number in (1.0, 1.1, 2.0, 3.0, 4.0, 5.0)],
        ("y.mean()", "y.max()"),
        ("np.maximum", "np.minimum"),
    ],
)
def test_any_change_to_a_users_code_is_seen_and_a_comment_is_none(site, tmp_path, change):
    first = run(SOURCE, site, tmp_path)
    assert len(first.forecasts) == 48
    assert run("# Moved down a line.\n" + SOURCE, site, tmp_path).forecasts.equals(first.forecasts)
    with pytest.raises(lw.InputError, match="differs in its model or settings"):
        run(SOURCE.replace(*change), site, tmp_path)
