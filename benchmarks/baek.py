"""The five cases of Baek and Yoon on an office and a campus, over five seeds."""

import pandas as pd

import loadweave as lw

from . import report, tasks

PAGE = "papers/baek.md"
SEEDS = range(5)


def run(task, metric, **options):
    cases = {(c, s): lw.recipes.submeter_ann(c, random_state=s) for c in range(1, 6) for s in SEEDS}
    models = {f"{case} {seed}": model for (case, seed), model in cases.items()}
    controls = {
        "seasonal naive": lw.SeasonalNaive(),
        "the baseline alone": lw.DayTypeMean(days=1, special_days=False),
        "case 3 with no baseline, one seed": lw.recipes.submeter_ann(3).set_params(
            forecaster__baseline=None
        ),
    }
    result = task.backtest(controls | models, refit=None, **options)
    scores = result.scores()[["mape", "cv", "rmse"]].set_axis(["MAPE %", "CV %", "RMSE"], axis=1)
    seeds = scores.groupby(lambda name: f"case {name[0]}" if name in models else name)
    table = seeds.mean().assign(**{"SD of CV over seeds": seeds.std()["CV %"]})

    forecasts = result.forecasts.pivot(index="time", columns="model", values="forecast")
    for case in range(1, 6):
        result.add(f"case {case}", forecasts[[f"{case} {seed}" for seed in SEEDS]].mean(axis=1))
    for rival in ("case 1", "seasonal naive"):
        tests = {n: result.compare(n, rival, loss="mse") for n in table.index if n != rival}
        table[f"against {rival}"] = pd.Series({n: report.verdict(t) for n, t in tests.items()})
    report.publish(PAGE, task.name, table.sort_values("CV %").astype(object).fillna(""))
    test, column = result.compare("case 3", "case 1", loss="mse"), table[f"{metric} %"]
    report.record_claim("baek", f"{task.name}, {metric}", test, column["case 3"], column["case 1"])


if __name__ == "__main__":
    office = tasks.load("cubems")
    meters = office.meters["2018-07-01":"2018-10-10"].resample("h").mean()
    run(office, "CV", y=meters.sum(axis=1, skipna=False), past=meters, start="2018-09-01")
    campus = tasks.load("cambridge")
    run(campus, "CV", past=campus.meters)
