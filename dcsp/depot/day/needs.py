"""What each vehicle needs at each of its visits, as exact energies in its battery.

An instance is stated so where a vehicle has several visits, or a charger can vary its power.
Any other counts whole periods of charging, as `charge.py` cuts them.
"""

from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from dcsp.depot.day.charge import Charge, Stage, rated_watts, watts_of
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.visits import Window
from dcsp.problem.visits import Visit
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import listed, naming, refuse

_NOTHING = Fraction(0)
_ENDLESS_WH = Fraction(10**12)


class Need(NamedTuple):
    """The `least` and `most` Wh held at a visit's end, and those `used` since the one before.

    `lost` is what it has drawn until then but does not hold, as a reading has shown. That counts as
    held all the same, so `least` and `most` are higher by as much.
    """

    least: Fraction
    most: Fraction
    used: Fraction = _NOTHING
    lost: Fraction = _NOTHING


class Needs(NamedTuple):
    """One vehicle's day, in Wh. Without a capacity, its battery counts from 0 and is never used.

    Attributes:
        watts: the most that it draws.
        charge: what it holds when it first comes in.
        reserve: what it must still hold after each trip.
        taper: above each charge, a share of the power.
    """

    visits: tuple[Need, ...]
    watts: Fraction
    charge: Fraction = _NOTHING
    reserve: Fraction = _NOTHING
    taper: tuple[tuple[Fraction, Fraction], ...] = ()

    @property
    def used_until(self) -> list[Fraction]:
        """By visit, what all its trips have used by then."""
        return list(accumulate(need.used for need in self.visits))

    @property
    def enough_in_all(self) -> Fraction:
        """Its first charge, with all that it must get for every visit and trip."""
        pairs = zip(self.visits, self.used_until, strict=True)
        return max(self.charge, *(need.least + used for need, used in pairs))


def calls_for_energy(fleet: Fleet, depot: Depot) -> bool:
    return depot.charger == "variable" or any(battery.later for battery in fleet.batteries)


def needs_of(vehicle: Battery, depot: Depot) -> Needs:
    watts = watts_of(vehicle, depot)
    rated = rated_watts(vehicle, depot)
    if not vehicle.by_soc:
        return Needs(_running_sums(vehicle, rated * depot.efficiency), watts)
    reserve = depot.reserve * vehicle.capacity if vehicle.later else _NOTHING
    visits = _levels(vehicle, reserve)
    needs = Needs(
        visits=visits,
        watts=watts,
        # A `soc` that was read during the day includes what had been `gained` until then.
        charge=vehicle.soc * vehicle.capacity - vehicle.gained * depot.efficiency,
        reserve=min(reserve, *(need.most - need.used for need in visits)),
        taper=tuple(
            (level * vehicle.capacity, min(share * rated / watts, Fraction(1)))
            for level, share in depot.taper
        ),
    )
    for visit, row in enumerate(vehicle.rows):
        if row.lost:
            needs = with_loss(needs, visit, row.lost)
    return needs


def with_loss(needs: Needs, visit: int, wh: Fraction) -> Needs:
    """From that visit on, the battery holds so much less than it counts as holding."""
    later = (
        need._replace(least=need.least + wh, most=need.most + wh, lost=need.lost + wh)
        for need in needs.visits[visit:]
    )
    return needs._replace(
        visits=(*needs.visits[:visit], *later),
        taper=tuple((level + wh, share) for level, share in needs.taper),
    )


def without_excess(needs: Needs) -> Needs:
    """With no room for more than the day's need."""
    enough = needs.enough_in_all
    pairs = zip(needs.visits, needs.used_until, strict=True)
    visits = (need._replace(most=min(need.most, enough - used)) for need, used in pairs)
    return needs._replace(visits=tuple(visits))


def charge_after(needs: Needs, visit: int, drawn_wh: Fraction, efficiency: Fraction) -> Charge:
    """How it would go on in that visit, having drawn so much in all, if it were never full."""
    held = needs.charge + efficiency * drawn_wh - needs.used_until[visit]
    stages = []
    watts = needs.watts
    for level, share in needs.taper:
        stages.append(Stage(max(level - held, _NOTHING) / efficiency, watts))
        held = max(held, level)
        watts = share * needs.watts
    return Charge((*stages, Stage(_ENDLESS_WH, watts)), wanted_wh=_NOTHING)


def target_before_trip(row: Battery) -> Fraction:
    """On any visit but the last, an empty `target_soc` asks for nothing by itself."""
    return row.target if "target" in row.filled else _NOTHING


def charge_of_visits(vehicle: Battery, depot: Depot) -> Charge:
    """All its visits as one charge, for the day's totals."""
    needs = needs_of(vehicle, depot)
    wanted = needs.enough_in_all - needs.charge
    to_full = needs.visits[-1].most + needs.used_until[-1] - needs.charge
    return Charge((Stage(to_full / depot.efficiency, needs.watts),), wanted / depot.efficiency)


