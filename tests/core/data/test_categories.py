"""Labels in X act as flags made by hand would."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

CUT = 50 * 24


@pytest.fixture(scope="module")
def period(site):
    days = np.arange(len(site.X)) // 24
    return pd.Series(
        np.array(["term", "break", "exams"])[days // 4 % 3], site.X.index, name="period"
    )


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_labels_equal_flags_through_a_save_and_an_update(site, period, kind, tmp_path):
    y, flags = site.y + 300 * (period == "term"), pd.get_dummies(period)
    y, X = y.dropna(), period.astype(kind)
    lw.save_model(lw.AdaptiveLinear().fit(y[:CUT], X[:CUT]), tmp_path / "model.lw")
    fresh = period[CUT : CUT + 48].astype(kind)
    assert fresh.nunique() == 1
    model = lw.load_model(tmp_path / "model.lw").update(y[CUT : CUT + 24], fresh)
    expected = lw.AdaptiveLinear().fit(y[:CUT], flags[:CUT]).update(y[CUT : CUT + 24], flags)
    np.testing.assert_allclose(model.predict(), expected.predict())
    np.testing.assert_allclose(model.predict(y[: CUT + 24], X), expected.predict())


def test_a_backtest_and_a_feature_take_labels_beside_finer_weather(site, period):
    X = site.X[["temperature"]].join(period[period.index.hour == 0])
    models = [lw.Regression(features=[lw.features.Known(name)]) for name in ("period", None)]
    found, expected = (
        lw.backtest(model, site.y, own, start="2021-04-05").forecasts["forecast"]
        for model, own in zip(models, (X, pd.get_dummies(X["period"].ffill())), strict=True)
    )
    np.testing.assert_allclose(found, expected)


def test_a_label_that_the_model_has_not_seen_is_refused(site, period):
    model = lw.AdaptiveLinear().fit(site.y[:CUT], period)
    with pytest.raises(lw.InputError, match=r"'period=Term'.*Check its spelling"):
        model.predict(X=period.replace("term", "Term"))
    unread = lw.DayTypeMean().fit(site.y[:CUT], period)
    assert unread.predict(X=period.replace("term", "Term")).equals(unread.predict())


def test_a_saved_model_that_reads_one_flag_knows_the_other_labels(site, period, tmp_path):
    model = lw.Regression(features=[lw.features.Known("period=term")]).fit(site.y[:CUT], period)
    lw.save_model(model, tmp_path / "model.lw")
    assert lw.load_model(tmp_path / "model.lw").predict(X=period).equals(model.predict())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda labels: labels.mask(labels == "break"), "without a label after 2021-02-04 23:00"),
        (lambda labels: labels + labels.index.astype(str).to_numpy(), "the limit is 50"),
        (lambda labels: labels.replace("term", "12,5"), "not numeric"),
        (lambda labels: labels.rename("temperature"), "not numeric"),
    ],
)
def test_text_that_is_no_category_is_refused(site, period, change, message):
    with pytest.raises(lw.InputError, match=message):
        lw.DayTypeMean().fit(site.y, change(period))
