"""Every plot, in a journal's column."""

from itertools import pairwise

import matplotlib.pyplot as plt
import pytest

import loadweave as lw

from ..catalogue import linear


@pytest.fixture(scope="module")
def plots(site, long_site):
    models = {
        "VMD, tuned by envelope entropy": lw.Hybrid(lw.VMD(3), lw.DayTypeMean()),
        "no decomposition": lw.Conformal(linear()),
        "last week": lw.SeasonalNaive(),
        "mean of like days": lw.DayTypeMean(),
    }
    options = {"start": "2021-04-05", "quantiles": [0.05, 0.95], "keep_parts": True}
    result, model = lw.backtest(models, site.y, **options), lw.Conformal(linear()).fit(site.y[:-24])
    parts, split = (
        lw.VMD(3).fit_predict(site.y),
        lw.WeatherSplit().fit(long_site.y[:8760], long_site.X),
    )
    return {
        "audit": [lw.audit_lookahead(lw.Hybrid(lw.VMD(2), linear()), site.y, start="2021-04-05")],
        "backtest": [result],
        "calibration": [result],
        "clusters": [lw.CLD().fit(site.y, past=site.meters)],
        "comparisons": [result],
        "daily_errors": [result],
        "errors": [result],
        "forecast": [model.predict(), site.y, model.predict_quantiles()],
        "importances": [lw.importance(site.y, site.X, n_trees=5)],
        "lookahead": [lw.VMD(3), site.y],
        "losses": [lw.MLP(epochs=3).fit(site.y)],
        "part_forecasts": [result],
        "parts": [parts],
        "peaks": [model.predict_paths(), site.y],
        "ranks": [lw.benchmark({})],
        "savings": [lw.Events(linear(), "on").fit(site.y, site.X.assign(on=site.X.index.day == 9))],
        "seasons": [split],
        "spectra": [parts],
        "temperature": [split],
    }


def drawn_ticks(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [label for place, label in ticks if low <= place <= high and label.get_text()]


@pytest.mark.slow
@pytest.mark.parametrize("name", lw.plots.__all__)
def test_all_text_is_legible_inside_the_figure_and_apart(plots, name):
    figure, ax = plt.subplots(figsize=(3.5, 2.8))
    getattr(lw.plots, name)(*plots[name], ax=ax)
    figure.canvas.draw()
    plt.close(figure)
    legend = [] if ax.get_legend() is None else ax.get_legend().get_texts()
    rows = [drawn_ticks(ax.xaxis), drawn_ticks(ax.yaxis), legend, list(ax.texts)]
    rows.append([ax.xaxis.label, ax.xaxis.get_offset_text()])
    for text in (ax.xaxis.label, ax.yaxis.label, *(each for row in rows for each in row)):
        assert text.get_fontsize() >= 7
        corners = text.get_window_extent().corners()
        assert not text.get_text() or figure.bbox.padded(1).count_contains(corners) == 4, text
    for row in rows:
        boxes = [each.get_window_extent() for each in row if each.get_text()]
        assert not any(first.padded(-1).overlaps(second) for first, second in pairwise(boxes))
    assert ax.bbox.width > 0.4 * figure.bbox.width
    assert ax.bbox.height > 0.4 * figure.bbox.height