def energy_arguments(
    fleet: list[Needs], windows: list[list[Window]], depot: Depot, period_hours: Fraction
) -> dict[str, Any]:
    """The arguments of `Instance`. Its draws are kW, and its energies kW × periods."""

    def energy(wh: Fraction) -> float:
        return float(wh / 1000 / period_hours)

    def visit(need: Need, window: Window) -> Visit:
        return Visit(
            arrival=window.arrival,
            deadline=window.deadline,
            least=energy(need.least),
            most=energy(need.most),
            used=energy(need.used),
        )

    return {
        "visits": [
            [visit(need, window) for need, window in zip(needs.visits, own, strict=True)]
            for needs, own in zip(fleet, windows, strict=True)
        ],
        "draw": [float(needs.watts / 1000) for needs in fleet],
        "charge": [energy(needs.charge) for needs in fleet],
        "reserve": [energy(needs.reserve) for needs in fleet],
        "efficiency": float(depot.efficiency),
        "taper": [
            [(energy(level), float(share)) for level, share in needs.taper] for needs in fleet
        ],
    }


def require_possible_trips(
    fleet: Fleet, depot: Depot, windows: list[list[Window]], now: int | None
) -> None:
    """Refuse what no amount of charging could give, and targets that the reserve belies.

    A trip that has begun by boundary `now` is a fact, whatever it leaves of the reserve.
    """
    faults = []
    for vehicle, own in zip(fleet.batteries, windows, strict=True):
        if not vehicle.by_soc:
            continue
        for number, row in enumerate(vehicle.rows):
            has_begun = now is not None and number > 0 and own[number - 1].deadline <= now
            reserve = _NOTHING if has_begun else depot.reserve
            if fault := _too_far(row, vehicle, reserve) or _too_low(row, depot.reserve):
                faults.append(f"{row.place}: {fault}")
    with naming(fleet.path):
        refuse(faults, 200)


def reserve_notes(fleet: Fleet, depot: Depot) -> list[str]:
    """Whom the reserve does not bind. It is about trips that the plan charges for."""
    if not depot.reserve:
        return []
    with_trips = [vehicle for vehicle in fleet.batteries if vehicle.later]
    if not with_trips:
        return ["no vehicle comes back from a trip, so --reserve changes nothing"]
    notes = []
    if no_capacity := [vehicle.name for vehicle in with_trips if not vehicle.by_soc]:
        notes.append(
            f"--reserve needs soc and capacity_wh, so it leaves out {listed(no_capacity, 5)}"
        )
    low = [one.label for one in with_trips if one.by_soc and one.soc < depot.reserve]
    if low:
        notes.append(f"below the reserve at first, which no plan can change: {listed(low, 5)}")
    return notes


def _running_sums(vehicle: Battery, watts_in_battery: Fraction) -> tuple[Need, ...]:
    """For `kwh` or `hours`: each visit adds its own to what the ones before it gave."""
    needs = []
    so_far = _NOTHING
    for row in vehicle.rows:
        hours_to_target, hours_to_full = row.charge_hours(watts_in_battery)
        least = so_far + hours_to_target * watts_in_battery
        needs.append(Need(least, most=so_far + hours_to_full * watts_in_battery))
        so_far = least
    return tuple(needs)


def _levels(vehicle: Battery, reserve: Fraction) -> tuple[Need, ...]:
    """For a `soc`: its target, and enough for the next trip. The last target is full by default."""
    capacity = vehicle.capacity
    used = [1000 * (row.used or _NOTHING) for row in vehicle.rows]
    needs = []
    for number, row in enumerate(vehicle.rows):
        least = row.target * capacity
        if number < len(vehicle.later):
            # Only a trip that is past may have gone into the reserve.
            for_the_trip = min(reserve + used[number + 1], capacity)
            least = max(target_before_trip(row) * capacity, for_the_trip)
        needs.append(Need(least, most=capacity, used=used[number]))
    return tuple(needs)


def _too_far(row: Battery, vehicle: Battery, reserve: Fraction) -> str | None:
    capacity = vehicle.capacity / 1000  # in kWh
    if not row.used or row.used <= capacity * (1 - reserve):
        return None
    trip = f"the trip before this visit uses {_figure(row.used)} kWh"
    holds = f"{vehicle.name} holds only {_figure(capacity)} kWh"
    if row.used > capacity:
        return f"{trip}, but {holds}; correct used_kwh or capacity_wh"
    return (
        f"{trip}, but {holds}, of which {_figure(capacity * reserve)} kWh is the reserve; "
        "correct used_kwh, or lower --reserve"
    )


def _too_low(row: Battery, reserve: Fraction) -> str | None:
    if row.target >= reserve:
        return None
    return (
        f"target_soc {_figure(100 * row.target)}% is below the reserve of "
        f"{_figure(100 * reserve)}%; raise it, or lower --reserve"
    )


def _figure(value: Fraction) -> str:
    return f"{round(float(value), 3):,.10g}"
