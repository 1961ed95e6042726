import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from sklearn.utils import estimator_html_repr

import loadweave as lw

from ..catalogue import linear

ODD = "<script>$_{"


@pytest.fixture(scope="module")
def result(site):
    models = {ODD: lw.Conformal(linear()), "_naive": lw.SeasonalNaive()}
    return lw.backtest(models, site.y.rename("<b>"), start="2021-03-29", quantiles=[0.05, 0.95])


@pytest.fixture
def ax():
    figure, axes = plt.subplots()
    yield axes
    figure.canvas.draw()
    plt.close(figure)


def labels(ax):
    return [text.get_text().strip() for text in ax.get_legend().get_texts()]


def test_forecast(site, ax):
    model = lw.Conformal(linear()).fit(site.y[:-24])
    assert (
        lw.plots.forecast(model.predict(), site.y, model.predict_quantiles(), unit="kW", ax=ax)
        is ax
    )
    assert (labels(ax), ax.get_ylabel()) == (["actual", "forecast", "90% interval"], "Load (kW)")
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), model.predict())
    midnight = dates.date2num(site.y.index[-24])
    assert ax.xaxis.get_major_formatter().format_data_short(midnight) == "2021-04-11 00:00:00"


def test_parts_pile_up_or_take_lanes(site, ax):
    assert labels(lw.plots.parts(site.parts, ax=ax)) == ["offices", "residences"]
    assert len(lw.plots.parts(lw.Wavelet().fit_predict(site.y), ax=ax).lines) == 4


@pytest.mark.parametrize("by", ["lead", "hour", "weekday", "month"])
def test_errors(result, by, ax):
    lw.plots.errors(result, by, ax=ax)
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), result.scores(by)["mape"]["_naive"])
    assert labels(ax)[1] == "_naive"


def test_daily_errors(result, ax):
    assert (
        lw.plots.daily_errors(result, metric="mae", unit="kW", ax=ax).get_ylabel()
        == "Daily MAE (kW)"
    )


def test_importances(site, ax):
    table = lw.importance(site.y, site.X, n_trees=5)
    assert lw.plots.importances(table, ax=ax).patches[-1].get_width() == table["importance"].max()


def test_clusters(site, ax):
    lw.plots.clusters(lw.CLD(floor_area=site.floor_area).fit(site.y, past=site.meters), ax=ax)
    assert labels(ax)[1] == "cluster_2 (4), pilot residence_1"


def test_audit(site, ax):
    table = lw.audit_lookahead(lw.Hybrid(lw.Wavelet(), linear()), site.y, start="2021-04-01")
    assert "not achievable" in lw.plots.audit(table, ax=ax).get_yticklabels()[0].get_text()


def test_the_report_is_self_contained_and_keeps_text_as_text(result, tmp_path):
    page = result.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data"] * 5
    for markup in (page, result._repr_html_()):
        assert "&lt;script&gt;" in markup
        assert not re.search("<script|<b>", markup)


def test_scores_export(result):
    assert "| _naive" in result.scores().to_markdown()
    assert r"\_naive &" in result.scores().to_latex(escape=True)


def test_the_diagram_shows_nested_parts(site):
    model = lw.Conformal(lw.Ensemble({"quick": lw.DayTypeMean(), "slow": lw.SeasonalNaive()}))
    assert "quick: DayTypeMean" in estimator_html_repr(model.fit(site.y[:600]))
    assert "second: LSTM" in estimator_html_repr(lw.recipes.cld_hybrid())


def test_peaks(site, ax):
    paths = lw.Conformal(linear()).fit(site.y[:-48], horizon="2D").predict_paths()
    size, chance = lw.peaks(paths)
    lw.plots.peaks(paths, site.y, unit="kW", ax=ax)
    np.testing.assert_allclose(ax.containers[0][0].get_ydata().astype(float), size["peak"])
    np.testing.assert_allclose(
        [bar.get_height() for bar in ax.figure.axes[1].patches], 100 * chance
    )


def test_spectra_peak_at_each_parts_period():
    index = pd.date_range("2024", periods=48 * 56, freq="30min")
    t = np.arange(len(index)) / 2
    parts = pd.DataFrame({"$day": np.sin(np.pi * t / 12), "fast": np.sin(np.pi * t / 2)}, index)
    ax = lw.plots.spectra(parts)
    outlines = [each.get_paths()[0].vertices for each in ax.collections]
    assert [each[each[:, 1].argmax(), 0] for each in outlines] == pytest.approx([24, 4])
    entropy = lw.kernels.sample_entropy(parts["$day"])
    assert ax.get_yticklabels()[0].get_text() == f"\\$day\nentropy {entropy:.2f}, 50% of variance"


def test_lookahead_draws_both_kinds_of_part(site):
    lines = lw.plots.lookahead(lw.EMD(2), site.y, start="2021-03-01", days=2).lines
    rows = slice("2021-03-01", "2021-03-03 00:00")
    causal = lw.EMD(2).fit_predict(site.y)["mode_1"][rows]
    whole = pd.Series(lw.kernels.emd(site.y, 2).modes[0], site.y.index)[rows]
    for line, part in ((lines[0], causal), (lines[3], whole)):
        assert np.corrcoef(line.get_ydata(), part)[0, 1] == pytest.approx(1)
    with pytest.raises(lw.InputError, match="Start there"):
        lw.plots.lookahead(lw.Wavelet(), site.y, start="2030-01-01")
