"""Cutting synthetic loads into days, and long tables under a user's own headings."""

import pandas as pd

import loadweave as lw

ZONE = "America/New_York"


def at(day):
    return pd.Timestamp("2021-02-01", tz=ZONE) + pd.DateOffset(days=day)


def days(table, start, stop):
    return table[(at(start) <= table.index) & (table.index < at(stop))]


def long(wide):
    rows = wide.rename_axis("when").melt(var_name="meter", value_name="kwh", ignore_index=False)
    return rows.dropna().reset_index()


def portfolio(model=None, **options):
    model = lw.DayTypeMean() if model is None else model
    return lw.Portfolio(model, id="meter", time="when", value="kwh", **options)


def of(forecasts, name):
    return forecasts[forecasts["series"] == name].set_index("time").drop(columns="series")


def states(meters):
    return meters.status()["state"].to_dict()
