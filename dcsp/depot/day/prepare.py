"""From a fleet list and prices to an instance whose costs are money."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, cached_property
from statistics import mean
from typing import Any

import numpy as np

from dcsp.depot.day.billing import Billing, decide_billing
from dcsp.depot.day.charge import Charge, Profile, charge_of, profile_of
from dcsp.depot.day.depot import UNTYPED, Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.least_power import least_draws, lowered_notes
from dcsp.depot.day.needs import (
    Needs,
    calls_for_energy,
    charge_of_visits,
    energy_arguments,
    needs_of,
    require_possible_trips,
    reserve_notes,
)
from dcsp.depot.day.site import site_arguments, site_of, surplus_notes
from dcsp.depot.day.values import at_period_starts, in_each_minute
from dcsp.depot.day.visits import TimedRow, find_visits, rounding_notes, windows_of
from dcsp.depot.options import Options
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.zones import clock

NO_PORT = -1  # as an instance has it; ports count from 0 there


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that was read. `curve` has the prices; `load` and `production` are the site's, in kW."""

    options: Options
    depot: Depot
    fleet: Fleet
    curve: PriceCurve
    load: PriceCurve | None
    production: PriceCurve | None
    start: datetime
    step: timedelta
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Day:
    """What is to be planned.

    Attributes:
        prices, fees: per period, in the price file's unit and per kWh.
        export_prices: per period, in whole currency per kWh.
        load, production: per period, in kW.
        efficiency: the share of a draw that reaches the battery.
        visits: per battery, in order.
        charges: per battery, over all its visits.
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
    visits: list[list[TimedRow]]
    charges: list[Charge]
    notes: list[str]

    @cached_property
    def arrivals(self) -> list[datetime | None]:
        """When each battery first comes in."""
        return [own[0].arrives for own in self.visits]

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


def prepare(
    inputs: Inputs, *, min_periods: int = 1, was_metered: bool = False, now: int | None = None
) -> Day:
    """The plan runs to the last deadline. Deadlines round down; arrivals and charging times up.

    `min_periods` and `was_metered` are those of an earlier plan for the same day, which is made
    again from boundary `now`.
    """
    fleet = inputs.fleet
    curve = inputs.curve
    depot = inputs.depot
    notes = list(inputs.notes)

    visits = find_visits(fleet, inputs.start, curve.tz, notes)
    _require_distinct_ports(fleet)
    windows = windows_of(visits, inputs.start, inputs.step, depot.drivers)
    require_possible_trips(fleet, depot, windows, now)
    deadlines = [own[-1].deadline for own in windows]
    horizon = Horizon(inputs.start, inputs.step, max(min_periods, *deadlines), curve.tz)
    check_size(len(fleet.batteries), horizon.periods)
    _require_prices(fleet, curve, horizon, deadlines)
    prices = curve.averages(horizon.start, horizon.step, horizon.periods)
    fees = [mean(minutes) for minutes in in_each_minute(depot.fee, horizon)]
    site = site_of(depot, inputs.load, inputs.production, horizon)
    notes += rounding_notes(visits, inputs.start, inputs.step)
    notes += reserve_notes(fleet, depot) + surplus_notes(site, depot)

    first_arrivals = [own[0].arrives or inputs.start for own in visits]
    billing = decide_billing(
        inputs.options,
        depot,
        fleet,
        arrivals_after_start=max(first_arrivals) > inputs.start,
        was_metered=was_metered,
    )
    charges = _charges(fleet, depot, notes)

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
    if calls_for_energy(fleet, depot):
        needs = [needs_of(battery, depot) for battery in fleet.batteries]
        instance = Instance(**arguments, **energy_arguments(needs, windows, depot, horizon.hours))
        instance = _with_least_power(instance, needs, depot, notes)
    else:
        profiles = [profile_of(charge, horizon.hours) for charge in charges]
        arguments |= demand_arguments(profiles, billing.metered)
        if billing.metered:
            arguments["arrival"] = [own[0].arrival for own in windows]
        instance = Instance(deadline=deadlines, **arguments)
        if undrawn_wh := _undrawn_wh(fleet, depot, charges, horizon):
            notes.append(billing.note(undrawn_wh))

    return Day(
        inputs=inputs,
        horizon=horizon,
        instance=instance,
        billing=billing,
        prices=[float(price) for price in prices],
        fees=[float(fee) for fee in fees],
        export_prices=site.export_prices,
        load=site.load,
        production=site.production,
        efficiency=float(depot.efficiency),
        visits=visits,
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
        return charge_of_visits(battery, depot) if battery.later else charge_of(battery, depot)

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


def _with_least_power(
    instance: Instance, needs: list[Needs], depot: Depot, notes: list[str]
) -> Instance:
    if not depot.min_watts:
        return instance
    instance = instance.replace(least_draw=least_draws(instance, needs, depot))
    notes += lowered_notes(instance, depot)
    return instance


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
