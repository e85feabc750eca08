"""From a fleet list and prices to an instance whose costs are money."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.day.billing import Billing, decide_billing
from dcsp.depot.day.charge import Charge, profile_of
from dcsp.depot.day.demand import Demand, Outlook
from dcsp.depot.day.depot import UNTYPED, Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.day.needs import (
    Needs,
    calls_for_energy,
    require_possible_trips,
    reserve_notes,
)
from dcsp.depot.day.site import Site, site_arguments, site_of, surplus_notes
from dcsp.depot.day.values import at_period_starts
from dcsp.depot.day.visits import TimedRow, Window, find_visits, rounding_notes, windows_of
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.problem.rules.staff import with_staff
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.zones import clock

NO_PORT = -1  # as an instance has it; ports count from 0 there


class Begun(NamedTuple):
    """What is settled of a day that is planned again.

    Attributes:
        drawn_kw: batteries × the periods that have passed.
        windows: each battery's visits, wide enough for its time in ports so far.
        periods, metered: those of the earlier plan.
    """

    drawn_kw: np.ndarray
    windows: list[list[Window]]
    periods: int
    metered: bool


class Doubts(NamedTuple):
    """How the visits may really end: visits × outcomes, in the instance's terms.

    Attributes:
        leaves: the boundary, no later than the visit's deadline.
        level: what the battery must have drawn by then, since the day began.
        short_price: of a draw of 1 for one period.
        source: the history, in words.
    """

    leaves: np.ndarray
    level: np.ndarray
    chance: np.ndarray
    short_price: float
    source: str


@dataclass(frozen=True, eq=False)
class Day:
    """What is to be planned.

    Attributes:
        rules: the instance that whatever is yet to come must keep.
        instance: the one that is stored and scored. It is the same, but for a day whose past has
            gone beyond those rules.
        prices, fees: per period, in the price file's unit and per kWh.
        efficiency: the share of a draw that reaches the battery.
        visits: per battery, in order.
        charges: per battery, over all its visits.
        needs: per battery, where the instance is in energy.
        doubts: what `--history` says of the statements.
    """

    inputs: Inputs
    horizon: Horizon
    rules: Instance
    instance: Instance
    billing: Billing
    prices: list[float]
    fees: list[float]
    site: Site
    efficiency: float
    visits: list[list[TimedRow]]
    charges: list[Charge]
    needs: list[Needs]
    notes: list[str]
    doubts: Doubts | None = None

    @cached_property
    def dues(self) -> list[datetime]:
        """When each battery last leaves."""
        return [own[-1].due for own in self.visits]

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

    @property
    def stored_kwh(self) -> float:
        """What a draw of 1 over one period puts into a battery."""
        return self.period_kwh * self.efficiency

    def with_notes(self, notes: list[str]) -> "Day":
        return replace(self, notes=self.notes + notes)

    def with_more_switches(self, more: np.ndarray) -> "Day":
        """`more` has a number for each boundary."""
        instance = with_staff(self.instance, self.instance.staff + more)
        return replace(self, instance=instance, rules=with_staff(self.rules, instance.staff))


def prepare(inputs: Inputs, begun: Begun | None = None) -> Day:
    """The plan runs to the last deadline. Deadlines round down; arrivals and charging times up."""
    fleet = inputs.fleet
    curve = inputs.curve
    depot = inputs.depot
    notes = list(inputs.notes)

    visits = find_visits(fleet, inputs.start, curve.tz, notes)
    _require_distinct_ports(fleet)
    if begun is None:
        windows = windows_of(visits, inputs.start, inputs.step, depot.drivers)
        begun = Begun(np.zeros((len(visits), 0)), windows, periods=1, metered=False)
    require_possible_trips(fleet, depot, begun.windows, now=begun.drawn_kw.shape[1] or None)
    deadlines = [own[-1].deadline for own in begun.windows]
    horizon = Horizon(inputs.start, inputs.step, max(begun.periods, *deadlines), curve.tz)
    check_size(len(fleet.batteries), horizon.periods)
    _require_prices(fleet, curve, horizon, deadlines)
    prices = curve.averages(horizon.start, horizon.step, horizon.periods)
    fees = [mean(minutes) for minutes in inputs.in_each_minute(lambda depot: depot.fee, horizon)]
    site = site_of(inputs, horizon)
    notes += rounding_notes(visits, inputs.start, inputs.step)
    notes += reserve_notes(fleet, depot) + surplus_notes(site, depot) + _taper_notes(fleet, depot)

    first_arrivals = [own[0].arrives or inputs.start for own in visits]
    billing = decide_billing(
        inputs.options,
        depot,
        fleet,
        arrivals_after_start=max(first_arrivals) > inputs.start,
        was_metered=begun.metered,
    )
    # Fractions until here, so that the same prices give the same instance in any unit.
    kwh_per_draw = kw_per_draw(depot, billing.metered) * horizon.hours
    money_per_draw = [
        float((price * curve.unit.per_kwh + fee) * kwh_per_draw)
        for price, fee in zip(prices, fees, strict=True)
    ]
    arguments: dict[str, Any] = {
        "prices": money_per_draw,
        "ports": list(depot.ports.values()),
        "switch_limit": at_period_starts(depot.shifts, horizon)[1:],
        "ids": [battery.name for battery in fleet.batteries],
        "name": f"plan {horizon.first_day:%Y-%m-%d}",
    }
    if billing.metered:
        arguments |= _further_rules(inputs, horizon) | site_arguments(site, depot, horizon)

    from_surplus = np.multiply(site.export_prices, float(horizon.hours))
    first_prices = np.where(site.net_load < 0, from_surplus, money_per_draw)
    outlook = Outlook(begun.drawn_kw, room_kw=site.room, prices=first_prices)
    demand = Demand(fleet, depot, horizon, begun.windows, outlook, notes)
    needs = []
    if calls_for_energy(fleet, depot):
        needs = demand.needs(visits)
        instance = demand.in_energy(needs, arguments)
    else:
        instance = demand.in_periods(billing.metered, arguments)
        if undrawn_wh := _undrawn_wh(fleet, depot, demand.charges, horizon):
            notes.append(billing.note(undrawn_wh))

    return Day(
        inputs=replace(inputs, fleet=demand.fleet),
        horizon=horizon,
        rules=instance,
        instance=instance,
        billing=billing,
        prices=[float(price) for price in prices],
        fees=[float(fee) for fee in fees],
        site=site,
        efficiency=float(depot.efficiency),
        visits=visits,
        charges=demand.charges,
        needs=needs,
        notes=notes,
    )


def kw_per_draw(depot: Depot, metered: bool) -> Fraction:
    """A metered instance's draws are kW. In a simple depot's, a draw of 1 is a port's power."""
    return Fraction(1) if metered else depot.watts[UNTYPED] / 1000


