"""Forecast tomorrow, for a scheduler to run once a day.

    python daily_job.py load.csv weather.csv Europe/London GB

It keeps its model in the current folder, updates it each day, and fits it anew each month.
"""

import argparse
from pathlib import Path

import loadweave as lw

parser = argparse.ArgumentParser(description=__doc__)
for argument in ("load", "weather", "timezone", "country"):
    parser.add_argument(argument)
arguments = parser.parse_args()

y = lw.read_load(arguments.load, timezone=arguments.timezone)
X = lw.read_load(arguments.weather, timezone=arguments.timezone)
path = Path(f"model-{y.index[-1]:%Y-%m}.lw")
if path.exists():
    model, action = lw.load_model(path).update(y, X), "Updated"
else:
    model, action = lw.recipes.default().fit(y, X, calendar=arguments.country), "Fitted"

table = model.predict().to_frame().join(model.predict_quantiles(quantiles=[0.05, 0.95]))
output = f"forecast-{table.index[0]:%Y-%m-%d}.csv"
table.to_csv(output, index_label="time")
lw.save_model(model, path)
print(f"{action} {path}, and wrote {output}.")
