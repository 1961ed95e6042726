import threading
from collections import Counter
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import DECOMPOSERS, DISTINCT, FEATURES, FORECASTERS, RECIPES, case, linear, make
from ..own_components import Direct, LastValue, Stack, UsualAtHour


def check(name, **options):
    """What goes one origin or one row at a time gets less to do."""
    component, data = make(name), []
    if name == "STL":
        component.set_params(periods=["1D"], window="3D")
    if name in ("ForecastOf", "Chronos"):
        site = lw.datasets.make_campus(start="2021-03-06", days=28, step="2h")
        data = [site.y.mask(site.y.index.day == 20), site.X]
    lw.check_component(component, *data, **options)


SLOW = {*RECIPES, "GRU", "TCN", "Transformer", "ForecastOf", "Tuned", "EMD", "STL"} - {"default"}
SLOW |= {"PatchTST", "TunedDecomposer"}


@pytest.mark.parametrize(
    "name",
    [case(name, quick=name not in SLOW) for name in DECOMPOSERS + FORECASTERS + FEATURES + RECIPES],
)
def test_every_public_component_keeps_the_laws(name):
    check(name)


QUICK = ("Conformal", "DayTypeLinear", "Regression")


@pytest.mark.parametrize("name", [case(name, quick=name in QUICK) for name in DISTINCT])
def test_the_laws_hold_for_other_windows(name):
    """One window with a gap, and by turns a long one or a short one."""
    horizon = "3D" if DISTINCT.index(name) % 2 else 6
    check(name, gap="14h", horizon=horizon)


@pytest.mark.parametrize("name", ["AdaptiveLinear", case("Ensemble", quick=False), "Regression"])
def test_the_laws_hold_through_the_day(name):
    lw.check_component(make(name), horizon="6h", every="1h")


def test_a_false_claim_to_learn_once_a_day_is_caught():
    class Hourly(LastValue):
        def _tags(self):
            return lw.Tags(daily=True)

        def _update(self, history):
            self.level_ = history.y.dropna().iloc[-1]

        def _predict(self, history):
            return super()._predict(history) + getattr(self, "level_", 0)

    with pytest.raises(AssertionError, match="one origin at a time"):
        lw.check_component(Hourly(), every="1h")


@pytest.mark.parametrize(
    "component",
    [
        lw.SimilarDay(by="weather"),
        lw.VMD(3, adapt=True, window=48),
        lw.VMD("auto"),
        lw.WeatherSplit(rule="degree_days", bases=(10, 20)),
        lw.Switch(linear(), by=["day_type"]),
        lw.Transformed(linear(), "clean"),
        lw.Transformed(lw.SeasonalNaive(), pd.Series.interpolate),
        lw.CLD(pilots="tracking", n_pilots=2),
        lw.Residual(lw.SeasonalNaive(), linear()),
        lw.Residual(linear(), lw.AdaptiveLinear()),
        lw.Hybrid(lw.QPD(), lw.Hybrid(lw.CLD(), linear()), share_parts=True),
    ],
    ids=lambda component: type(component).__name__,
)
def test_other_settings_keep_the_laws(component):
    lw.check_component(component)


class CentredMean(lw.Decomposer):
    def _predict(self, history):
        return history.y.rolling(25, center=True, min_periods=1).mean().to_frame("trend")


class WholeMean(lw.Decomposer):
    def _predict(self, history):
        return pd.DataFrame({"mean": history.y.mean()}, history.y.index)


class ShortParts(lw.Decomposer):
    exact = True

    def _predict(self, history):
        return (0.9 * history.y).to_frame("most")


class ShiftingNames(lw.Decomposer):
    def _predict(self, history):
        return history.y.to_frame(f"part_{len(history.y)}")


class EditsAtPredict(LastValue):
    def _predict(self, history):
        history.y.iloc[0] = 0
        return super()._predict(history)


class EditsAtFit(LastValue):
    def _fit(self, history):
        history.y.fillna(0, inplace=True)


class EditsTheCallers(LastValue):
    def fit(self, y, *args, **options):
        y.iloc[0] = 0
        return super().fit(y, *args, **options)


class Unseeded(LastValue):
    def _fit(self, history):
        self.factor_ = np.random.default_rng().uniform(0.5, 1.5)

    def _predict(self, history):
        return super()._predict(history) * self.factor_


