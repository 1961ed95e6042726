import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import loadweave as lw
from loadweave.toolkit import make_history

from .catalogue import linear, series

KNOWN = {"a": ["a1", "a2"], "b": ["b1", "b2"]}


@pytest.fixture
def meters():
    """Two clusters in which each second meter is a multiple of the pilot."""
    rng = np.random.default_rng(0)
    a, b = series(rng.uniform(1, 2, 24 * 91)), series(rng.uniform(1, 2, 24 * 91))
    return pd.DataFrame({"a1": a, "a2": 0.5 * a, "b1": b, "b2": 0.25 * b})


def test_cld_worked_equations(meters):
    y = 1.1 * meters.sum(axis=1)
    model = lw.CLD(clusters=KNOWN).fit(y, past=meters)
    assert model.ratios_ == pytest.approx({"a": 1.5, "b": 1.25})
    np.testing.assert_allclose(
        model.predict(y, past=meters[["a1", "b1"]])["a"], 1.65 * meters["a1"]
    )


@pytest.mark.parametrize("stamp", ["MS", "ME"])
def test_bills_give_the_same_ratios_and_an_unfinished_month_counts_for_nothing(meters, stamp):
    billed = meters.assign(**{n: meters[n].resample(stamp).sum() for n in ("a2", "b2")})
    billed.loc["2024-03", "a2"] *= 100
    model = lw.CLD(clusters=KNOWN).fit(meters.sum(axis=1)[:"2024-03-20"], past=billed)
    assert model.ratios_ == pytest.approx({"a": 1.5, "b": 1.25})


def test_extension_is_the_mean_share_of_the_days_nearest_in_temperature(meters):
    y, past = meters.sum(axis=1), meters.copy()
    X = pd.DataFrame({"temperature": 30.0}, y.index)
    for day in ("2024-01-03", "2024-02-06", "2024-03-13", "2024-03-16"):  # the last is a Saturday
        X.loc[day] = 0.0
    past.loc[:"2024-01-20"] = np.nan
    parts = lw.CLD(clusters=KNOWN, similar_days=2).fit_predict(y, X, past)
    share = 1.5 * meters["a1"] / y
    expected = (share["2024-02-06"].to_numpy() + share["2024-03-13"].to_numpy()) / 2
    np.testing.assert_allclose((parts["a"] / y)["2024-01-03"], expected)
    parts = lw.CLD(clusters=KNOWN, similar_days=1).fit_predict(y, past=past)
    np.testing.assert_allclose((parts["a"] / y)["2024-01-19"], share["2024-01-22"])


def test_cld_finds_the_true_clusters_and_is_nearer_than_qpd(long_site):
    site = long_site
    cld = lw.CLD(floor_area=site.floor_area).fit(site.y, site.X, site.meters, calendar="US")
    assert list(cld.clusters_.values()) == list(site.clusters.values())
    qpd = lw.QPD().fit(site.y, past=site.meters, calendar="US")
    errors = [np.abs(m.predict().to_numpy() - site.parts.to_numpy()).mean() for m in (cld, qpd)]
    assert errors[0] < errors[1] / 2
    measured = lw.Submeters().fit_predict(site.y + 3, past=site.meters)
    np.testing.assert_allclose(measured, site.parts.assign(remainder=3))


def test_a_pilot_that_drops_out_counts_as_missing(meters):
    y = meters.sum(axis=1)
    model = lw.CLD(clusters=KNOWN).fit(y, past=meters)
    zero, absent = meters.copy(), meters.copy()
    zero.iloc[-5:, 0], absent.iloc[-5:, 0] = 0, np.nan
    assert model.predict(y, past=zero).equals(model.predict(y, past=absent))


def test_pilots(meters):
    past = meters.assign(a3=3 * meters["a1"].sample(frac=1, random_state=0).to_numpy() / 4)
    clusters = {"a1": "a", "a2": "a", "a3": "a", "b1": "b", "b2": "b"}

    def pilots(**options):
        return lw.CLD(clusters=clusters, **options).fit(past.sum(axis=1), past=past).pilots_["a"]

    areas = {"a1": 1, "a2": 2, "a3": 3, "b1": 1}
    assert pilots() == ["a1"]
    assert pilots(floor_area=areas, n_pilots=2) == ["a3", "a2"]
    assert pilots(floor_area=areas, pilots="tracking") != ["a3"]
    assert pilots(pilots=["a2", "b2"]) == ["a2"]
    with pytest.raises(lw.InputError, match="b has no pilot"):
        pilots(pilots=["a2"])


def test_qpd_recovers_fixed_profiles():
    index = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h")
    angle = 2 * np.pi * index.hour / 24
    past = pd.DataFrame(
        {"a": index.month * (1 + np.sin(angle) / 2), "b": 9 * (1 + np.cos(angle) / 2)}, index
    )
    model = lw.QPD(clusters={"a": ["a"], "b": ["b"]}, shrinkage=1e-9).fit(
        past.sum(axis=1), past=past
    )
    np.testing.assert_allclose(model.profiles_[0, :24], 1 + np.sin(angle[:24]) / 2, atol=0.02)


