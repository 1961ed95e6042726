"""Backtest a few models on the synthetic campus, print their scores and draw the forecasts."""

from pathlib import Path

import matplotlib

import loadweave as lw

matplotlib.use("Agg")

site = lw.datasets.make_campus()
models = {
    "cld_hybrid": lw.recipes.cld_hybrid(floor_area=site.floor_area),
    "linear": lw.DayTypeLinear(),
    "last week": lw.SeasonalNaive(),
}
result = lw.backtest(
    models, site.y, site.X, site.meters, calendar=site.calendar, start="2023-05-06", refit=None
)
print(f"{site}: a day ahead, over its last eight weeks\n")
print(result)
print(result.compare("cld_hybrid", "linear"))

Path("build").mkdir(exist_ok=True)
ax = result.plot(days=7, unit="kW")
ax.figure.suptitle("Synthetic campus, a day ahead")
ax.figure.savefig("build/demo.png", dpi=120)
print("\nWrote build/demo.png")
