"""Draw the README's picture, docs/idea.png, from a synthetic campus."""

import matplotlib.pyplot as plt

import loadweave as lw

site = lw.datasets.make_campus(days=67)
model = lw.Hybrid(lw.CLD(), lw.AdaptiveLinear()).fit(site.y[:-24], site.X, site.meters)
past, parts, forecasts = site.y[-144:-24], model.decomposer_.predict()[-120:], model.predict_parts()

names = list(parts)
layout = [["load", name, "sum"] for name in names]
figure, axes = plt.subplot_mosaic(layout, figsize=(10, 2.9), layout="constrained")
axes["load"].plot(past, color="0.25")
axes["sum"].plot(past, color="0.7")
axes["sum"].plot(site.y[-24:], color="0.7", linestyle=":")
axes["sum"].plot(model.predict(), color="C3", linewidth=2)
for number, name in enumerate(names):
    axes[name].plot(parts[name], color=f"C{number}", alpha=0.45)
    axes[name].plot(forecasts[name], color=f"C{number}", linewidth=2)
    axes[name].set_ylabel(name)
axes["load"].set_title("Split a load (synthetic)  →")
axes[names[0]].set_title("forecast each part  →")
axes["sum"].set_title("and add them up")
for ax in axes.values():
    ax.set(xticks=[], yticks=[])
    ax.spines[["top", "right"]].set_visible(False)
figure.savefig("docs/idea.png", dpi=110)
