import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import stats

import loadweave as lw

from ..catalogue import series

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
FLAT = series(np.full(24 * 70, 100.0), tz="Europe/Berlin")
START = "2024-01-15"


class Noisy(lw.Forecaster):
    """Errs by noise that follows from its seed and the day, and by an offset for each seed."""

    def __init__(self, size=1.0, luck=0.0, fails=(), random_state=0):
        self.size = size
        self.luck = luck
        self.fails = fails
        self.random_state = random_state

    def _fit(self, history):
        if "fit" in self.fails:
            raise MemoryError("too large")

    def _predict(self, history):
        if history.origin.day in self.fails:
            raise ZeroDivisionError("a bad day")
        rng = np.random.default_rng([self.random_state, len(history), round(100 * self.size)])
        offset = self.luck * np.random.default_rng(self.random_state).exponential()
        return 100 + offset + rng.normal(0, self.size, len(history.future))


def run(models, y=FLAT, **options):
    return lw.backtest(models, y, start=START, **options)


def test_seeds_give_each_scores_mean_and_spread():
    result = run({"noisy": Noisy(), "naive": lw.SeasonalNaive()}, seeds=[3, 5, 8])
    alone = [run(Noisy(random_state=seed)).scores()["mae"].item() for seed in (3, 5, 8)]
    scores = result.scores()
    assert list(result.scores("seed")["mae"]["noisy"]) == pytest.approx(alone)
    assert list(scores.loc["noisy", ["mae", "mae_std"]]) == pytest.approx(
        [np.mean(alone), np.std(alone, ddof=1)]
    )
    assert result.steps["scored"] == 24 * 56
    assert result.timings["model"].value_counts().to_dict() == {"noisy": 6, "naive": 2}
    assert result.params["noisy"] == {"size": 1.0, "luck": 0.0, "fails": [], "random_state": 0}
    assert result.scores("hour").shape == (48, 12)


def test_seeds_reach_a_model_within_a_feature():
    def reading(model):
        return lw.Regression(features=[lw.features.Level()], baseline=lw.features.ForecastOf(model))

    result = run(reading(Noisy()), seeds=[3, 5], refit=None)
    alone = [run(reading(Noisy(random_state=seed)), refit=None) for seed in (3, 5)]
    scores = list(result.scores("seed")["mae"])
    assert scores == pytest.approx([each.scores()["mae"].item() for each in alone])
    assert scores[0] != scores[1]


def test_luck_with_seeds_does_not_pass_for_a_better_model():
    models = {"lucky": Noisy(0.1, luck=1), "steady": Noisy(0.6)}
    assert run(models).compare(*models).p_value < 1e-5
    result = run(models, seeds=4)
    by_seed = result.scores("seed")["mae"]
    welch = stats.ttest_ind(by_seed["lucky"], by_seed["steady"], equal_var=False)
    assert result.compare(*models).p_value == pytest.approx(welch.pvalue, abs=0.01)


def test_failures_are_recorded_and_nobody_gets_easier_days():
    y = FLAT + 50 * FLAT.index.day.isin([20])
    models = {"whole": Noisy(), "shirks": Noisy(fails=[20]), "broken": Noisy(fails=["fit"])}
    with pytest.raises(ZeroDivisionError):
        run(models, y)
    with pytest.warns(lw.InputWarning, match="58 forecasts failed.*a bad day"):
        result = run(models, y, errors="record")
    scores = result.scores()
    assert scores["mae"]["whole"] == scores["mae"]["shirks"] < 1
    assert (np.isnan(scores["mae"]["broken"]), list(scores["failed"])) == (True, [0, 2, 56])
    assert list(result.failures["origin"][:2].dt.strftime("%m-%d")) == ["01-20", "02-20"]
    assert set(result.failures["stage"]) == {"fit", "forecast"}
    assert result.best_set() == ["whole", "shirks"]
    assert "58 forecasts failed" in result.to_html()


@pytest.fixture(scope="module")
def study(site):
    split = lw.Hybrid(lw.Submeters(), lw.DayTypeMean())
    models = {"a_1 & <b>|$": lw.Conformal(split), "log": lw.Transformed(split, "log")}
    options = {"horizon": "2D", "every": "1D", "train_window": "28D", "calendar": "US"}
    options |= {"quantiles": np.arange(1, 10) / 10, "keep_parts": True, "seeds": 2}
    return lw.backtest(models, site.y, past=site.meters, start="2021-04-04", **options)


def test_parts_sum_to_the_forecast_beside_their_actuals(study, site):
    first = study.parts[(study.parts["model"] == study.models[0]) & (study.parts["seed"] == 0)]
    sums = first.groupby(["origin", "time"])[["forecast", "actual"]].sum()
    np.testing.assert_allclose(sums, study.forecasts[["forecast", "actual"]][: len(sums)])
    largest = first[first["part"] == "cluster_1"]
    truth = site.parts[site.parts.sum().idxmax()]
    np.testing.assert_allclose(largest["actual"], truth[largest["time"]])
    assert study.parts["actual"][study.parts["model"] == "log"].isna().all()


