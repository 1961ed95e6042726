"""OpenDSM's hourly baseline. It runs in an environment of its own, as its pins are not ours.

Each line of its input names a Parquet file with ``observed``, ``temperature`` in °C and ``event``.
It answers with the baseline's sum over the event. OpenDSM 1.2.7 needs ``multimethod<2``.
"""

import logging
import sys
import warnings

import pandas as pd
from opendsm.eemeter import HourlyBaselineData, HourlyModel, HourlyReportingData

warnings.simplefilter("ignore")
logging.disable()


def baseline(table):
    data = table[["observed"]].assign(temperature=1.8 * table["temperature"] + 32)
    start = table["event"].idxmax()
    before = data[start - pd.Timedelta("365D") : start].iloc[:-1]
    model = HourlyModel().fit(
        HourlyBaselineData(before, is_electricity_data=True), ignore_disqualification=True
    )
    during = HourlyReportingData(data[table["event"] > 0], is_electricity_data=True)
    return model.predict(during, ignore_disqualification=True)["predicted"].sum()


for line in sys.stdin:
    try:
        print(baseline(pd.read_parquet(line.strip())), flush=True)
    except ValueError:  # as for a load that hardly varies
        print("nan", flush=True)
