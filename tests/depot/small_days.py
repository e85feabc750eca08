"""Small days from Python. They begin at midnight in Berlin, and a period in a port is a kWh."""

import json

import pandas as pd

import dcsp
from dcsp.cli.main import main

DAY = "2025-01-15"


def hourly(prices, day=DAY):
    times = pd.date_range(day, periods=len(prices), freq="h", tz="Europe/Berlin")
    return pd.Series(prices, times, name="EUR/kWh")


def first(folder, fleet, prices, **options):
    """`fleet` is a list of rows, or a table."""
    depot = {"ports": 3, "switches": 2, "charger": "smart", "charger_watts": 1000} | options
    prices = prices if isinstance(prices, pd.Series | pd.DataFrame) else hourly(prices)
    return dcsp.plan(pd.DataFrame(fleet), prices, out=folder, **depot)


def again(folder, now, *rows, **options):
    """Plan again in the same folder, and check past and future together."""
    fleet = pd.DataFrame(rows) if rows else None
    plan = dcsp.plan(fleet, again=folder, now=now, out=folder, **options)
    assert main(["check", str(folder)]) == 0
    return plan


def cells(table, name=None):
    """The battery, port and period of all that a schedule or its charging covers."""
    rows = (row for row in table.itertuples() if name in (None, row.battery))
    return {(row.battery, row.port, at) for row in rows for at in range(row.start, row.end)}


def kw_by_period(plan, name=None, periods=8):
    kw = [0.0] * periods
    for run in plan.charging.itertuples():
        for period in range(run.start, run.end) if name in (None, run.battery) else ():
            kw[period] += run.kw
    return kw


def stored(folder):
    """The key `plan` of result.json."""
    return json.loads((folder / "result.json").read_bytes())["plan"]


def profile(folder, port):
    """Its steps, as (second, limit)."""
    request = json.loads((folder / f"profiles/1.6/port-{port}.json").read_bytes())
    steps = request["csChargingProfiles"]["chargingSchedule"]["chargingSchedulePeriod"]
    return [(step["startPeriod"], step["limit"]) for step in steps]
