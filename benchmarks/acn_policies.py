"""Give ACN-Sim the week that our simulator plays, and rewrite that table in the docs.

Needs the extra `acn`, and a folder with jpl_month.toml and its files.
"""

import argparse
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from acnportal import acnsim, algorithms

import dcsp
from benchmarks.acn import AGREEMENT, PAGE, TARIFF, Replay, simulated
from benchmarks.depots import QUARTER
from benchmarks.markdown import replace_block, table
from benchmarks.policies import WEEK

START = datetime.fromisoformat(WEEK["first"])


def sessions_of_week(folder):
    """From the fleet list itself, and not as our readers have taken it."""
    log = pd.read_csv(folder / "jpl_weekdays.csv", parse_dates=["arrives", "due"])
    week = log[log.arrives.dt.strftime("%F").between(WEEK["first"], WEEK["last"])]
    return week.assign(
        session_id=week.battery,
        first=np.ceil((week.arrives - START) / QUARTER).astype(int),
        last=np.floor((week.due - START) / QUARTER).astype(int),
    )


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.acn_policies", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds jpl_month.toml")
    folder = parser.parse_args().folder
    rows = []
    for policy, how in (("on_arrival", "its own uncontrolled rule"), ("hedged", "our charging")):
        played = dcsp.simulate("file", policy, depot=folder / "jpl_month.toml", **WEEK)
        algorithm = algorithms.UncontrolledCharging()
        if policy == "hedged":
            algorithm = Replay(played.charging, variable=True)
        run = simulated(sessions_of_week(folder), START, algorithm)
        bill = acnsim.energy_cost(run, TARIFF) + acnsim.demand_charge(run, TARIFF)
        figures = (played.energy_kwh, acnsim.total_energy_delivered(run), played.bill, bill)
        if not np.allclose(figures[::2], figures[1::2], AGREEMENT):
            raise SystemExit(f"{policy}: the energies and bills differ: {figures}")
        rows.append([f"`{policy}`", how, *(f"{figure:,.2f}" for figure in figures)])
    headings = ["policy", "ACN-Sim runs", "our kWh", "its kWh", "our bill, USD", "its bill"]
    content = table(headings, rows, text_columns=2)
    print(content)
    PAGE.write_text(replace_block(PAGE.read_text("utf-8"), "acn_policies", content), "utf-8")


if __name__ == "__main__":
    main()
