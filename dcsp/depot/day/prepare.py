"""From a fleet list and prices to an instance whose costs are money."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from statistics import mean
from typing import Any

import numpy as np

from dcsp.depot.day.arrivals import find_arrivals
from dcsp.depot.day.billing import Billing, decide_billing
from dcsp.depot.day.charge import Charge, Profile, charge_of, profile_of
from dcsp.depot.day.deadlines import find_deadlines
from dcsp.depot.day.depot import UNTYPED, Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.values import at_period_starts, in_each_minute
from dcsp.depot.day.visits import Visit
from dcsp.depot.options import Options
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.zones import clock

NO_PORT = -1  # as an instance has it; ports count from 0 there
_BEFORE_THE_START = -1  # as an instance's arrival: the driver is no longer there to plug in


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that was read. `curve` has the prices; `load` and `production` are the site's, in kW."""

    options: Options
    depot: Depot
    fleet: Fleet
    curve: PriceCurve
    load: PriceCurve | None
    start: datetime
    step: timedelta
    notes: list[str] = field(default_factory=list)
    production: PriceCurve | None = None


@dataclass(frozen=True, eq=False)
class Day:
    """What is to be planned.

    Attributes:
        prices, fees: per period, in the price file's unit and per kWh.
        export_prices: per period, in whole currency per kWh.
        load, production: per period, in kW.
        efficiency: the share of a draw that reaches the battery.
        visits: per battery, in order.
        arrivals, dues: per battery, as typed, which may be inside a period.
        charges: per battery.
    """

    inputs: Inputs
    horizon: Horizon
    instance: Instance
    billing: Billing
    prices: list[float]
    fees: list[float]
    export_prices: list[float]
    load: np.ndarray
    production: np.ndarray
    efficiency: float
    visits: list[list[Visit]]
    arrivals: list[datetime | None]
    dues: list[datetime]
    charges: list[Charge]
    notes: list[str]

    @property
    def metered(self) -> bool:
        """Whether money follows the energy drawn. If not, periods are booked whole."""
        return self.billing.metered

    @property
    def kw(self) -> float:
        """The power of a draw of 1 in the instance."""
        return float(kw_per_draw(self.inputs.depot, self.metered))

    @property
    def period_kwh(self) -> float:
        """The energy of a draw of 1 over one period."""
        return self.kw * float(self.horizon.hours)


def prepare(inputs: Inputs, *, min_periods: int = 1, was_metered: bool = False) -> Day:
    """The plan runs to the last deadline. Deadlines round down; arrivals and charging times up.

    `min_periods` and `was_metered` are those of an earlier plan for the same day.
    """
    fleet = inputs.fleet
    curve = inputs.curve
    depot = inputs.depot
    notes = list(inputs.notes)

    dues = find_deadlines(fleet, inputs.start, curve.tz, notes)
    arrivals = find_arrivals(fleet, inputs.start, dues, curve.tz, notes)
    _require_distinct_names_and_ports(fleet)
    deadlines = _deadline_boundaries(dues, inputs.start, inputs.step, notes)
    horizon = Horizon(inputs.start, inputs.step, max(min_periods, *deadlines), curve.tz)
    check_size(len(fleet.batteries), horizon.periods)
    _require_prices(fleet, curve, horizon, deadlines)
    prices = curve.averages(horizon.start, horizon.step, horizon.periods)
    fees = [mean(minutes) for minutes in in_each_minute(depot.fee, horizon)]

    billing = decide_billing(
        inputs.options,
        depot,
        fleet,
        arrivals_after_start=any(arrival and arrival > inputs.start for arrival in arrivals),
        was_metered=was_metered,
    )
    charges = _charges(fleet, depot, notes)
    profiles = [profile_of(charge, horizon.hours) for charge in charges]
    further_rules = {}
    if billing.metered:
        arrival_boundaries = _arrival_boundaries(arrivals, deadlines, horizon, depot, notes)
        further_rules = _further_rules(inputs, horizon, arrival_boundaries)
    if undrawn_wh := _undrawn_wh(fleet, depot, charges, horizon):
        notes.append(billing.note(undrawn_wh))

    # Fractions until here, so that the same prices give the same instance in any unit.
    kwh_per_draw = kw_per_draw(depot, billing.metered) * horizon.hours
    money_per_draw = [
        float((price * curve.unit.per_kwh + fee) * kwh_per_draw)
        for price, fee in zip(prices, fees, strict=True)
    ]
    instance = Instance(
        prices=money_per_draw,
        deadline=deadlines,
        ports=list(depot.ports.values()),
        switch_limit=at_period_starts(depot.shifts, horizon)[1:],
        ids=[battery.name for battery in fleet.batteries],
        name=f"plan {horizon.first_day:%Y-%m-%d}",
        **demand_arguments(profiles, billing.metered),
        **further_rules,
    )
    return Day(
        inputs=inputs,
        horizon=horizon,
        instance=instance,
        billing=billing,
        prices=[float(price) for price in prices],
        fees=[float(fee) for fee in fees],
        export_prices=[0.0] * horizon.periods,
        load=instance.site_load,
        production=np.zeros(horizon.periods),
        efficiency=1.0,
        visits=[[Visit(*visit)] for visit in zip(fleet.batteries, arrivals, dues, strict=True)],
        arrivals=arrivals,
        dues=dues,
        charges=charges,
        notes=notes,
    )


