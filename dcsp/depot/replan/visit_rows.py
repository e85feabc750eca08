"""A list that is given during the day: which of a vehicle's visits each row is about."""

from datetime import datetime

from dcsp.depot.day.vehicles import VEHICLE_FIELDS
from dcsp.depot.day.visits import TimedRow, with_instants
from dcsp.depot.replan.log import instant_of, stamp_at, visit_at
from dcsp.depot.replan.times import ReportedTimes
from dcsp.errors import InputError, require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming

TIMES = ("arrives", "due")
VISIT_FIELDS = frozenset({*TIMES, "hours", "kwh", "target", "used"})


def rows_by_visit(before: Battery, rows: Fleet, times: ReportedTimes) -> list[tuple[int, Battery]]:
    """Each row with its visit's number, and its times as instants. No visit is added or dropped.

    What the rows say of the vehicle itself, only one of them keeps.
    """
    planned = [
        TimedRow(row, row.arrives and instant_of(row.arrives), instant_of(row.due))
        for row in before.rows
    ]
    in_turn = _every_visit(rows, planned, times)
    with naming(rows.path):
        row_of = dict(enumerate(in_turn)) if in_turn else _by_their_times(rows, planned, times)
        if not in_turn:
            _require_present_soc(row_of, current=visit_at(before, times.now))
        _require_agreement(rows.batteries)

    of_vehicle_alone = [(0, row) for row in rows.batteries if not row.filled & VISIT_FIELDS]
    numbered = []
    said: set[str] = set()
    for number, row in [*sorted(row_of.items()), *of_vehicle_alone]:
        numbered.append((number, row._replace(filled=row.filled - said)))
        said |= row.filled & VEHICLE_FIELDS.keys()
    return numbered


def _every_visit(rows: Fleet, planned: list[TimedRow], times: ReportedTimes) -> list[Battery]:
    """The rows in order, if there is one for each visit. Otherwise none."""
    have_dues = all("due" in row.filled for row in rows.batteries)
    if len(rows.batteries) != len(planned) or not have_dues:
        return []
    # Until here, an empty cell has stood for that of the vehicle's first row.
    as_typed = [
        row._replace(arrives=row.arrives if "arrives" in row.filled else None, port=None)
        for row in rows.batteries
    ]
    horizon = times.horizon
    timed = with_instants(rows._replace(batteries=as_typed), horizon.start, horizon.tz, notes=[])
    timed = [visit._replace(row=row) for visit, row in zip(timed, rows.batteries, strict=True)]
    timed.sort(key=lambda visit: visit.due)
    # One that is due when another visit was: the list drops a visit, and adds one.
    number_by_due = {visit.due: number for number, visit in enumerate(planned)}
    if any(number_by_due.get(visit.due, number) != number for number, visit in enumerate(timed)):
        return []
    with naming(rows.path):
        for visit, old in zip(timed, planned, strict=True):
            _require_one_pass(visit, old, times)
    return [_stamped(visit.row, {key: getattr(visit, key) for key in TIMES}) for visit in timed]


def _require_one_pass(visit: TimedRow, old: TimedRow, times: ReportedTimes) -> None:
    for key in visit.row.filled & set(TIMES):
        if getattr(visit, key) != getattr(old, key):
            label = f"{visit.row.place}: {key}"
            times.require_one_pass(label, getattr(visit.row, key), getattr(visit, key))


def _by_their_times(
    rows: Fleet, planned: list[TimedRow], times: ReportedTimes
) -> dict[int, Battery]:
    """By a visit's number, the row that is about it. Rows about the vehicle alone are left out."""
    row_of: dict[int, Battery] = {}
    for row in rows.batteries:
        if not row.filled & VISIT_FIELDS:
            continue
        instants = _instants(row, planned, times)
        require(
            instants,
            f"{row.place}: {row.name} has {len(planned)} visits; "
            "say which this is about, by its arrives or due",
        )
        numbers = {_visit_with(key, instant, planned) for key, instant in instants.items()}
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
        row_of[number] = _stamped(row, instants)
    return row_of


def _instants(row: Battery, planned: list[TimedRow], times: ReportedTimes) -> dict[str, datetime]:
    instants = {}
    if "due" in row.filled:
        dues = [visit.due for visit in planned]
        instants["due"] = times.due(f"{row.place}: due", row.due, dues, here_from=None)
    if "arrives" in row.filled and row.arrives:
        arrivals = [visit.arrives or times.horizon.start for visit in planned]
        last_due = max(planned[-1].due, instants.get("due", planned[-1].due))
        instants["arrives"] = times.arrival(
            f"{row.place}: arrives", row.arrives, arrivals, last_due
        )
    return instants


def _stamped(row: Battery, instants: dict[str, datetime]) -> Battery:
    return row._replace(
        due=stamp_at(instants["due"]) if "due" in row.filled else row.due,
        arrives=stamp_at(instants["arrives"]) if "arrives" in row.filled else None,
    )


def _visit_with(key: str, instant: datetime, planned: list[TimedRow]) -> int:
    """The one visit that could arrive, or be due, then without overlapping another."""
    if key == "arrives":
        return sum(visit.due < instant for visit in planned[:-1])
    return sum(visit.arrives is not None and visit.arrives <= instant for visit in planned[1:])


def _require_agreement(rows: list[Battery]) -> None:
    """On what they say of the vehicle itself."""
    values: dict[str, object] = {}
    for row in rows:
        for field in row.filled & VEHICLE_FIELDS.keys():
            values.setdefault(field, getattr(row, field))
            require(
                values[field] == getattr(row, field),
                f"{row.place}: {row.name} has another {VEHICLE_FIELDS[field]} in another row; "
                "keep one",
            )


def _require_present_soc(row_of: dict[int, Battery], current: int) -> None:
    """Beside the times of another visit, a `soc` could as well be the charge at that one."""
    for number, row in row_of.items():
        require(
            number == current or "soc" not in row.filled or row.read_at,
            f"{row.place}: soc is the charge that {row.name} has now, but this row is about "
            "another visit; empty it, and give the charge now in a row without times",
        )
