"""Meters join, lag, leave and fail, and each is forecast as it would be alone."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import clone

import loadweave as lw

from ...catalogue import case, small
from .tables import ZONE, at, days, long, of, portfolio, states

LEVELS = [0.05, 0.95]


def alone(model, origin=None):
    forecast = model.predict(origin=origin).to_frame()
    return forecast.join(model.predict_quantiles(quantiles=LEVELS, origin=origin))


@pytest.mark.parametrize(
    "model",
    [
        lw.Pretrained(),
        lw.Conformal(lw.AdaptiveLinear()),
        case(small(lw.recipes.default()), quick=False),
    ],
    ids=["pretrained", "linear", "default"],
)
def test_a_daily_job_equals_each_meter_alone(model, loads, weather, tmp_path):
    loads = loads[["a", "d"]]
    portfolio(model, refit=None).fit(long(days(loads, 0, 40)), weather, calendar="US").save(
        tmp_path
    )
    own = {n: clone(model).fit(days(y, 0, 40), weather, calendar="US") for n, y in loads.items()}
    for day in range(40, 43):
        new = days(loads, day, day + 1)
        new = new.assign(d=new["d"].where(new.index.hour < 15) if day == 41 else new["d"])
        meters = lw.load_portfolio(tmp_path).update(long(new), origin=at(day + 1))
        forecasts = meters.issue(quantiles=LEVELS)
        meters.save(tmp_path)
        assert states(meters) == {"a": "ok", "d": "late" if day == 41 else "ok"}
        for name, each in own.items():
            expected = alone(each.update(new[name]))
            np.testing.assert_allclose(of(forecasts, name), expected, rtol=1e-9)
            assert of(forecasts, name).index.equals(expected.index)


@pytest.mark.parametrize("step", ["15min", "h", "D"])
def test_a_model_that_learns_nothing_keeps_only_the_load_that_it_reads(long_site, step):
    loads = days(long_site.meters.iloc[:, :3], 0, 150).resample(step).mean().interpolate()
    meters = lw.Portfolio(lw.Pretrained()).fit(loads, long_site.X, horizon="2D", gap="1D")
    assert len(meters.model(loads.columns[0]).history_) < len(loads) / 2
    forecasts = meters.predict(quantiles=LEVELS)
    for name, y in loads.items():
        expected = alone(lw.Pretrained().fit(y, long_site.X, horizon="2D", gap="1D"))
        np.testing.assert_allclose(of(forecasts, name), expected, rtol=1e-9)


def test_a_users_model_is_run_in_batches_as_ours_is(loads):
    batches = []

    class Last(lw.Forecaster):
        def _tags(self):
            return lw.Tags(reads=(), context="1D")

        @classmethod
        def _prepare_many(cls, models, histories):
            batches.append([history.name for history in histories])

        def _predict(self, history):
            return np.full(len(history.future), history.load[-1])

    class Learning(Last):
        def _fit(self, history):
            self.mean_ = history.y.mean()

    forecasts = lw.Portfolio(Last()).fit(loads).predict()
    assert forecasts.groupby("series")["forecast"].mean().to_dict() == pytest.approx(
        loads.iloc[-1].to_dict()
    )
    assert lw.Portfolio(Learning()).fit(loads).predict().equals(forecasts)
    assert batches == [list("abcd")]


@pytest.mark.parametrize(
    "form",
    [
        lambda wide: wide,
        lambda wide: wide.rename_axis("when").reset_index(),
        lambda wide: pl.from_pandas(wide.rename_axis("when").reset_index()),
        lambda wide: pl.from_pandas(long(wide)),
        lambda wide: pl.from_pandas(long(wide)).lazy(),
        lambda wide: pa.Table.from_pandas(long(wide)),
        lambda wide: long(wide).convert_dtypes(dtype_backend="pyarrow"),
        lambda wide: long(wide).sample(frac=1, random_state=0).astype({"meter": "category"}),
        lambda wide: long(wide).set_index(["meter", "when"]),
        lambda wide: pd.concat([long(wide)] * 2),
    ],
)
def test_every_form_of_table_gives_the_same(loads, form):
    expected = portfolio().fit(long(days(loads, 0, 31))).predict()
    meters = portfolio().fit(form(days(loads, 0, 30))).update(form(days(loads, 30, 31)))
    assert_frame_equal(meters.predict(), expected, check_dtype=False)


def test_weather_for_all_for_a_site_and_for_a_meter(loads, weather):
    def rows_of(table, **names):
        return table.rename_axis("when").reset_index().assign(**names)

    rows = long(days(loads, 0, 30))
    rows["town"] = rows["meter"].map({"b": "north", "c": "north"})
    X = [
        weather,
        rows_of(weather - 9, town="north"),
        pl.from_pandas(rows_of(weather + 9, meter="c")),
    ]
    forecasts = portfolio(lw.Pretrained(), site="town").fit(rows, X).predict()
    for name, warmer in {"a": 0, "b": -9, "c": 9}.items():
        expected = lw.Pretrained().fit(days(loads[name], 0, 30), weather + warmer).predict()
        np.testing.assert_allclose(of(forecasts, name)["forecast"], expected)
    by_dict = portfolio(lw.Pretrained()).fit(
        days(loads, 0, 30),
        [weather, {"north": weather - 9, "c": weather + 9}],
        sites={"b": "north"},
    )
    assert_frame_equal(by_dict.predict(), forecasts)


def test_weather_forecasts_as_they_were_issued(loads, weather):
    def issued(day):
        table = days(weather, day, day + 2) + 3
        return table.rename_axis("time").reset_index().assign(issued=at(day) - pd.Timedelta("1h"))

    y, model = loads["a"], lw.AdaptiveLinear()
    first, then = ({"X": days(weather, 0, day), "vintages": issued(day)} for day in (30, 31))
    meters = portfolio(model, refit=None).fit(days(loads[["a"]], 0, 30), **first)
    meters.update(days(loads[["a"]], 30, 31), **then)
    expected = model.fit(days(y, 0, 30), **first).update(days(y, 30, 31), **then).predict()
    np.testing.assert_allclose(meters.predict()["forecast"], expected)


def test_a_newcomer_is_served_from_its_second_day_and_then_by_its_own_model(loads, weather):
    meters = portfolio(lw.AdaptiveLinear()).fit(long(days(loads[["a"]], 0, 30)), weather)
    meters.update(long(days(loads[["b"]], 29, 30).iloc[12:]))
    assert (states(meters)["b"], set(meters.predict()["series"])) == ("new", {"a"})
    meters.update(long(days(loads[["a", "b"]], 29, 31)))
    expected = lw.Pretrained().fit(days(loads["b"], 29, 31), weather).predict()
    np.testing.assert_allclose(of(meters.issue(), "b")["forecast"], expected)
    assert states(meters) == {"a": "ok", "b": "new"}
    meters.update(long(days(loads[["a", "b"]], 31, 60)))
    expected = lw.AdaptiveLinear().fit(days(loads["b"], 29, 60), weather).predict()
    np.testing.assert_allclose(of(meters.issue(), "b")["forecast"], expected)
    assert states(meters) == {"a": "ok", "b": "ok"}


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.DayTypeMean()], ids=type)
def test_meters_lag_leave_and_return(loads, model):
    meters = portfolio(model).fit(long(days(loads, 0, 30)))
    meters.update(long(days(loads[["a"]], 30, 32)))
    assert states(meters) == {"a": "ok", "b": "late", "c": "late", "d": "late"}
    assert set(meters.predict().groupby("series")["time"].min()) == {at(32)}
    meters.update(long(days(loads[["a", "b"]], 30, 60)))
    assert states(meters) == {"a": "ok", "b": "ok", "c": "left", "d": "left"}
    assert set(meters.predict()["series"]) == {"a", "b"}
    meters.update(long(days(loads, 30, 61))).drop("d")
    assert states(meters) == dict.fromkeys("abc", "ok")


def test_a_few_early_or_stray_rows_do_not_move_the_origin(loads):
    meters = portfolio().fit(long(days(loads, 0, 30)))
    early = days(loads[["a"]], 31, 32).iloc[:5]
    stray = pd.DataFrame({"b": [1.0]}, [at(3000)])
    with pytest.warns(lw.InputWarning, match="'b': Its rows from 2029-04-20 00:00 lie far beyond"):
        meters.update(pd.concat(map(long, [days(loads, 30, 31), early, stray])))
    assert meters.origin_ == at(31)
    assert_frame_equal(meters.predict(), portfolio().fit(long(days(loads, 0, 31))).predict())


def test_refits_are_spread_over_the_days(loads):
    many = pd.DataFrame({f"meter {i}": loads["a"] + i for i in range(21)})
    meters, fits = lw.Portfolio(lw.SeasonalNaive(), refit="7D").fit(days(many, 0, 35)), []
    for day in range(35, 49):
        status = meters.update(days(many, day, day + 1)).status()
        fits.append(status["fitted"] == at(day + 1))
    fits = pd.DataFrame(fits)
    assert (fits[:7].sum() == 1).all()
    np.testing.assert_array_equal(fits[:7], fits[7:])
    assert fits.sum(axis=1).max() <= 7


def test_corrected_rows_replace_the_old_and_nan_replaces_nothing(loads):
    wrong = days(loads, 0, 30).copy()
    wrong.iloc[-160:-150, 0] *= 3
    wrong["b"] *= 1000
    meters = portfolio(lw.SeasonalNaive()).fit(wrong)
    meters.update(days(loads[["a"]], 23, 24)).update(days(loads[["b"]], 0, 30))
    meters.update(days(loads, 0, 30) * np.nan)
    expected = days(loads, 23, 24).to_numpy().T.ravel()
    np.testing.assert_allclose(meters.predict()["forecast"], expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"kwh": 5.0}, "duplicate rows for 2021-03-03 07:00"),
        ({"kwh": "n/a"}, "reading at 2021-03-03 07:00 is n/a"),
        ({"kwh": np.inf}, "is inf"),
        ({"when": at(30) + pd.Timedelta("7min")}, "2021-03-03 00:07 is off its 1h step"),
        ({"when": pd.NaT}, "has no time"),
    ],
)
def test_a_bad_row_is_named_and_harms_no_other_meter(loads, row, message):
    meters, rows = portfolio().fit(long(days(loads, 0, 30))), long(days(loads, 30, 31))
    bad = rows.iloc[[24 + 7]].assign(**row).astype({"when": rows["when"].dtype}, errors="ignore")
    if row.get("when") is pd.NaT:
        bad = rows.iloc[[24 + 7]].assign(when=lambda each: each["when"].where([False]))
    with pytest.warns(lw.InputWarning, match=f"1 of 4 series failed.*'b'.*{message}"):
        meters.update(pd.concat([rows, bad]))
    assert states(meters) == {"a": "ok", "b": "failed", "c": "ok", "d": "ok"}
    expected = portfolio().fit(long(days(loads, 0, 31))).predict()
    assert_frame_equal(*(each.query("series != 'b'") for each in (meters.predict(), expected)))
    assert_frame_equal(meters.update(rows).predict(), expected)
    assert states(meters)["b"] == "ok"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="kwh"), "no column 'kwh'"),
        (lambda rows: rows.drop(columns="meter"), "no column 'meter'"),
        (lambda rows: rows.drop(columns="when"), "no column 'when'"),
        (lambda rows: rows.set_axis(["when", "id", "y"], axis=1), "no column 'meter'"),
        (lambda rows: rows.assign(when="03/04/2021"), "does not hold times"),
        (lambda rows: rows.assign(when=rows["when"].dt.tz_localize(None)), ZONE),
        (lambda rows: rows.assign(meter=7).head(24), "by numbers, such as 7"),
        (lambda rows: rows.replace({"meter": {"a": "0a"}}), "'0a' looks like 'a'"),
        (lambda rows: rows.assign(meter=None), "have no 'meter'"),
        (lambda rows: rows.to_numpy(), "not ndarray"),
    ],
)
def test_a_bad_table_is_refused_and_changes_nothing(loads, change, message):
    meters = portfolio().fit(long(days(loads, 0, 30)))
    before = meters.predict()
    with pytest.raises(lw.InputError, match=message):
        meters.update(change(long(days(loads, 30, 31))))
    assert_frame_equal(meters.predict(), before)


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.AdaptiveLinear()], ids=type)
def test_a_meter_whose_weather_stops_fails_alone(loads, weather, model):
    X = {"a": weather, "b": days(weather, 0, 30)}
    meters = portfolio(model).fit(days(loads[["a", "b"]], 0, 30), X)
    with pytest.warns(lw.InputWarning, match="'b': X ends at .* needs temperature"):
        assert set(meters.predict()["series"]) == {"a"}
    assert states(meters)["b"] == "ok"
    with pytest.warns(lw.InputWarning):
        meters.issue()
    assert states(meters) == {"a": "ok", "b": "failed"}
    assert set(meters.update(X={"b": weather}).issue()["series"]) == {"a", "b"}


@pytest.mark.parametrize("model", [lw.Pretrained(), lw.DayTypeMean()], ids=type)
def test_a_wrong_setting_is_an_error(loads, model):
    with pytest.raises(lw.InputError, match="horizon='soon' is not a duration"):
        portfolio(model).fit(loads, horizon="soon")
    with pytest.raises(lw.InputError, match="refit=28 must be a length of time"):
        portfolio(model, refit=28).fit(loads)


def test_a_holiday_that_is_declared_late(loads):
    calendar = lw.Calendar("US", extra=[at(30)])
    meters = portfolio().fit(days(loads, 0, 30), calendar="US").update(calendar=calendar)
    expected = lw.DayTypeMean().fit(days(loads["d"], 0, 30), calendar=calendar).predict()
    np.testing.assert_allclose(of(meters.predict(), "d")["forecast"], expected)