def kw_per_draw(depot: Depot, metered: bool) -> Fraction:
    """A metered instance's draws are kW. In a simple depot's, a draw of 1 is a port's power."""
    return Fraction(1) if metered else depot.watts[UNTYPED] / 1000


def demand_arguments(profiles: list[Profile], metered: bool) -> dict[str, Any]:
    """The arguments of `Instance` for what the batteries need."""
    arguments: dict[str, Any] = {
        "least": [profile.least for profile in profiles],
        "most": [profile.most for profile in profiles],
    }
    if metered:
        arguments["draw"] = _draw_table([profile.draws for profile in profiles])
    return arguments


def _draw_table(draws: list[tuple[float, ...]]) -> np.ndarray:
    """Batteries × periods of charging, in kW. A shorter row repeats its last figure."""
    # A full battery draws nothing, but an instance wants a figure above 0. Another battery's
    # will do, and adds no new size of draw.
    stand_in = next((row[0] for row in draws if row), 1.0)
    rows = [row or (stand_in,) for row in draws]
    width = max(len(row) for row in rows)
    padded = {row: np.pad(row, (0, width - len(row)), mode="edge") for row in set(rows)}
    return np.array([padded[row] for row in rows])


def _charges(fleet: Fleet, depot: Depot, notes: list[str]) -> list[Charge]:
    untapered = [battery.name for battery in fleet.batteries if not battery.by_soc]
    if depot.taper and untapered:
        notes.append(f"--taper needs soc and capacity_wh, so it leaves out {listed(untapered, 5)}")

    @cache
    def charge(battery: Battery) -> Charge:
        return charge_of(battery, depot.watts[battery.type], depot.taper)

    # Without their names and rows, like batteries are equal and are worked out once.
    return [charge(battery._replace(name="", row=0)) for battery in fleet.batteries]


def _undrawn_wh(fleet: Fleet, depot: Depot, charges: list[Charge], horizon: Horizon) -> Fraction:
    """How much more energy whole periods at a port's power hold than the batteries draw in them."""
    types = (battery.type for battery in fleet.batteries)
    undrawn = Fraction(0)
    for (port_type, charge), count in Counter(zip(types, charges, strict=True)).items():
        hours = profile_of(charge, horizon.hours).least * horizon.hours
        undrawn += count * (hours * depot.watts[port_type] - charge.wh_within(hours))
    return undrawn


