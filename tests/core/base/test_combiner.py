import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...catalogue import linear, series
from ...own_components import Column, LastValue, Remembers, Stack


def test_a_stack_finds_the_true_weights():
    X = pd.DataFrame(
        {n: series(np.random.default_rng(i).normal(size=24 * 31)) for i, n in enumerate("ab")}
    )
    y = (0.3 * X["a"] + 2 * X["b"])[:-24].mask(lambda y: y.index.hour == 5)
    model = Stack({"a": Column("a"), "b": Column("b")}).fit(y, X)
    np.testing.assert_allclose(model.weights_, [0.3, 2])
    np.testing.assert_allclose(model.predict(), X[-24:] @ [0.3, 2])


def test_the_combination_learns_out_of_sample_and_the_members_from_everything(site):
    class Looks(Stack):
        validation = "10D"

        def _fit_combination(self, forecasts, actual):
            self.forecasts_, self.actual_ = forecasts, actual

    template = Remembers()
    model = Looks({"own": template}).fit(site.y)
    assert model.forecasts_.to_dict("list") == {"own": [1] * 240}
    assert model.actual_.equals(site.y[-240:])
    assert model.members_["own"].y_.equals(site.y)
    assert not hasattr(template, "y_")


def test_members_are_seeded_and_updated(site):
    class Mean(lw.Combiner):
        random_state = 1

        def _members(self):
            return [lw.Regression(), lw.Regression(), linear()]

        def _combine(self, forecasts, history):
            return forecasts.mean(axis=1)

    members = Mean().fit(site.y[:-48]).update(site.y[-48:]).members_
    assert members["Regression_1"].random_state != members["Regression_2"].random_state
    alone = linear().fit(site.y[:-48]).update(site.y)
    assert members["DayTypeLinear_3"].predict().equals(alone.predict())


def test_what_a_member_is_handed_cannot_look_ahead():
    class Centred(lw.Combiner):
        def _members(self):
            return {"last": lw.SeasonalNaive(period=1)}

        def _member_histories(self, history):
            return {"last": history.replace(y=history.y.shift(-1).ffill())}

        def _combine(self, forecasts, history):
            return forecasts["last"]

    rows = lw.backtest(Centred(), series(np.arange(20), "D"), start="2024-01-11").forecasts
    assert (rows["forecast"] == rows["actual"] - 1).all()


def hybrid():
    return lw.Hybrid(lw.Wavelet(level=1), linear())


WRAPPED = {
    "conformal": (lambda: lw.Conformal(hybrid()), []),
    "clean": (lambda: lw.Transformed(hybrid(), "clean"), []),
    "log": (lambda: lw.Conformal(lw.Transformed(hybrid(), "log")), []),
    "tuned": (lambda: lw.Tuned(hybrid(), {"forecaster__shrinkage": [1.0]}), []),
    "inputs": (lambda: lw.PartsAsInputs(lw.Wavelet(), hybrid()), []),
    "residual": (lambda: lw.Residual(hybrid(), lw.SeasonalNaive()), ["correction"]),
    "switch": (lambda: lw.Switch(hybrid(), by=["day_type"]), []),
    "ensemble": (lambda: lw.Ensemble({"a": hybrid(), "naive": lw.SeasonalNaive()}), ["naive"]),
    "stack": (lambda: Stack({"a": hybrid(), "b": hybrid()}), []),
}


@pytest.mark.parametrize("name", WRAPPED)
def test_parts_come_through_any_wrapper(site, name):
    build, added = WRAPPED[name]
    model = build().fit(site.y)
    parts = model.predict_parts()
    assert parts.columns.tolist() == ["detail_1", "approximation", *added]
    np.testing.assert_allclose(parts.sum(axis=1), model.predict())
    if name in ("conformal", "tuned", "inputs", "residual"):
        np.testing.assert_allclose(parts.iloc[:, :2], hybrid().fit(site.y).predict_parts())


def test_a_users_combiner_explains_itself(site):
    model = Stack({"a": lw.AdaptiveLinear(), "b": LastValue()}).fit(site.y, site.X)
    expected = model.weights_[0] * model.members_["a"].explain()["weather"]
    np.testing.assert_allclose(model.explain()["weather"], expected)


def test_components_are_flat(site):
    model = lw.recipes.default().fit(site.y[:600])
    found = model.components()
    assert list(found) == [
        *["Conformal", "Anchored", "Transformed", "Transformed_2", "Ensemble"],
        *["network", "linear", "linear.first", "linear.second", "trees"],
    ]
    assert found["Ensemble"] is model.forecaster_.forecaster_.forecaster_.forecaster_


def test_misuse_is_named(site):
    with pytest.raises(lw.InputError, match="holds no Hybrid"):
        lw.Conformal(linear()).fit(site.y).predict_parts()
    with pytest.raises(lw.InputError, match="at least one Forecaster"):
        Stack({}).fit(site.y)
    short = type("Short", (Stack,), {"_combine": lambda self, forecasts, history: [1, 2]})
    with pytest.raises(lw.InputError, match="Short must return one value for each of the 24"):
        short([linear()]).fit(site.y).predict()
