"""OpenDSM's hourly baseline. It runs in an environment of its own, as its pins are not ours.

Each line of its input names a Parquet file with ``observed``, ``temperature`` in °C and ``event``.
It answers with the baseline's sum over the event. OpenDSM 1.2.7 needs ``multimethod<2``.
"""

import sys
import warnings

import pandas as pd
from opendsm.eemeter import HourlyBaselineData, HourlyModel, HourlyReportingData

warnings.simplefilter("ignore")
for line in sys.stdin:
    table = pd.read_parquet(line.strip())
    data = table[["observed"]].assign(temperature=1.8 * table["temperature"] + 32)
    start = table["event"].idxmax()
    before = data[start - pd.Timedelta("365D") : start].iloc[:-1]
    model = HourlyModel().fit(
        HourlyBaselineData(before, is_electricity_data=True), ignore_disqualification=True
    )
    during = HourlyReportingData(data[table["event"] > 0], is_electricity_data=True)
    print(model.predict(during, ignore_disqualification=True)["predicted"].sum(), flush=True)
