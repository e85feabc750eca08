"""Read a schedule that anyone may have edited, and say in their terms which rules it breaks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsp.depot.check.stays import Stays, read_stays
from dcsp.depot.day.horizon import Horizon
from dcsp.errors import InputError, require
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.schedule import Schedule, covered
from dcsp.problem.score import Score, Violation
from dcsp.readers.tables.text import naming
from dcsp.storage.documents import read_document, reading


@dataclass(frozen=True)
class Setting:
    """What a plan's result.json adds to its instance. A run has none of it.

    `closures` has a port from 0, and the boundaries from and until which it is out of order.
    """

    horizon: Horizon | None = None
    currency: str = ""
    needs: list[float] | None = None
    closures: list[tuple[int, int, int | None]] = field(default_factory=list)
    now: int | None = None
    reported: dict[str, int] = field(default_factory=dict)


class Audit(NamedTuple):
    """`schedule` is what was scored: the stays that lie within the instance."""

    schedule: Schedule
    score: Score
    broken: list[str]
    notes: list[str]


def read_setting(source: Path, instance: Instance) -> Setting:
    """That of the plan which an instance.json belongs to, if it has one."""
    path = source.with_name("result.json")
    if source.name != "instance.json" or not path.is_file():
        return Setting()
    fields = read_document(path).get("plan")
    if fields is None:
        return Setting()
    with reading(path):
        try:
            horizon, again = Horizon.from_fields(fields), fields.get("again") or {}
            needs = [*map(float, fields.get("need_kwh") or [])] or None
            closures = [
                (int(one["port"]) - 1, int(one["start"]), one["end"] and int(one["end"]))
                for one in fields.get("out_of_order", [])
            ]
            reported = {name: int(port) - 1 for name, port in again.get("reported", {}).items()}
            now = int(again["boundary"]) if again else None
        except (TypeError, AttributeError, ArithmeticError):
            raise InputError("its `plan` is damaged; make the plan again") from None
        fits = horizon.periods == instance.periods and len(needs or instance.least) == len(
            instance.least
        )
        require(fits, f"does not match {source}; plan again")
        return Setting(horizon, str(fields["currency"] or ""), needs, closures, now, reported)


def audit(path: Path, instance: Instance, setting: Setting, folder: Path) -> Audit:
    """A line for each broken rule: in clock times if there is a horizon.

    Smart chargers charge when charging.csv says: the one beside the schedule, or in `folder`.
    """
    horizon = setting.horizon
    with naming(path):
        stays = read_stays(path, instance, horizon)
    broken, notes = [f"clock: {conflict}" for conflict in stays.conflicts], stays.notes
    inside = _inside(instance, stays.schedule)
    schedule, found = stays.schedule, [*_closed_ports(instance, inside, setting)]
    if instance.charger == "smart":
        source = _charging_file(path, folder)
        with naming(source):
            runs = read_stays(source, instance, horizon)
        broken += [f"clock: {source.name}: {conflict}" for conflict in runs.conflicts]
        valid = _inside(instance, runs.schedule)
        charging = covered(instance, valid.battery, valid.start, valid.end)
        inside = with_rests(instance, inside, charging)
        schedule = Schedule(*_columns(schedule), inside.rests)
        found += _stray_runs(instance, inside, runs, charging, source.name)
        notes = [*notes, f"the charging times are those of {source}"]
    score = check(instance, schedule)
    for violation in (*score.violations, *found):
        text = _by_row(violation, stays, instance)
        broken.append(f"{violation.rule}: {_by_clock(text, horizon) if horizon else text}")
    return Audit(inside, score, broken, notes)


def _columns(schedule: Schedule) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    return schedule.battery, schedule.port, schedule.start, schedule.end


def _inside(instance: Instance, schedule: Schedule) -> Schedule:
    _, port, start, end = _columns(schedule)
    kept = (start >= 0) & (start < end) & (end <= instance.periods)
    kept &= (port >= 0) & (port < instance.ports)
    return Schedule(*(column[kept] for column in _columns(schedule)))


def _charging_file(schedule: Path, folder: Path) -> Path:
    places = (place / "charging.csv" for place in (schedule.parent, folder))
    if (path := next(filter(Path.is_file, places), None)) is None:
        raise InputError(
            f"{folder / 'charging.csv'}: not found; with smart chargers it says when each battery "
            "charges, so keep it beside the schedule"
        )
    return path


def _stray_runs(
    instance: Instance, schedule: Schedule, runs: Stays, charging: np.ndarray, file: str
) -> Iterator[Violation]:
    """Charging that no stay holds, or that a full battery could not take."""
    stays: dict[tuple[int, int], set[int]] = {}
    for j, port, start, end in np.transpose(_columns(schedule)).tolist():
        stays.setdefault((j, port), set()).update(range(start, end))
    for row, (j, port, start, end) in zip(
        runs.rows, np.transpose(_columns(runs.schedule)).tolist(), strict=True
    ):
        held = stays.get((j, port), set())
        if not 0 < end - start <= len(held) or not held.issuperset(range(start, end)):
            text = f"row {row} of {file} charges battery {instance.ids[j]} in port {port + 1}"
            yield Violation("charging", f"{text}, but no stay of the schedule holds all that time")
    asked = (charging & schedule.in_port(instance)).sum(axis=1)
    for j in np.flatnonzero(asked > instance.most):
        text = f"charges {asked[j]} periods; its most is {instance.most[j]}"
        yield Violation("most", f"battery {instance.ids[j]} {text}")


def _closed_ports(instance: Instance, schedule: Schedule, setting: Setting) -> Iterator[Violation]:
    for port, since, until in setting.closures:
        used = (schedule.port == port) & (schedule.end > since)
        used &= schedule.start < (instance.periods if until is None else until)
        for j, start in zip(schedule.battery[used], schedule.start[used], strict=True):
            text = (
                f"battery {instance.ids[j]} is in port {port + 1} at boundary {max(start, since)}"
            )
            yield Violation("out_of_order", f"{text}, when that is out of order")


def _by_row(violation: Violation, stays: Stays, instance: Instance) -> str:
    def place(found: re.Match[str]) -> str:
        return f"row {stays.rows[int(found[1]) - 1]} (battery {instance.ids[int(found[2]) - 1]}"

    return re.sub(r"^stay (\d+) \(battery number (\d+)", place, violation.message)


def _by_clock(text: str, horizon: Horizon) -> str:
    if found := re.fullmatch(r"(.*) charges (\d+) periods; its (least|most) is (\d+)", text):
        limit = "it needs" if found[3] == "least" else "the most it can take by its deadline is"
        got, wanted = (horizon.duration(int(found[at])) for at in (2, 4))
        return f"{found[1]} charges for {got}; {limit} {wanted}"
    text = re.sub(r"^(the site draws \S+)(.* the limit is \S+)$", r"\1 kW\2 kW", text)
    text = re.sub(r"which is of another kind$", "which is of another type", text)
    boundary = r"(?:(?<= at )|(?<= from ))boundary (\d+)|(?:(?<= until )|(?<= from ))(\d+)$"
    return re.sub(boundary, lambda at: horizon.label(int(at[1] or at[2])), text)
