"""From a fleet list and prices to an instance whose costs are money."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from statistics import mean
from typing import Any

import numpy as np

from dcsp.depot.day.arrivals import find_arrivals
from dcsp.depot.day.charge import Charge, Profile, charge_of, profile_of
from dcsp.depot.day.deadlines import find_deadlines
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.site_load import mean_load
from dcsp.depot.day.values import at_boundaries, by_minute
from dcsp.depot.options import Options
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.zones import clock


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that was read. `load` is the site's other load, in kW."""

    options: Options
    depot: Depot
    fleet: Fleet
    curve: PriceCurve
    load: PriceCurve | None
    start: datetime
    step: timedelta
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Day:
    """What is to be planned.

    Attributes:
        metered: money follows the energy drawn, and the instance's draws are kW. If not,
            periods are booked whole, and a draw of 1 is a port's power.
        prices, fees: per period, in the price file's unit and per kWh.
        arrivals, dues: as typed, which may be inside a period.
    """

    inputs: Inputs
    horizon: Horizon
    instance: Instance
    metered: bool
    prices: list[float]
    fees: list[float]
    arrivals: list[datetime | None]
    dues: list[datetime]
    charges: list[Charge]
    notes: list[str]

    @property
    def kw(self) -> float:
        """The power of a draw of 1."""
        return 1.0 if self.metered else float(self.inputs.depot.watts[""] / 1000)

    @property
    def period_kwh(self) -> float:
        """The energy of a draw of 1 over one period."""
        return self.kw * float(self.horizon.hours)