def _deadline_boundaries(
    dues: list[datetime], start: datetime, step: timedelta, notes: list[str]
) -> list[int]:
    rounded = sum(1 for due in dues if (due - start) % step)
    if rounded:
        notes.append(f"{rounded} of the deadlines lie inside a period, and count from its start")
    return [(due - start) // step for due in dues]


def _arrival_boundaries(
    arrivals: list[datetime | None],
    deadlines: list[int],
    horizon: Horizon,
    depot: Depot,
    notes: list[str],
) -> list[int]:
    boundaries = []
    rounded = 0
    for arrival, deadline in zip(arrivals, deadlines, strict=True):
        arrival = arrival or horizon.start
        boundary = horizon.next_boundary(arrival)
        if boundary > 0 and horizon.instant(boundary) != arrival:
            rounded += 1
        if boundary < 0:
            boundaries.append(_BEFORE_THE_START if depot.drivers else 0)
        else:
            # A stop within one period would otherwise begin after it ends.
            boundaries.append(min(boundary, deadline))
    if rounded:
        notes.append(f"{rounded} of the arrivals lie inside a period, and count from its end")
    return boundaries


def _further_rules(inputs: Inputs, horizon: Horizon, arrivals: list[int]) -> dict[str, Any]:
    """The arguments of `Instance` that a simple depot leaves at their defaults."""
    depot = inputs.depot
    batteries = inputs.fleet.batteries
    kind_of_type = {name: kind for kind, name in enumerate(depot.ports)}
    rules: dict[str, Any] = {
        "arrival": arrivals,
        "charger": depot.charger,
        "kind": [kind_of_type[battery.type] for battery in batteries],
        "drivers": depot.drivers,
        "plugged": [battery.port - 1 if battery.port else NO_PORT for battery in batteries],
        "peak_price": float(depot.peak_price),
        "peak_so_far": float(depot.peak_so_far),
        "best_effort": depot.best_effort,
    }
    if any(battery.port for battery in batteries):
        # The depot is at work already, so what staff do at the start counts too.
        rules["first_switch_limit"] = at_period_starts(depot.shifts, horizon)[0]
    if depot.site_limit:
        limits = in_each_minute(depot.site_limit, horizon)
        rules["site_limit"] = [float(min(minutes)) for minutes in limits]
    if inputs.load:
        rules["site_load"] = _mean_load(inputs.load, horizon)
    return rules


def _mean_load(load: PriceCurve, horizon: Horizon) -> list[float]:
    """The kW in each period, to the watt."""
    gaps = load.gaps(horizon.start, horizon.instant(horizon.periods))
    require(
        not gaps,
        f"--site-load: {load.path}: no load {listed(gaps, 8)}; a missing load is never taken "
        "as zero, so add it to the file, or leave out the dates to repeat one day",
    )
    means = load.averages(horizon.start, horizon.step, horizon.periods)
    return [round(kw * 1000) / 1000 for kw in means]


def _require_distinct_names_and_ports(fleet: Fleet) -> None:
    by_name: dict[str, Battery] = {}
    by_port: dict[int, Battery] = {}
    faults = []
    for battery in fleet.batteries:
        if battery.name in by_name:
            faults.append(
                f"{battery.place}: battery {battery.name!r} is also in "
                f"{by_name[battery.name].place}; keep one, or choose a day with --day"
            )
            continue
        by_name[battery.name] = battery
        if battery.port in by_port:
            faults.append(
                f"{battery.place}: port {battery.port} holds {by_port[battery.port].label}; "
                "correct one of them"
            )
        elif battery.port:
            by_port[battery.port] = battery
    with naming(fleet.path):
        refuse(faults)


def _require_prices(
    fleet: Fleet, curve: PriceCurve, horizon: Horizon, deadlines: list[int]
) -> None:
    prices_end = curve.periods[-1].end
    plan_end = horizon.instant(horizon.periods)
    due_later = [
        battery.label
        for battery, deadline in zip(fleet.batteries, deadlines, strict=True)
        if horizon.instant(deadline) > prices_end
    ]
    require(
        not due_later,
        f"{curve.path}: the last known price ends at {clock(prices_end, horizon.tz)}, but the plan "
        f"runs to {clock(plan_end, horizon.tz)} for {listed(due_later, 5)}; "
        "give prices that reach so far, or earlier deadlines",
    )
