"""The default model on the two loads that anyone can download."""

import loadweave as lw

from . import tasks

if __name__ == "__main__":
    for task in map(tasks.load, ("isone", "vic_elec")):
        models = {"default": lw.recipes.default(), "seasonal naive": lw.SeasonalNaive()}
        print(task.name, task.backtest(models, quantiles=[0.05, 0.95], n_jobs=2), sep="\n")