class Counts(LastValue):
    def _predict(self, history):
        self.calls_ = getattr(self, "calls_", 0) + 1
        return super()._predict(history)


class AddsTen(LastValue):
    def _predict(self, history):
        return super()._predict(history) + 10


class PeeksInBatches(lw.Forecaster):
    def _predict_many(self, history, windows):
        return history.filled[np.minimum(windows.target, len(history) - 1)]


class Always24(LastValue):
    def _predict(self, history):
        return np.full(24, history.y.mean())


class AtMost24(LastValue):
    def _predict(self, history):
        return super()._predict(history)[:24]


class NeedsYesterday(LastValue):
    def _predict(self, history):
        return np.full(len(history.future), history.y[-48:].dropna().iloc[-1])


class OverridesPredict(LastValue):
    def predict(self, *args, **options):
        return super().predict(*args, **options)


class CachesTheFirstAnswer(LastValue):
    def _predict(self, history):
        level = lw.toolkit.cache(self).setdefault(history.origin, history.y.mean())
        return np.full(len(history.future), level)


class SeededInOneThread(LastValue):
    local: ClassVar = threading.local()

    def _fit(self, history):
        self.local.factor = 1.1

    def _predict(self, history):
        return super()._predict(history) * getattr(self.local, "factor", 1)


class LostOnSaving(LastValue):
    """A file holds a dict of any kind as a plain one."""

    def _fit(self, history):
        self.factors_ = Counter(a=2)

    def _predict(self, history):
        return super()._predict(history) * (1 + isinstance(self.factors_, Counter))


class InexactShortCut(lw.WindowDecomposer):
    def _decompose(self, array):
        return [array / 2]

    def _last_values(self, windows):
        return windows[:, -1:] / 3


class PeekingFeature(lw.Feature):
    def compute_many(self, history, windows):
        return {"peek": history.filled[np.minimum(windows.target, len(history) - 1)]}


class CountingFeature(lw.Feature):
    def compute(self, history):
        self.calls_ = getattr(self, "calls_", 0) + 1
        return {"one": 1}


class FeatureOf24(lw.Feature):
    def compute(self, history):
        return {"yesterday": history.filled[-24:]}


class PeekingCombiner(lw.Combiner):
    def _members(self):
        return [lw.SeasonalNaive()]

    def _combine_many(self, forecasts, history, windows):
        return forecasts[:, 0] + history.filled[-1]


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (CentredMean, "law 1"),
        (WholeMean, "law 1"),
        (PeeksInBatches, "law 1.*one origin at a time"),
        (ShortParts, "law 2"),
        (ShiftingNames, "law 2"),
        (EditsAtPredict, "law 3.*input"),
        (EditsAtFit, "law 3.*input"),
        (EditsTheCallers, "law 3.*input"),
        (Unseeded, "law 3.*random_state"),
        (Counts, "law 3.*state"),
        (AddsTen, "law 3.*unit"),
        (Always24, "day of 25 hours"),
        (AtMost24, "day of 25 hours"),
        (NeedsYesterday, "without readings.*IndexError"),
        (OverridesPredict, r"law 4.*_predict\(history\)"),
        (CachesTheFirstAnswer, "law 3.*asked before"),
        (SeededInOneThread, "law 3.*threads"),
        (LostOnSaving, "law 3.*save_model"),
        (InexactShortCut, "law 4.*batch hook"),
        (PeekingFeature, "PeekingFeature breaks law 1"),
        (CountingFeature, "law 3.*state"),
        (FeatureOf24, "FeatureOf24 fails on a day of 25 hours"),
        (PeekingCombiner, "law 1.*one origin at a time"),
    ],
)
def test_broken_components_are_caught(broken, message):
    with pytest.raises(AssertionError, match=message):
        lw.check_component(broken())


@pytest.mark.parametrize(
    "own",
    [LastValue(), Direct(), Stack({"linear": linear(), "direct": Direct()}), UsualAtHour()],
    ids=lambda own: type(own).__name__,
)
@pytest.mark.filterwarnings("error::loadweave.InputWarning")
def test_a_users_own_component_passes(own):
    lw.check_component(own)