def test_day_type_linear_against_ridge_regression(site):
    y = site.y[:"2021-03-09"].tz_localize(None).copy()
    y.iloc[[250, 394]] = np.nan  # at 10:00, so in no input
    forecast = lw.DayTypeLinear(length=12, shrinkage=2.0).fit(y).predict()
    days = make_history(y).filled.reshape(-1, 24) / y.std(ddof=0)
    level = days.mean(axis=1, keepdims=True)
    inputs = np.column_stack([days[:, 12:] - level, np.full(len(days), 3)])
    targets = y.to_numpy().reshape(-1, 24)[1:] / y.std(ddof=0) - level[:-1]
    weekday = y.index[::24].day_of_week[1:]
    for hour in (3, 10):
        known = np.isfinite(targets[:, hour])
        pair = known & (weekday >= 1) & (weekday <= 4)
        pooled = Ridge(2.0, fit_intercept=False).fit(inputs[:-1][known], targets[known, hour])
        rest = targets[pair, hour] - pooled.predict(inputs[:-1][pair])
        own = Ridge(2.0, fit_intercept=False).fit(inputs[:-1][pair], rest)
        expected = pooled.predict(inputs[-1:]) + own.predict(inputs[-1:]) + level[-1]
        assert forecast.iloc[hour] == pytest.approx(expected[0] * y.std(ddof=0))


@pytest.mark.parametrize("horizon", ["1D", "3D"])
def test_updates_add_up_however_they_are_cut(site, horizon):
    stepped, jumped = (linear().fit(site.y[:"2021-03-01"], horizon=horizon) for _ in range(2))
    stale = jumped.predict(site.y)
    for rows in range(700, len(site.y), 17):
        stepped.update(site.y[:rows])
    np.testing.assert_allclose(stepped.update(site.y).predict(), jumped.update(site.y).predict())
    assert not np.allclose(jumped.predict(), stale)


def test_similar_day_weights_and_trend():
    y = series([10, 50, 12, 70, 14, 90, 10.5], "D")
    calendar = lw.Calendar(None, weekend=[])
    forecast = lw.SimilarDay(k=3, trend=None).fit(y, calendar=calendar).predict()
    assert forecast.iloc[0] == pytest.approx((50 + 70 * 2 / 3) / (5 / 3))  # distances .5, 1.5, 3.5
    X = series([0, 0, 0, 20, 0, 0, 0, 20], "D").to_frame("temperature")
    forecast = lw.SimilarDay(by="weather", k=1, trend=1).fit(y, X, calendar=calendar).predict()
    assert forecast.iloc[0] == pytest.approx(70 + 10.5 - 12)


def test_residual_trains_on_out_of_sample_errors(site):
    class Remembers(lw.Forecaster):
        def _fit(self, history):
            self.y_ = history.y

        def _predict(self, history):
            return self.y_.reindex(history.future).fillna(1)

    second = lw.Residual(Remembers(), lw.SeasonalNaive()).fit(site.y).second_.history_
    errors = second.y.dropna()
    assert len(errors) > 0.7 * len(site.y)
    np.testing.assert_allclose(errors, site.y[-len(errors) :] - 1)
    assert set(second.X["base_forecast"].dropna()) == {1}


def test_the_residual_lstm_learns_weather_and_stops_early(long_site):
    site = long_site
    model = lw.recipes.cld_hybrid().forecaster
    models = {"hybrid": model, "linear": lw.DayTypeLinear()}
    result = lw.backtest(models, site.y, site.X, start="2022-06-01", refit=None, calendar="US")
    assert result.compare("hybrid", "linear").better == "hybrid"
    losses = lw.LSTM(patience=2).fit(site.y[:2000], site.X).losses_
    assert np.argmin(losses) == len(losses) - 3


def test_the_month_index_stops_at_its_training_range(site):
    feature = lw.features.Time(["month_index"])
    feature.fit(make_history(site.y))
    later = make_history(series(np.ones(48)))
    assert set(feature.compute(later)["month_index"]) == {(2021 - 1970) * 12 + 3}


def test_hybrid_names_parts_and_seeds_children(site):
    data = {"y": site.y, "past": site.meters}
    with pytest.raises(lw.InputError, match=r"\['cluster_2'\] have no forecaster"):
        lw.Hybrid(lw.CLD(), by_part={"cluster_1": linear()}).fit(**data)
    with pytest.raises(lw.InputError, match=r"by_part names \['offices'\]"):
        lw.Hybrid(lw.CLD(), linear(), by_part={"offices": linear()}).fit(**data)
    a, b = (lw.Hybrid(lw.CLD(), lw.LSTM(epochs=3), random_state=s).fit(**data) for s in (1, 2))
    assert len({f.random_state for m in (a, b) for f in m.forecasters_.values()}) == 4


def test_the_recipe_leaves_out_missing_weather_with_one_warning(site):
    with pytest.warns(lw.InputWarning, match="temperature, humidity") as caught:
        lw.recipes.cld_hybrid().fit(site.y, past=site.meters)
    assert len(caught) == 1


def test_tuned_reports_each_setting(site):
    with pytest.warns(lw.InputWarning, match="skipped"):
        model = lw.Tuned(lw.SeasonalNaive(), {"period": [1, "7D", "700D"]}).fit(site.y)
    assert model.results_["mae"].isna().tolist() == [False, False, True]
    assert model.predict().equals(lw.SeasonalNaive().fit(site.y).predict())


def test_conditional_importance_sees_through_a_lookalike():
    cause, noise, other = np.random.default_rng(0).normal(size=(3, 1500))
    X = pd.DataFrame({"cause": cause, "lookalike": cause + 0.3 * noise, "other": other})
    plain = lw.importance(X["cause"], X, conditional=False)["importance"]
    conditional = lw.importance(X["cause"], X)["importance"]
    assert conditional.index[0] == "cause"
    assert conditional["lookalike"] < plain["lookalike"] / 5
    assert abs(plain["other"]) < 0.01


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
def test_cambridge(public):
    models = {"linear": lw.DayTypeLinear(), "naive": lw.SeasonalNaive(period=168)}
    mape = public.load("cambridge").backtest(models).scores()["mape"]
    assert mape["linear"] <= 2.9
    assert mape["naive"] == pytest.approx(4.74, abs=0.005)
