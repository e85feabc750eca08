"""From a fleet list and prices to an instance whose costs are money."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction

from dcsp.depot.day.arrivals import require_present
from dcsp.depot.day.deadlines import find_deadlines, find_start
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.shifts import Shifts, switch_limits
from dcsp.depot.fleet.read import Fleet
from dcsp.depot.prices import PriceCurve
from dcsp.depot.tables.text import listed
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import HOUR, MINUTE, clock
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size


@dataclass(frozen=True)
class Depot:
    ports: int
    shifts: Shifts
    watts: Fraction


@dataclass(frozen=True, eq=False)
class Day:
    """What is to be planned. `prices` are per period in the file's unit; `dues` are as typed."""

    fleet: Fleet
    curve: PriceCurve
    depot: Depot
    horizon: Horizon
    instance: Instance
    prices: list[float]
    dues: list[datetime]
    notes: list[str]

    @property
    def period_kwh(self) -> float:
        """The energy that one port draws in one period."""
        return float(self.depot.watts / 1000 * (self.horizon.step // MINUTE) / 60)


def prepare(
    fleet: Fleet,
    curve: PriceCurve,
    depot: Depot,
    *,
    day: date | None = None,
    start: Stamp | None = None,
    step: timedelta = HOUR,
) -> Day:
    """The plan runs to the last deadline. Deadlines round down, and charging times up."""
    tz, notes = curve.tz, list[str]()
    require(curve.tz_reason, f"{curve.path}: shows no local time; name the depot's with --tz")
    begin = find_start(fleet, curve, day, start, notes)
    dues = find_deadlines(fleet, begin, tz, notes)
    require_present(fleet, begin, dues, tz, notes)
    deadline = [(due - begin) // step for due in dues]
    horizon = Horizon(begin, step, max(1, *deadline), tz)
    check_size(len(dues), horizon.periods)
    _require_prices(fleet, curve, horizon, deadline)
    prices = curve.averages(begin, step, horizon.periods)

    hours = Fraction(step // MINUTE, 60)
    needs = [battery.charge_hours(depot.watts) for battery in fleet.batteries]
    least, most = ([math.ceil(need[at] / hours) for need in needs] for at in (0, 1))
    if early := sum(bool((due - begin) % step) for due in dues):
        notes.append(f"{early} of the deadlines lie inside a period, and count from its start")
    beyond = (count * hours - full for count, (_, full) in zip(least, needs, strict=True))
    if spare := sum(time for time in beyond if time > 0):
        notes.append(
            "charging is booked and priced in whole periods, so about "
            f"{float(spare * depot.watts / 1000):.1f} kWh of the energy will not be drawn, as "
            "chargers stop at full; a shorter --step books less"
        )
    # Fractions until here, so that the same prices give the same instance in any unit.
    money = curve.unit.per_kwh * depot.watts / 1000 * hours
    instance = Instance(
        prices=[float(price * money) for price in prices],
        deadline=deadline,
        least=least,
        most=most,
        ports=depot.ports,
        switch_limit=switch_limits(depot.shifts, horizon),
        ids=[battery.name for battery in fleet.batteries],
        name=f"plan {horizon.local(0):%Y-%m-%d}",
    )
    return Day(fleet, curve, depot, horizon, instance, [*map(float, prices)], dues, notes)


def _require_prices(fleet: Fleet, curve: PriceCurve, horizon: Horizon, deadline: list[int]) -> None:
    known = curve.periods[-1].end
    late = [
        f"{battery.name} (row {battery.row})"
        for battery, boundary in zip(fleet.batteries, deadline, strict=True)
        if horizon.instant(boundary) > known
    ]
    require(
        not late,
        f"{curve.path}: the last known price ends at {clock(known, horizon.tz)}, but the plan "
        f"runs to {clock(horizon.instant(horizon.periods), horizon.tz)} for {listed(late, 5)}; "
        "give prices that reach so far, or earlier deadlines",
    )
