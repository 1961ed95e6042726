"""Forecast a day, for a scheduler to run once a day.

    python daily_job.py load.csv weather.csv Europe/London GB --day 2024-03-02

It keeps its model in the current folder, updates it each day, and fits it anew each month. With
--day, the right day is forecast even if the readings are late or the meter is out.
"""

import argparse
from pathlib import Path

import pandas as pd
from filelock import FileLock

import loadweave as lw


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    for argument in ("load", "weather", "timezone", "country"):
        parser.add_argument(argument)
    parser.add_argument("--day", help="By default, the day that follows the load file.")
    arguments = parser.parse_args(argv)

    y = learned = lw.read_load(arguments.load, timezone=arguments.timezone)
    X = lw.read_weather(arguments.weather, timezone=arguments.timezone)
    month = y.index[-1]
    if arguments.day:
        # The model forecasts from midnight, so it learns from the whole days that have come.
        month, end = pd.Timestamp(arguments.day), y.index[-1] + y.index.diff().median()
        learned = y[y.index.date < min(end.date(), month.date())]

    path = Path(f"model-{month:%Y-%m}.lw")
    with FileLock(f".{path}.lock"):  # so that a slow job cannot overwrite a later one's model
        if path.exists():
            model, action = lw.load_model(path).update(learned, X), "Updated"
        else:
            model, action = (
                lw.recipes.default().fit(learned, X, calendar=arguments.country),
                "Fitted",
            )

        table = model.predict(y, X, origin=arguments.day).to_frame()
        table = table.join(
            model.predict_quantiles(y, X, origin=arguments.day, quantiles=[0.05, 0.95])
        )
        output = f"forecast-{table.index[0]:%Y-%m-%d}.csv"
        table.to_csv(output, index_label="time")
        lw.save_model(model, path)
    print(f"{action} {path}, and wrote {output}.")


if __name__ == "__main__":
    main()
