"""Copies for other times of day keep predict pure."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy, deepcopy

import numpy as np
import pytest

import loadweave as lw

from ...catalogue import linear, make
from ...own_components import LastValue

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.mark.parametrize("every", [None, "12h"])
@pytest.mark.parametrize("name", ["AdaptiveLinear", "default"])
@pytest.mark.usefixtures("in_sample")
def test_a_forecast_depends_on_fit_and_update_alone(site, name, every, tmp_path):
    y, X = site.y[:-48], site.X
    quiet = make(name).fit(y[:-72], X, every=every)
    asked = deepcopy(quiet)
    for end in range(len(y) - 60, len(y) + 1, 12):
        asked.update(y[:end], X).predict(y[: len(y) - 84], X)
        quiet.update(y[:end], X)
    lw.save_model(asked, tmp_path / "model.lw")
    loaded, shared = lw.load_model(tmp_path / "model.lw"), deepcopy(quiet)
    noon = site.y[:-36]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: shared.predict(noon, X), range(4)))
    for answer in [*answers, asked.predict(noon, X), loaded.predict(noon, X)]:
        np.testing.assert_allclose(answer, quiet.predict(noon, X), rtol=1e-12)


@pytest.mark.usefixtures("in_sample")
def test_a_correction_reaches_a_copy_that_was_asked_before(site):
    corrected = site.y.copy()
    corrected.iloc[-10] *= 1.5
    asked, quiet = (linear().fit(site.y[:-48]).update(site.y) for _ in range(2))
    asked.predict(site.y[:-5])
    pair = [each.update(corrected).predict(site.y[:-5]) for each in (asked, quiet)]
    assert pair[0].equals(pair[1])


def test_a_job_that_says_how_often_it_runs_does_what_the_backtest_did(site):
    options = {"horizon": "6h", "every": "8h"}
    rows = lw.backtest(lw.AdaptiveLinear(), site.y, start="2021-04-09", **options).forecasts
    model, start = lw.AdaptiveLinear().fit(site.y[:-72], **options), len(site.y) - 72
    job = [model.update(site.y[:end]).predict() for end in range(start, len(site.y), 8)]
    np.testing.assert_allclose(np.concatenate(job), rows["forecast"])


@pytest.mark.parametrize("serves", ["any", "pooled", "each"])
@pytest.mark.usefixtures("in_sample")
def test_a_users_class_declares_its_times_of_day(site, serves):
    hours = []

    class Own(LastValue):
        def _tags(self):
            return lw.Tags(time_of_day=serves)

        def _fit(self, history):
            hours.append(set(history.samples(1).origins.hour))

    model = Own().fit(site.y)
    for rows in (-3, -5, -3, -24):
        model.predict(site.y[:rows])
    assert (
        hours == {"any": [{0}], "pooled": [{0}, set(range(24))], "each": [{0}, {21}, {19}]}[serves]
    )


def test_a_shallow_copy_has_its_own_history(site):
    model = lw.SeasonalNaive().fit(site.y[:-24])
    copy(model).update(site.y)
    assert model.predict().index.equals(site.y.index[-24:])


def test_bad_tags_are_named(site):
    with pytest.raises(lw.InputError, match="time_of_day='noon' is unknown"):
        lw.Tags(time_of_day="noon")
    with pytest.raises(lw.InputError, match="must return a Tags"):
        type("Own", (LastValue,), {"_tags": lambda self: {}})().fit(site.y)


@pytest.mark.parametrize("every", [None, "12h"])
def test_the_times_in_every_are_fitted_once_and_others_after_each_update(site, every):
    fits = []

    class Own(LastValue):
        def _tags(self):
            return lw.Tags(time_of_day="each")

        def _fit(self, history):
            fits.append((history.origin.hour, len(history)))

    size = len(site.y) - 48
    model = Own().fit(site.y[:size], every=every)
    assert len(fits) == (2 if every else 1)
    for end in (size + 12, size + 36):
        model.update(site.y[:end]).predict()
        model.predict()
    later = [(12, size - 12)] if every else [(12, size + 12), (12, size + 36)]
    assert fits == [(0, size), *later]


def test_a_copy_for_every_learns_though_no_update_falls_at_its_time(site):
    class Own(LastValue):
        def _tags(self):
            return lw.Tags(time_of_day="each")

        def _update(self, history):
            self.rows_ = len(history)

        def _predict(self, history):
            return np.full(len(history.future), self.rows_)

    model = Own().fit(site.y[:-72], every="12h").update(site.y[:-24])
    assert model.predict(site.y[:-12]).iloc[0] == len(site.y) - 24