def prepare(inputs: Inputs, *, periods: int = 1, metered: bool = False) -> Day:
    """The plan runs to the last deadline, and for `periods` at least.

    Deadlines round down, and arrivals and charging times up.
    """
    fleet, curve, depot = inputs.fleet, inputs.curve, inputs.depot
    begin, step, notes = inputs.start, inputs.step, list(inputs.notes)
    dues = find_deadlines(fleet, begin, curve.tz, notes)
    arrivals = find_arrivals(fleet, begin, dues, curve.tz, notes)
    _require_places(fleet, depot)
    deadline = [(due - begin) // step for due in dues]
    horizon = Horizon(begin, step, max(periods, *deadline), curve.tz)
    check_size(len(dues), horizon.periods)
    _require_prices(fleet, curve, horizon, deadline)
    prices = curve.averages(begin, step, horizon.periods)
    fees = [mean(minutes) for minutes in by_minute(depot.fee, horizon)]
    if early := sum(bool((due - begin) % step) for due in dues):
        notes.append(f"{early} of the deadlines lie inside a period, and count from its start")

    metered = metered or depot.further or any(at and at > begin for at in arrivals)
    metered = metered or any(
        one.kwh is not None or one.watts or one.port for one in fleet.batteries
    )
    charges = _charges(fleet, depot, notes)
    profiles = [profile_of(charge, horizon.hours) for charge in charges]
    rules = {}
    if metered:
        rules = _rules(inputs, horizon, _boundaries(arrivals, deadline, horizon, depot, notes))
    else:
        _note_spare(charges, profiles, horizon, depot.watts[""], notes)
    # Fractions until here, so that the same prices give the same instance in any unit.
    kwh = horizon.hours * (1 if metered else depot.watts[""] / 1000)
    money = [(p * curve.unit.per_kwh + fee) * kwh for p, fee in zip(prices, fees, strict=True)]
    instance = Instance(
        prices=[*map(float, money)],
        deadline=deadline,
        ports=[*depot.ports.values()],
        switch_limit=at_boundaries(depot.shifts, horizon)[1:],
        ids=[battery.name for battery in fleet.batteries],
        name=f"plan {horizon.local(0):%Y-%m-%d}",
        **demand(profiles, metered),
        **rules,
    )
    figures = [*map(float, prices)], [*map(float, fees)]
    return Day(inputs, horizon, instance, metered, *figures, arrivals, dues, charges, notes)


def demand(profiles: list[Profile], metered: bool) -> dict[str, Any]:
    """The instance's arguments for what the batteries need."""
    least, most, draws = zip(*profiles, strict=True)
    if not metered:
        return {"least": least, "most": most}
    width = max(1, *map(len, draws))
    # A battery that needs nothing draws nothing, but an instance wants a figure above 0.
    usual = next(filter(None, draws), (1.0,))[:1]
    padded = {row: np.pad(row or usual, (0, width - len(row or usual)), "edge") for row in {*draws}}
    return {"least": least, "most": most, "draw": np.array([padded[row] for row in draws])}


def _charges(fleet: Fleet, depot: Depot, notes: list[str]) -> list[Charge]:
    @cache
    def charge(battery: Battery) -> Charge:
        return charge_of(battery, depot.watts[battery.type], depot.taper)

    if depot.taper and (flat := [one.name for one in fleet.batteries if not one.by_soc]):
        notes.append(f"--taper needs soc and capacity_wh, so it leaves out {listed(flat, 5)}")
    return [charge(one._replace(name="", row=0)) for one in fleet.batteries]


def _boundaries(
    arrivals: list[datetime | None],
    deadline: list[int],
    horizon: Horizon,
    depot: Depot,
    notes: list[str],
) -> list[int]:
    """-1 for a battery whose driver has left before the start."""
    since = [(arrival or horizon.start) - horizon.start for arrival in arrivals]
    if late := sum(time > timedelta() and bool(time % horizon.step) for time in since):
        notes.append(f"{late} of the arrivals lie inside a period, and count from its end")
    return [
        -depot.drivers if time <= -horizon.step else min(-(-time // horizon.step), due)
        for time, due in zip(since, deadline, strict=True)
    ]


def _rules(inputs: Inputs, horizon: Horizon, arrival: list[int]) -> dict[str, Any]:
    depot, batteries = inputs.depot, inputs.fleet.batteries
    kinds = {name: kind for kind, name in enumerate(depot.ports)}
    plugged = [(one.port or 0) - 1 for one in batteries]
    limit = depot.site_limit and [float(min(one)) for one in by_minute(depot.site_limit, horizon)]
    return {
        "arrival": arrival,
        "charger": depot.charger,
        "kind": [kinds[one.type] for one in batteries],
        "drivers": depot.drivers,
        "plugged": plugged,
        "first_switch_limit": at_boundaries(depot.shifts, horizon)[0]
        if max(plugged) >= 0
        else None,
        "site_limit": limit,
        "site_load": mean_load(inputs.load, horizon) if inputs.load else 0,
        "peak_price": float(depot.peak_price),
        "peak_so_far": float(depot.peak_so_far),
        "best_effort": depot.best_effort,
    }


def _note_spare(
    charges: list[Charge],
    profiles: list[Profile],
    horizon: Horizon,
    watts: Fraction,
    notes: list[str],
) -> None:
    booked = (profile.least * horizon.hours * watts for profile in profiles)
    beyond = (energy - charge.room for energy, charge in zip(booked, charges, strict=True))
    if spare := sum(energy for energy in beyond if energy > 0):
        notes.append(
            "charging is booked and priced in whole periods, so about "
            f"{float(spare / 1000):.1f} kWh of the energy will not be drawn, as "
            "chargers stop at full; a shorter --step books less"
        )


def _require_places(fleet: Fleet, depot: Depot) -> None:
    """One row for each battery, and one battery in each port."""
    faults, first = [], dict[object, Battery]()
    for one in fleet.batteries:
        if (other := first.setdefault(one.name, one)) is not one:
            faults.append(
                f"{one.place}: battery {one.name!r} is also in {other.place}; "
                "keep one, or choose a day with --day"
            )
        elif one.port and (other := first.setdefault(one.port, one)) is not one:
            faults.append(f"{one.place}: port {one.port} holds {other.label}; correct one of them")
    with naming(fleet.path):
        refuse(faults)


def _require_prices(fleet: Fleet, curve: PriceCurve, horizon: Horizon, deadline: list[int]) -> None:
    known = curve.periods[-1].end
    late = [
        battery.label
        for battery, boundary in zip(fleet.batteries, deadline, strict=True)
        if horizon.instant(boundary) > known
    ]
    require(
        not late,
        f"{curve.path}: the last known price ends at {clock(known, horizon.tz)}, but the plan "
        f"runs to {clock(horizon.instant(horizon.periods), horizon.tz)} for {listed(late, 5)}; "
        "give prices that reach so far, or earlier deadlines",
    )
