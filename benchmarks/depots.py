"""The depots that the further rules are measured on."""

import csv
import math
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

import dcsp

KILOWATTS = 6.6
QUARTER = timedelta(minutes=15)
# SCE's TOU-EV-4 of 2019 for a summer weekday, in USD/kWh from each hour on, as in acnportal.
TARIFF = {0: 0.05623, 8: 0.0925, 12: 0.26668, 18: 0.0925, 23: 0.05623}


class Car(NamedTuple):
    """A session: its two boundaries, and its kW in each quarter hour of charging."""

    arrival: int
    deadline: int
    draw: list[float]


def warehouse(batteries, limited=False, seed=0):
    """Hourly from 12:00: three deliveries of two kinds, plain chargers, no staff from 22 to 6.

    `limited` adds a site limit, another load by day, and a peak charge.
    """
    rng = np.random.default_rng(seed)
    scale = batteries / 400  # the figures below are for 400 batteries
    delivery = rng.integers(3, size=batteries)
    kind = (rng.random(batteries) < 0.25).astype(int)
    hour = (np.arange(24) + 12) % 24  # at which each period begins
    night = (hour > 22) | (hour < 6)
    site = {}
    if limited:
        office_hours = (hour >= 9) & (hour < 18)
        site = {
            "site_limit": 17 * scale,
            "peak_price": 0.5,
            "site_load": np.where(office_hours, 2 * scale, 0),
        }
    return dcsp.Instance(
        prices=np.roll(dcsp.load_instance("b100").prices, -12) / 100,
        arrival=np.array([0, 4, 8])[delivery],
        deadline=np.array([18, 21, 24])[delivery],
        least=rng.integers(1, 8, batteries),
        kind=kind,
        draw=np.where(kind, 0.25, 0.1),
        ports=[round(140 * scale), round(48 * scale)],
        switch_limit=np.where(night[1:], 0, round(60 * scale)),
        charger="plain",
        **site,
    )


def sessions(path, day, **depot):
    """ACN-Data's sessions that begin and end on a day, in quarter hours, with drivers.

    Arrivals round up and departures down; a session that then no longer fits is left out.
    """
    with path.open(encoding="utf-8") as file:
        cars = [
            _car(row)
            for row in csv.DictReader(file)
            if row["arrival"].startswith(day) and row["departure"].startswith(day)
        ]
    cars = [car for car in cars if len(car.draw) <= car.deadline - car.arrival]
    return dcsp.Instance(
        prices=[_rate(hour=quarter / 4) / 4 for quarter in range(96)],
        arrival=[car.arrival for car in cars],
        deadline=[car.deadline for car in cars],
        least=[len(car.draw) for car in cars],
        draw=[car.draw for car in cars],
        drivers=True,
        **depot,
    )


def _car(session):
    came = datetime.fromisoformat(session["arrival"])
    left = datetime.fromisoformat(session["departure"])
    midnight = came.replace(hour=0, minute=0, second=0)
    need = 4 * float(session["delivered_energy (kWh)"])  # in kW × quarter hours
    full_quarters = math.ceil(need / KILOWATTS - 1e-9) - 1
    last_draw = round(need - full_quarters * KILOWATTS, 6)
    return Car(
        arrival=math.ceil((came - midnight) / QUARTER),
        deadline=(left - midnight) // QUARTER,
        draw=[KILOWATTS] * full_quarters + [last_draw],
    )


def _rate(hour):
    return TARIFF[max(start for start in TARIFF if start <= hour)]


def reference_days(folder):
    """Each row of the folder's reference.csv, with its instance."""
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            instance = sessions(
                folder / "jpl_2019-07.csv",
                row["day"],
                ports=int(row["ports"]),
                switch_limit=int(row["switches"]),
                charger=row["charger"],
                peak_price=float(row["peak_price"]),
            )
            yield row, instance
