"""A reading of a battery's charge, set against what it had drawn by then."""

from fractions import Fraction
from typing import Any

from dcsp.depot.day.charge import watt_hours
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.visits import TimedRow
from dcsp.depot.replan.log import Report
from dcsp.depot.replan.past_charging import PastCharging
from dcsp.readers.fleet.read import Battery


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
    if is_as_listed and (soc := past.soc_after_late_start(j, vehicle)):
        return _with_row(
            visits, 0, soc=soc, gained=watt_hours(past.kw[j, : past.now], horizon.hours)
        )

    for reading in readings:
        vehicle = _vehicle(visits)
        drawn = past.drawn_before_reading(j, vehicle, reading.value, reading.at)
        if not vehicle.later:
            visits = _with_row(visits, 0, soc=reading.value, gained=drawn)
            continue
        current = sum(visit.due < reading.at for visit in visits[:-1])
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
    """For a reading on the last of the visits that `drawn_by_visit` has the Wh of."""
    vehicle = visits[0].row
    held = vehicle.soc * vehicle.capacity - vehicle.gained * efficiency
    for visit, drawn in zip(visits, drawn_by_visit, strict=False):
        on_arrival = min(held, vehicle.capacity) - 1000 * (visit.row.used or 0)
        held = on_arrival + efficiency * drawn - visit.row.lost
    missing = held - soc * vehicle.capacity

    current = len(drawn_by_visit) - 1
    row = visits[current].row
    if current == 0:
        return _with_row(visits, 0, gained=vehicle.gained + missing / efficiency)
    if missing > 0 and (drawn_by_visit[-1] or missing > on_arrival):
        return _with_row(visits, current, lost=row.lost + missing)
    # The trip took more or less than was planned.
    found = min(row.lost, max(-missing, Fraction(0)))
    used = 1000 * (row.used or Fraction(0)) + missing + found
    visits = _with_row(visits, current, lost=row.lost - found, used=max(used, Fraction(0)) / 1000)
    return _with_row(visits, 0, gained=vehicle.gained + min(used, Fraction(0)) / efficiency)


def _vehicle(visits: list[TimedRow]) -> Battery:
    return visits[0].row._replace(later=tuple(visit.row for visit in visits[1:]))


def _with_row(visits: list[TimedRow], number: int, **fields: Any) -> list[TimedRow]:
    changed = visits[number]._replace(row=visits[number].row._replace(**fields))
    return [*visits[:number], changed, *visits[number + 1 :]]
