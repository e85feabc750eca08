"""A reading of a battery's charge, set against what it had drawn by then."""

from fractions import Fraction
from typing import Any

from dcsp.depot.day.charge import watt_hours
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.visits import TimedRow
from dcsp.depot.replan.log import Report, visit_at
from dcsp.depot.replan.past_charging import PastCharging
from dcsp.readers.fleet.read import Battery

_NOTHING = Fraction(0)


def with_readings(
    j: int,
    visits: list[TimedRow],
    reports: list[Report],
    past: PastCharging,
    depot: Depot,
    horizon: Horizon,
) -> list[TimedRow]:
    """The visits of battery `j`, with what it takes to have had each reported `soc`."""
    vehicle = _vehicle(visits)
    if not vehicle.by_soc:
        return visits
    readings = [report for report in reports if report.field == "soc"]
    is_as_listed = not (readings or vehicle.later or vehicle.gained)
    if is_as_listed and depot.taper and past.has_missed_charge(j):
        # It has begun later, and so it has tapered later: follow it from the charge it came with.
        readings = [Report(horizon.start, vehicle.name, 0, "soc", vehicle.soc)]

    for reading in readings:
        vehicle = _vehicle(visits)
        drawn = past.drawn_before_reading(j, vehicle, reading.value, reading.at)
        if not vehicle.later:
            # Below 0, more has come on top of the reading than the plans had it draw.
            beyond_plans = max(-drawn, _NOTHING) * depot.efficiency / vehicle.capacity
            soc = min(reading.value + beyond_plans, Fraction(1))
            visits = _with_row(visits, 0, soc=soc, gained=max(drawn, _NOTHING))
            continue
        current = visit_at(vehicle, reading.at)
        if any(_restates_trip(report, current, reading) for report in reports):
            continue
        drawn_by_visit = [
            watt_hours(past.kw[j, max(arrival, 0) : deadline], horizon.hours)
            for arrival, deadline in past.windows[j][:current]
        ]
        drawn_by_visit.append(drawn - sum(drawn_by_visit))
        visits = _corrected(visits, reading.value, drawn_by_visit, depot.efficiency)
    return [visits[0]._replace(row=_vehicle(visits)), *visits[1:]]


def _restates_trip(report: Report, visit: int, reading: Report) -> bool:
    return (report.field, report.visit) == ("used", visit) and report.at > reading.at


def _corrected(
    visits: list[TimedRow], soc: Fraction, drawn_by_visit: list[Fraction], efficiency: Fraction
) -> list[TimedRow]:
    """For a reading on the last of the visits that `drawn_by_visit` has the Wh of.

    A vehicle holds its first `soc`, less what is `gained`, plus all that it has drawn, less what
    its trips have `used` and its visits have `lost`. One of those three is changed so that this
    comes to the reading.
    """
    vehicle = visits[0].row
    current = len(drawn_by_visit) - 1
    row = visits[current].row
    held = vehicle.soc * vehicle.capacity - vehicle.gained * efficiency
    for visit, drawn in zip(visits[:current], drawn_by_visit, strict=False):
        held += efficiency * drawn - _used_wh(visit.row) - visit.row.lost
        held = min(held, vehicle.capacity)
    on_arrival = held - _used_wh(row)
    expected = on_arrival + efficiency * drawn_by_visit[current] - row.lost
    missing = expected - soc * vehicle.capacity

    if current == 0:
        return _with_row(visits, 0, gained=vehicle.gained + missing / efficiency)
    could_be_the_trip = drawn_by_visit[current] <= 0 and missing <= on_arrival
    if missing > 0 and not could_be_the_trip:
        return _with_row(visits, current, lost=row.lost + missing)

    # What it has to spare is first found again, then saved on the trip, then there from the start.
    found_again = min(row.lost, max(-missing, _NOTHING))
    used = _used_wh(row) + missing + found_again
    from_the_start = max(-used, _NOTHING)
    visits = _with_row(
        visits, current, lost=row.lost - found_again, used=max(used, _NOTHING) / 1000
    )
    return _with_row(visits, 0, gained=vehicle.gained - from_the_start / efficiency)


def _used_wh(row: Battery) -> Fraction:
    return 1000 * (row.used or _NOTHING)


def _vehicle(visits: list[TimedRow]) -> Battery:
    return visits[0].row._replace(later=tuple(visit.row for visit in visits[1:]))


def _with_row(visits: list[TimedRow], number: int, **fields: Any) -> list[TimedRow]:
    changed = visits[number]._replace(row=visits[number].row._replace(**fields))
    return [*visits[:number], changed, *visits[number + 1 :]]
