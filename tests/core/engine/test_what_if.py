"""A forecast by column, and under another calendar."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...catalogue import DISTINCT, case, make

CUT = 58 * 24 - 1  # a Wednesday's midnight, after the clock has changed


def test_each_column_gets_its_known_effect(site):
    random, index = np.random.default_rng(0), site.y.index
    X = pd.DataFrame(
        {"price": random.normal(size=len(index)), "noise": random.random(len(index))}, index
    )
    X["period"] = np.where(np.arange(len(index)) // 24 % 2, "term", "break")
    y = 100 - 3 * X["price"] + 20 * (X["period"] == "term")
    model = lw.Regression(features=[lw.features.Known()]).fit(y[:CUT], X)
    table = model.explain(by="column")
    assert list(table) == ["recent load", "calendar", "price", "noise", "period", "correction"]
    np.testing.assert_allclose(table.sum(axis=1), model.predict())
    usual = X["price"][:CUT].groupby(index.hour[:CUT]).mean().to_numpy()
    np.testing.assert_allclose(table["price"], -3 * (X["price"][table.index] - usual), atol=0.3)
    term = X["period"][table.index] == "term"
    np.testing.assert_allclose(table["period"], 20 * (term - 0.5), atol=0.8)
    np.testing.assert_allclose(table["noise"], 0, atol=0.1)


def test_only_the_columns_that_are_read_are_shown(site):
    model = lw.Pretrained(columns=["temperature"]).fit(site.y[:CUT], site.X)
    assert list(model.explain(by="column"))[2:] == ["temperature", "correction"]
    with pytest.raises(lw.InputError, match="by='row' is unknown"):
        model.explain(by="row")


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
@pytest.mark.parametrize(
    "name",
    [
        case(name, quick=name in ("AdaptiveLinear", "Ensemble", "Pretrained", "Boosting"))
        for name in [*DISTINCT, "default"]
    ],
)
def test_a_holiday_declared_late_equals_one_that_was_known(site, name):
    known = lw.Calendar("US", extra=[site.y.index[CUT] + pd.Timedelta("3D")])
    data = site.X, site.meters
    late, early = (
        make(name).fit(site.y[: CUT - 24], *data, calendar=each, horizon="1D")
        for each in ("US", known)
    )
    origin = site.y.index[CUT + 72]
    late.predict(origin=origin)
    late.update(calendar=known)
    np.testing.assert_allclose(late.predict(origin=origin), early.predict(origin=origin))


def test_a_calendar_by_its_code(site):
    model = lw.DayTypeMean().fit(site.y, calendar="US")
    assert model.update(calendar="GB-ENG").history_.calendar == lw.Calendar("GB", "ENG")
