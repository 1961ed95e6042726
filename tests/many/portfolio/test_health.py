"""Scores of what was issued, and alarms for faults laid over synthetic meters."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .tables import at, days, of, portfolio

NAME = '<img src=x onerror="alert(1)">'


def replayed(loads, model, start, stop, quantiles=None):
    meters, issued = portfolio(model).fit(days(loads, 0, start), calendar="US"), []
    for day in range(start, stop):
        issued.append(meters.issue(quantiles=quantiles))
        meters.update(days(loads, day, day + 1))
    return meters, pd.concat(issued)


@pytest.fixture(scope="module")
def faulty(loads):
    y, since = loads["d"], loads.index >= at(57) + pd.Timedelta("10h")
    faults = {
        "sound": y,
        "home": loads["a"],
        "stuck": y.mask(since).ffill(),
        "zeros": y.mask(since, 0),
        "half": y.mask(since, y / 2),
        NAME: y.mask(since, y * 1.4),
        "silent": y.mask(since),
        "one odd day": y.mask(since & (y.index < at(58)), y * 1.4),
    }
    table = pd.DataFrame(faults)
    return table, *replayed(table, lw.Pretrained(), 45, 60, [0.05, 0.5, 0.95])


def test_faults_raise_alarms_that_say_why(faulty):
    health = faulty[1].health()
    reasons = health.query("alarm")["reason"].to_dict()
    assert reasons.keys() == {"stuck", "zeros", "half", NAME, "silent"} == set(health.index[:5])
    assert "stuck at 0 from 2021-03-30 10:00" in reasons["zeros"]
    assert "no reading since 2021-03-30 09:00" in reasons["silent"]
    # The load itself falls by a tenth in that week.
    for name, step in (("half", 0.5), (NAME, 1.4)):
        assert float(reasons[name].split()[5]) == pytest.approx(step, rel=0.15)
    assert faulty[1].health("1D")["alarm"].sum() == 5


def test_the_scores_are_those_of_what_was_issued(faulty):
    table, meters, issued = faulty
    rows = of(issued, "half").assign(actual=table["half"])
    week, before = days(rows, 53, 60), days(rows, 45, 53)
    errors = week["forecast"] - week["actual"]
    expected = {
        "error": errors.abs().mean(),
        "usual": (before["forecast"] - before["actual"]).abs().mean(),
        "bias": 100 * errors.sum() / week["actual"].sum(),
        "coverage": 100 * week["actual"].between(week["q0.05"], week["q0.95"]).mean(),
        "scored": 168,
    }
    assert meters.health().loc["half", list(expected)].to_dict() == pytest.approx(expected, 1e-4)


def test_the_report_has_the_worst_first_and_names_as_text(faulty, tmp_path):
    faulty[1].health(report=tmp_path / "health.html")
    page = (tmp_path / "health.html").read_text("utf-8")
    assert "<img" not in page
    assert page.index("&lt;img src=x") < page.index(">sound<")
    assert page.count("<svg") == 9
    assert page.index("The total from Friday 02 April 2021") < page.index("Alarm.")


def test_only_what_was_issued_ahead_of_its_readings_is_scored(loads):
    meters = portfolio(lw.Pretrained()).fit(days(loads, 0, 30))
    meters.predict()
    meters.update(days(loads, 30, 31)).issue(origin=at(30))
    assert meters.health()["scored"].sum() == 0


def test_a_model_that_has_gone_wrong_raises_an_alarm(loads):
    shifted = loads["d"].mask(loads.index >= at(55), loads["d"].shift(12))
    meters, _ = replayed(loads[["c"]].assign(d=shifted), lw.SeasonalNaive(), 44, 60)
    assert meters.health("5D").query("alarm").index.tolist() == ["d"]


def test_a_meter_that_is_off_each_weekend_is_not_stuck(loads):
    off = loads[["d"]].mul(loads.index.day_of_week < 5, axis=0)
    assert not portfolio().fit(days(off, 0, 56)).health()["alarm"].any()
    assert np.isnan(portfolio().fit(off).health()["usual"]).all()


def test_one_bad_day_comes_first_even_in_the_first_week(loads):
    table = loads.copy()
    table.loc[(at(33) <= table.index) & (table.index < at(34)), "c"] /= 3
    health = replayed(table, lw.Pretrained(), 30, 35)[0].health()
    assert health.index[0] == "c"
    assert health["worst_day_percent"].iloc[0] == pytest.approx(200, rel=0.2)
    assert health["usual_percent"].between(1, 30).all()
