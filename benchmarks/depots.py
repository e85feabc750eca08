"""The depots that the further rules are measured on."""

import csv
import math
from datetime import datetime, timedelta

import numpy as np

import dcsp

KILOWATTS, QUARTER = 6.6, timedelta(minutes=15)
# SCE's TOU-EV-4 of 2019 for a summer weekday, in USD/kWh from each hour on, as in acnportal.
TARIFF = {0: 0.05623, 8: 0.0925, 12: 0.26668, 18: 0.0925, 23: 0.05623}


def warehouse(batteries, limited=False, seed=0):
    """Hourly from 12:00: three deliveries of two kinds, plain chargers, no staff from 22 to 6."""
    rng, share = np.random.default_rng(seed), batteries / 400
    delivery, kind = rng.integers(3, size=batteries), (rng.random(batteries) < 0.25) * 1
    hour = (np.arange(24) + 12) % 24
    site = {
        "site_limit": 17 * share,
        "peak_price": 0.5,
        "site_load": np.where(hour // 9 == 1, 2 * share, 0),
    }
    return dcsp.Instance(
        prices=np.roll(dcsp.load_instance("b100").prices, -12) / 100,
        arrival=np.array([0, 4, 8])[delivery],
        deadline=np.array([18, 21, 24])[delivery],
        least=rng.integers(1, 8, batteries),
        kind=kind,
        draw=np.where(kind, 0.25, 0.1),
        ports=[round(140 * share), round(48 * share)],
        switch_limit=np.where((hour[1:] > 22) | (hour[1:] < 6), 0, round(60 * share)),
        charger="plain",
        **(site if limited else {}),
    )


def sessions(path, day, **depot):
    """ACN-Data's sessions that begin and end on a day, in quarter hours, with drivers.

    Arrivals round up and departures down; a session that then no longer fits is left out.
    """
    fleet = []
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["arrival"].startswith(day) and row["departure"].startswith(day):
                came, left = (datetime.fromisoformat(row[key]) for key in ("arrival", "departure"))
                midnight = came.replace(hour=0, minute=0, second=0)
                arrival, deadline = (
                    math.ceil((came - midnight) / QUARTER),
                    (left - midnight) // QUARTER,
                )
                energy = 4 * float(row["delivered_energy (kWh)"])
                need = math.ceil(energy / KILOWATTS - 1e-9)
                draw = [KILOWATTS] * (need - 1) + [round(energy - (need - 1) * KILOWATTS, 6)]
                if need <= deadline - arrival:
                    fleet.append((arrival, deadline, need, draw))
    arrival, deadline, least, draw = zip(*fleet, strict=True)
    prices = [TARIFF[max(hour for hour in TARIFF if hour <= t / 4)] / 4 for t in range(96)]
    return dcsp.Instance(
        prices=prices,
        arrival=arrival,
        deadline=deadline,
        least=least,
        draw=draw,
        drivers=True,
        **depot,
    )


def reference_days(folder):
    """Each row of the folder's reference.csv, with its instance."""
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            depot = {"ports": int(row["ports"]), "switch_limit": int(row["switches"])}
            depot |= {"charger": row["charger"], "peak_price": float(row["peak_price"])}
            yield row, sessions(folder / "jpl_2019-07.csv", row["day"], **depot)
