"""One day's prices on a regular grid."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from dcsp.depot.prices.curve import PriceCurve
from dcsp.depot.prices.read import read_prices
from dcsp.depot.tables.times import stamp
from dcsp.errors import InputError, require

STEPS = (5, 10, 15, 20, 30, 60)  # each divides an hour, and so a day of 23 or 25


@dataclass(frozen=True, eq=False)
class DayPrices:
    """`values` holds one price for each period, in the file's unit."""

    values: np.ndarray
    day: date
    curve: PriceCurve

    def describe(self) -> str:
        """What was chosen: column, zone, unit, time zone and day."""
        return f"{self.curve.describe()}\n{len(self.values)} periods on {self.day}"


def day_prices(
    path: str | Path,
    *,
    day: str | date | None = None,
    zone: str | None = None,
    column: str | None = None,
    tz: str | None = None,
    step: int = 60,
) -> DayPrices:
    """The prices of one local day, averaged over periods of `step` minutes."""
    wanted, length = parse_day(day), parse_step(step)
    curve = read_prices(path, day=wanted, zone=zone, column=column, tz=tz)
    wanted = wanted or curve.only_day()
    start, end = curve.bounds(wanted)
    means = curve.averages(start, length, (end - start) // length)
    return DayPrices(np.array(means, dtype=float), wanted, curve)


def parse_day(day: str | date | None) -> date | None:
    if day is None:
        return None
    found = stamp(str(day))
    dates = {one for one in found.dates if one} if found and not found.clock else set()
    if len(dates) != 1:
        raise InputError(f"--day: {day!r} is not one clear date; write it as 2025-01-31")
    return dates.pop()


def parse_step(minutes: int) -> timedelta:
    require(minutes in STEPS, f"--step: choose from {STEPS} minutes, not {minutes}")
    return timedelta(minutes=minutes)