def _taper_notes(fleet: Fleet, depot: Depot) -> list[str]:
    untapered = [battery.name for battery in fleet.batteries if not battery.by_soc]
    if not (depot.taper and untapered):
        return []
    return [f"--taper needs soc and capacity_wh, so it leaves out {listed(untapered, 5)}"]


def _undrawn_wh(fleet: Fleet, depot: Depot, charges: list[Charge], horizon: Horizon) -> Fraction:
    """How much more energy whole periods at a port's power hold than the batteries draw in them."""
    types = (battery.type for battery in fleet.batteries)
    undrawn = Fraction(0)
    for (port_type, charge), count in Counter(zip(types, charges, strict=True)).items():
        hours = profile_of(charge, horizon.hours).least * horizon.hours
        undrawn += count * (hours * depot.watts[port_type] - charge.wh_within(hours))
    return undrawn


def _further_rules(inputs: Inputs, horizon: Horizon) -> dict[str, Any]:
    """The arguments of `Instance` that a simple depot leaves at their defaults."""
    depot = inputs.depot
    batteries = inputs.fleet.batteries
    kind_of_type = {name: kind for kind, name in enumerate(depot.ports)}
    rules: dict[str, Any] = {
        "charger": depot.charger,
        "kind": [kind_of_type[battery.type] for battery in batteries],
        "drivers": depot.drivers,
        "plugged": [battery.port - 1 if battery.port else NO_PORT for battery in batteries],
        "best_effort": depot.best_effort,
    }
    if any(battery.port for battery in batteries):
        # The depot is at work already, so what staff do at the start counts too.
        rules["first_switch_limit"] = at_period_starts(depot.shifts, horizon)[0]
    return rules


def _require_distinct_ports(fleet: Fleet) -> None:
    by_port: dict[int, Battery] = {}
    faults = []
    for battery in fleet.batteries:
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