def test_twice_the_pinball_loss_agrees_with_scoringrules(study):
    rows, levels = (
        study.forecasts[study.forecasts["model"] == study.models[0]],
        np.arange(1, 10) / 10,
    )
    quantiles = rows.filter(like="q0.").to_numpy()
    expected = scoringrules.crps_quantile(
        rows["actual"].to_numpy(), quantiles, levels, backend="numpy"
    )
    scores = study.scores(metrics=["crps", "pinball", "mae"])
    assert 2 * scores["pinball"].iloc[0] == pytest.approx(expected.mean())
    assert scores["crps"]["log"] == scores["mae"]["log"]


def test_worked_scores():
    y = series([10, 30] * 9, "12h")
    result = lw.backtest(lw.SeasonalNaive(period=1), y, start="2024-01-08")
    result.add("low", y - 5 * (y == 30))

    def worst(actual, forecast):
        return abs(actual - forecast).max()

    scores = result.scores(metrics=["smape", "bias", "peak", worst])
    np.testing.assert_allclose(scores, [[50, 10, 0, 20], [100 / 11, -2.5, 5, 5]])
    assert list(result.scores(metrics={"at noon": "mae"}, lead=2)["at noon"]) == [0, 5]
    for options in ({"metrics": ["nope"]}, {"lead": 3}, {"metrics": np.subtract}):
        with pytest.raises(lw.InputError, match=r"unknown|No step has|one number"):
            result.scores(**options)


def test_overlapping_forecasts_are_added_by_origin_and_time():
    result = run(Noisy(), horizon="2D", every="1D")
    theirs = result.forecasts.assign(forecast=lambda rows: 100 + rows["lead"]).sample(frac=1)
    theirs["origin"] = theirs["origin"].dt.tz_convert("UTC")
    result.add("table", theirs).add("series", theirs.set_index(["time", "origin"])["forecast"])
    assert list(result.scores(lead=30)["mae"][1:]) == [30, 30]
    assert result.compare("table", "Noisy", lead=[40, 42]).difference == pytest.approx(
        40.2, abs=0.2
    )
    with pytest.raises(lw.InputError, match="two rows"):
        result.add("twice", pd.concat([theirs, theirs]))


def test_holm_and_the_best_set():
    sizes = {"good": 1, "as good": 1.01, "poor": 1.5, "bad": 3}
    result = run({name: Noisy(size) for name, size in sizes.items()})
    tests = result.compare_all().sort_values("p_value")
    holm = np.minimum(np.maximum.accumulate(tests["p_value"] * np.arange(6, 0, -1)), 1)
    np.testing.assert_allclose(tests["p_holm"], holm)
    assert (tests["better"].iloc[-1], tests["better"].notna().sum()) == (None, 5)
    assert sorted(result.best_set()) == ["as good", "good"]


def test_a_saved_study_is_whole(study, tmp_path):
    study.save(tmp_path / "study.lw")
    again = lw.load_backtest(tmp_path / "study.lw")
    for name in ("forecasts", "parts", "timings"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(study, name))
    assert (again.params, repr(again)) == (study.params, repr(study))
    assert again.scores("day_type").equals(study.scores("day_type"))
    lw.save_model(lw.SeasonalNaive(), tmp_path / "study.lw")
    with pytest.raises(lw.InputError, match="not a saved backtest"):
        lw.load_backtest(tmp_path / "study.lw")


def test_tables_keep_names_as_text(study):
    mae = f"{study.scores()['mae'].iloc[0]:.1f}"
    latex, markdown = (
        form(metrics="mae", digits=1) for form in (study.to_latex, study.to_markdown)
    )
    assert rf"a\_1 \& \textless{{}}b\textgreater{{}}\textbar{{}}\$ & \textbf{{{mae}}} \\" in latex
    assert markdown.splitlines()[2] == rf"| a\_1 &amp; &lt;b>\|\$ | **{mae}** |"


def test_figures(study):
    rows = study.forecasts.dropna(subset="q0.9")
    line = lw.plots.calibration(study).lines[1]
    assert line.get_ydata()[-1] == (rows["actual"] <= rows["q0.9"]).mean()
    assert len(lw.plots.part_forecasts(study).lines) == 6
    matrix = lw.plots.comparisons(run({"good": Noisy(), "bad": Noisy(3)})).images[0].get_array()
    assert (matrix[0, 1], matrix[1, 0]) == (-1, 1)
    drawn = study.plot().lines
    assert all((np.diff(each.get_xdata(orig=False)) > 0).all() for each in drawn)
    plt.close("all")
