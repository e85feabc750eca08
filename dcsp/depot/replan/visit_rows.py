"""A list of changes, for a vehicle with several visits: which visit each row is about."""

from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from dcsp.depot.day.arrivals import dated_instant
from dcsp.depot.day.deadlines import find_deadlines, next_occurrence
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.vehicles import VEHICLE_FIELDS, visit_faults
from dcsp.depot.day.visits import TimedRow, find_visits
from dcsp.depot.replan.stored_plan import stamp_at
from dcsp.errors import InputError, require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import MINUTE

_TIMES = ("arrives", "due")
_VISIT_FIELDS = frozenset({*_TIMES, "hours", "kwh", "target", "used"})


class UpdatedVehicle(NamedTuple):
    """`soc` and `port` are what it has now, where the list says so."""

    vehicle: Battery
    soc: Fraction | None
    port: int | None


def update_vehicle(before: Battery, rows: Fleet, horizon: Horizon, at: datetime) -> UpdatedVehicle:
    """The vehicle with the changes in its `rows`. It keeps the number of its visits."""
    [planned] = find_visits(rows._replace(batteries=[before]), horizon.start, horizon.tz, notes=[])
    in_turn = _whole_list(rows, planned, horizon)
    is_whole = bool(in_turn)
    with naming(rows.path):
        row_of = dict(enumerate(in_turn)) if is_whole else _by_their_times(rows, planned, horizon)
        first, *later = (
            _changed(visit.row, row_of.get(number)) for number, visit in enumerate(planned)
        )
        given = _vehicle_values(rows.batteries)
        soc = given.pop("soc", None)
        port = given.pop("port", None)
        vehicle = first._replace(later=tuple(later), **given)
        refuse(visit_faults(vehicle))

        # A first row that only repeats the day's start is no news.
        repeats_first_row = is_whole or "capacity" in given
        if repeats_first_row and soc == before.soc:
            soc = None
        if repeats_first_row and port == before.port:
            port = None
        if soc is not None:
            _require_present_soc(row_of, planned, at)
    return UpdatedVehicle(vehicle, soc, port)


def _whole_list(rows: Fleet, planned: list[TimedRow], horizon: Horizon) -> list[Battery]:
    """The rows in order, if there is one for each visit. Otherwise none."""
    have_dues = all("due" in row.filled for row in rows.batteries)
    if len(rows.batteries) != len(planned) or not have_dues:
        return []
    # Until here, an empty cell has stood for that of the vehicle's first row.
    as_typed = [
        row if "arrives" in row.filled else row._replace(arrives=None) for row in rows.batteries
    ]
    dues = find_deadlines(rows._replace(batteries=as_typed), horizon.start, horizon.tz, notes=[])
    order = sorted(range(len(dues)), key=dues.__getitem__)
    # One that is due when another visit was: the list drops a visit, and adds one.
    number_by_due = {visit.due: number for number, visit in enumerate(planned)}
    if any(number_by_due.get(dues[row], number) != number for number, row in enumerate(order)):
        return []
    return [rows.batteries[row] for row in order]


def _by_their_times(rows: Fleet, planned: list[TimedRow], horizon: Horizon) -> dict[int, Battery]:
    """By a visit's number, the row that is about it. Rows about the vehicle alone are left out."""
    row_of: dict[int, Battery] = {}
    for row in rows.batteries:
        if not row.filled & _VISIT_FIELDS:
            continue
        times = {key: _instant(row, key, horizon) for key in _TIMES if key in row.filled}
        require(
            times,
            f"{row.place}: {row.name} has {len(planned)} visits; "
            "say which this is about, by its arrives or due",
        )
        numbers = {_visit_at(key, instant, planned) for key, instant in times.items()}
        require(
            len(numbers) == 1,
            f"{row.place}: is not one of the {len(planned)} visits of {row.name}, but lies between "
            "or across two; list them all, each with its due. To add or drop one, make a new plan",
        )
        number = numbers.pop()
        if number in row_of:
            raise InputError(
                f"{row.place}: is about the same visit of {row.name} as {row_of[number].place}; "
                "keep one. To add a visit, make a new plan"
            )
        row_of[number] = row._replace(
            due=stamp_at(times["due"]) if "due" in times else row.due,
            arrives=stamp_at(times["arrives"]) if "arrives" in times else row.arrives,
        )
    return row_of


def _visit_at(key: str, instant: datetime, planned: list[TimedRow]) -> int:
    """The one visit that could arrive, or be due, then without overlapping another."""
    if key == "arrives":
        return sum(visit.due < instant for visit in planned[:-1])
    return sum(visit.arrives is not None and visit.arrives <= instant for visit in planned[1:])


def _instant(row: Battery, key: str, horizon: Horizon) -> datetime:
    """A time without a date must come just once during the plan."""
    typed: Stamp = getattr(row, key)
    if instant := dated_instant(typed, horizon.start, horizon.tz):
        return instant
    after = horizon.start - MINUTE if key == "arrives" else horizon.start
    first = next_occurrence(typed, after, horizon.tz).instant
    second = next_occurrence(typed, first, horizon.tz).instant
    end = horizon.instant(horizon.periods)
    require(
        second > end and (first <= end or key == "due"),
        f"{row.place}: {key} could be on more than one day; add the date",
    )
    return first


def _changed(visit: Battery, row: Battery | None) -> Battery:
    if row is None:
        return visit
    fields = row.filled & _VISIT_FIELDS
    if fields & {"hours", "kwh"}:
        visit = visit._replace(hours=None, kwh=None)
    values = {field: getattr(row, field) for field in fields}
    return visit._replace(row=row.row, filled=visit.filled | fields, **values)


def _vehicle_values(rows: list[Battery]) -> dict[str, Any]:
    """What the rows say of the vehicle itself. They must agree."""
    values: dict[str, Any] = {}
    for row in rows:
        for field in row.filled & VEHICLE_FIELDS.keys():
            value = getattr(row, field)
            require(
                values.setdefault(field, value) == value,
                f"{row.place}: {row.name} has another {VEHICLE_FIELDS[field]} in another row; "
                "keep one",
            )
    return values


def _require_present_soc(row_of: dict[int, Battery], planned: list[TimedRow], at: datetime) -> None:
    """Beside the times of another visit, a `soc` could as well be the charge at that one."""
    current = sum(visit.due < at for visit in planned[:-1])
    for number, row in row_of.items():
        require(
            number == current or "soc" not in row.filled,
            f"{row.place}: soc is the charge that {row.name} has now, but this row is about "
            "another visit; empty it, and give the charge now in a row without times",
        )
