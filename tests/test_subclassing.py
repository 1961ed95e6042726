"""Law 4: a hook that is overridden is called, and one that only calls super() changes nothing."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import loadweave as lw
from loadweave.core import Estimator
from loadweave.core.base.component import Component

from .catalogue import DECOMPOSERS, DISTINCT, FEATURES, case, linear, make
from .own_components import LastValue, Stack
from .promises.saved_models import data

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")

HOOKS = {
    lw.Forecaster: "_tags _fit _predict _update _predict_quantiles _predict_many _effects "
    "_predict_parts _hindcast",
    lw.Combiner: "_members _combine _fit_combination _member_histories _combine_many",
    lw.Regression: "_train _apply",
    lw.Decomposer: "_tags _fit _predict _labels",
    lw.WindowDecomposer: "_decompose _last_values _part_names",
    lw.Feature: "_tags fit compute compute_many for_training",
}
OTHERS = {
    "stack": lambda: Stack({"linear": linear(), "mean": lw.DayTypeMean()}),
    "switch by day": lambda: lw.Switch(linear(), by=["day_type"]),
    "online residual": lambda: lw.Residual(lw.AdaptiveLinear(), linear()),
    "hybrid of ensembles": lambda: lw.Hybrid(lw.Wavelet(level=1), make("Ensemble")),
    "adapting VMD": lambda: lw.VMD(2, adapt=True),
}


def build(name):
    if name == "ARIMA":
        return lw.ARIMA((1, 0, 0))  # far quicker to estimate
    return OTHERS[name]() if name in OTHERS else make(name)


def hooks_of(component):
    return [h for base, own in HOOKS.items() if isinstance(component, base) for h in own.split()]


def passing(component, hook):
    """The component as a subclass whose hook only calls super(), and the list of its calls."""
    calls = []

    class Sub(type(component)):
        pass

    def method(self, *args):
        calls.append(hook)
        return getattr(super(Sub, self), hook)(*args)

    setattr(Sub, hook, method)
    return Sub(**clone(component).get_params(deep=False)), calls


def results(component):
    """All that a component gives, inside a model that hindcasts it and in a backtest."""
    y, X, past = data()
    if isinstance(component, lw.Feature):
        component = lw.Regression(features=[component, lw.features.Lags()])
    if isinstance(component, lw.Decomposer):
        parts = clone(component).fit(y[:-9], X, past).update(y, X, past).predict()
        return [parts, lw.Hybrid(component, linear()).fit(y, X, past).predict()]
    model = lw.Conformal(component, validation="5D").fit(y[:-9], X, past).update(y, X, past)
    other = lw.Hybrid(lw.Wavelet(level=1), lw.DayTypeMean())
    both = lw.Ensemble([component, other], validation="2D").fit(y, X, past)
    test = {"start": y.index[-9], "refit": None}
    return [
        model.predict_quantiles(),
        model.explain(),
        both.predict_parts(),
        lw.backtest(component, y, X, past, **test).forecasts["forecast"],
        lw.backtest(
            {"own": component, "other": lw.Conformal(linear())}, y, X, past, **test, quantiles=[0.9]
        ).forecasts["q0.9"],
    ]


@cache
def expected(name):
    return results(build(name))


def writes(component, hook):
    """Whether a hook is the component's own. The base classes' are tried through OTHERS."""
    owner = next(cls for cls in type(component).__mro__ if hook in vars(cls))
    return (
        owner not in (*HOOKS, Component, Estimator)
        or owner is type(component)
        or owner is lw.Feature
    )


def cases():
    """Every hook of every class. The quick run has each hook once; check_component has the rest."""
    tried = set()
    for name in [*OTHERS, *DISTINCT, *DECOMPOSERS, *FEATURES]:
        component = build(name)
        kind = next(
            base
            for base in (lw.Combiner, lw.Forecaster, lw.Decomposer, lw.Feature)
            if isinstance(component, base)
        )
        for hook in hooks_of(component):
            if name in OTHERS or hook == "_predict" or writes(component, hook):
                quick = (kind, hook) not in tried or (hook == "_hindcast" and name not in OTHERS)
                yield case(name, hook, quick=quick)
                tried.add((kind, hook))


@pytest.mark.parametrize(("name", "hook"), list(cases()))
def test_a_hook_that_only_calls_super(name, hook):
    subclass, calls = passing(build(name), hook)
    for found, wanted in zip(results(subclass), expected(name), strict=True):
        # Chronos works in single precision, in which a batch rounds differently.
        limit = 1e-3 if name == "Chronos" else 1e-7
        if isinstance(subclass, lw.Combiner) and hook in ("_predict", "_predict_many"):
            limit = 0.08 * np.max(np.abs(wanted))  # it is hindcast by refits: law 4's exception
        np.testing.assert_allclose(found, wanted, rtol=0, atol=limit)
    assert calls


class Higher:
    def _predict(self, history):
        return super()._predict(history) + 100


@pytest.mark.parametrize("base", [lw.AdaptiveLinear, lw.DayTypeLinear])
def test_a_changed_predict_reaches_the_errors_that_a_residual_learns(site, base):
    plain, higher = (
        lw.Residual(first(), lw.SeasonalNaive()).fit(site.y[:-48], site.X).second_.history_.y
        for first in (base, type("Sub", (Higher, base), {}))
    )
    np.testing.assert_allclose(higher, plain - 100)


@pytest.mark.parametrize("name", ["Ensemble", "Transformed", "Residual"])
def test_a_changed_combiner_is_what_conformal_calibrates(site, name):
    model = make(name)
    higher = type("Sub", (Higher, type(model)), {})(**model.get_params(deep=False))
    same = passing(model, "_predict")[0]
    plain, moved = (lw.Conformal(each).fit(site.y, site.X).errors_ for each in (same, higher))
    np.testing.assert_allclose(moved, plain - 100)


@pytest.mark.parametrize("base", [lw.Conformal, lw.Tuned])
def test_quantiles_follow_a_changed_predict(site, base):
    arguments = [linear()] if base is lw.Conformal else [lw.Conformal(linear()), {}]
    plain, higher = (
        cls(*arguments).fit(site.y).predict_quantiles()
        for cls in (base, type("Sub", (Higher, base), {}))
    )
    np.testing.assert_allclose(higher, plain + 100)


def test_update_is_called_where_no_member_learns_and_the_tags_deny_it(site):
    class Counting(lw.Residual):
        def _tags(self):
            return lw.Tags(online=False)

        def _update(self, history):
            self.updates_ = getattr(self, "updates_", 0) + 1

        def _predict(self, history):
            return np.full(len(history.future), getattr(self, "updates_", 0))

    model = lw.Transformed(Counting(lw.SeasonalNaive(), lw.SeasonalNaive()), "clean")
    rows = lw.backtest(model, site.y, start="2021-04-08").forecasts
    assert rows["forecast"].unique().tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("method", ["fit", "update", "predict", "predict_quantiles"])
def test_an_overridden_public_method_is_refused_where_it_would_be_skipped(site, method):
    def rewritten(self, *args, **options):
        return getattr(lw.SeasonalNaive, method)(self, *args, **options)

    model = type("Own", (lw.SeasonalNaive,), {method: rewritten})()
    assert len(model.fit(site.y).predict()) == 24
    uses = [
        lambda: lw.backtest(model, site.y, start="2021-04-01"),
        lambda: lw.Conformal(model).fit(site.y),
        lambda: lw.Regression(features=[lw.features.ForecastOf(model)]).fit(site.y),
    ]
    for use in uses:
        with pytest.raises(lw.InputError, match=rf"Own overrides {method},.*Write _{method}\("):
            use()


NAMES = "training_ seen_ phases_ history_ members_ parts_ window_ _split _learn _history _advance"
NAMES += " _prepare _complete _online _reach _other_times _has_quantiles _tags _saved"


@pytest.mark.parametrize(
    "base", [lw.AdaptiveLinear, lw.DayTypeLinear, lw.Wavelet, lw.WindowDecomposer, Stack]
)
def test_a_users_attributes_collide_with_nothing(site, base, tmp_path):
    class Plain(base):
        if base is lw.WindowDecomposer:

            def _decompose(self, array):
                return [array / 2]

    class Cluttered(Plain):
        def _fit(self, history):
            super()._fit(history)
            vars(self).update(dict.fromkeys(NAMES.split(), "mine"))

    def run(cls):
        own = cls([linear()]) if base is Stack else cls()
        split = isinstance(own, lw.Decomposer)
        model = lw.Hybrid(own, linear()) if split else lw.Conformal(lw.Residual(own, own))
        lw.save_model(model.fit(site.y[:-48]), tmp_path / "model.lw")
        model = lw.load_model(tmp_path / "model.lw", trusted=[cls, Stack]).update(site.y[:-5])
        return model.predict(), model.decomposer_ if split else model.forecaster_.second_

    (wanted, _), (found, own) = run(Plain), run(Cluttered)
    pd.testing.assert_series_equal(found, wanted)
    assert {getattr(own, name) for name in NAMES.split()} == {"mine"}


def test_the_base_classes_have_no_private_names_but_the_hooks():
    hooks = {hook for own in HOOKS.values() for hook in own.split()}
    hooks |= {"_whole", "_choices", "_prepare_many"}
    for base in (lw.Forecaster, lw.Combiner, lw.WindowDecomposer, lw.Feature):
        own = {n for c in base.__mro__ if c.__module__.startswith("loadweave") for n in vars(c)}
        private = {name for name in own if name[0] == "_" and not name.endswith("_")}
        assert {name for name in private - hooks if not name.startswith("_loadweave")} == set()


@pytest.mark.parametrize("frozen", [False, True])
def test_a_dataclass_is_a_component(frozen):
    @dataclass(frozen=frozen)
    class Scaled(LastValue):
        factor: float = 1.1

        def _predict(self, history):
            return self.factor * super()._predict(history)

    lw.check_component(Scaled())
    lw.check_component(lw.Ensemble([Scaled(), Scaled(0.9)]))
