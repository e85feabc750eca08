"""Read a schedule that anyone may have edited, and say in their terms which rules it breaks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.check.stays import Stays, read_stays
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.plan.work_list import each_stay
from dcsp.depot.wording import DepotWording
from dcsp.errors import InputError, require
from dcsp.problem.battery import rests_at_will
from dcsp.problem.checker import check_in_words, part_within
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.schedule import Schedule, covered
from dcsp.problem.score import Score, Violation
from dcsp.problem.wording import Wording
from dcsp.readers.tables.text import naming
from dcsp.storage.documents import read_document, reading

# A port (from 0) that is out of order from one boundary until another, or None while it lasts.
Closure = tuple[int, int, int | None]


@dataclass(frozen=True)
class Setting:
    """What a plan's result.json adds to its instance. A run has none of it.

    Attributes:
        needs: the kWh that each battery should get, if the depot is metered.
        now: the boundary from which it was planned again.
        reported: by name, the port (from 0) that the fleet list then said a battery was in.
    """

    horizon: Horizon | None = None
    currency: str = ""
    needs: list[float] | None = None
    closures: list[Closure] = field(default_factory=list)
    now: int | None = None
    reported: dict[str, int] = field(default_factory=dict)


class Audit(NamedTuple):
    """`schedule` is what was scored: the stays that lie within the instance."""

    schedule: Schedule
    score: Score
    broken: list[Violation]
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
            horizon = Horizon.from_fields(fields)
            setting = _setting_from(fields, horizon)
        except (TypeError, AttributeError, ArithmeticError):
            raise InputError("its `plan` is damaged; make the plan again") from None
        same_fleet = setting.needs is None or len(setting.needs) == instance.batteries
        require(
            same_fleet and horizon.periods == instance.periods,
            f"does not match {source}; plan again",
        )
    return setting


def audit(path: Path, instance: Instance, setting: Setting, folder: Path) -> Audit:
    """Name each broken rule: in clock times if there is a horizon.

    Smart chargers charge when charging.csv says: the one beside the schedule, or in `folder`.
    """
    with naming(path):
        stays = read_stays(path, instance, setting.horizon)
    broken = [Violation("clock", conflict) for conflict in stays.conflicts]
    notes = list(stays.notes)
    wording = Wording(rows=stays.rows, ids=instance.ids)
    if setting.horizon:
        wording = DepotWording(horizon=setting.horizon, rows=stays.rows, ids=instance.ids)
    scored, _ = part_within(instance, stays.schedule, wording)
    # The checker sees neither ports that are out of order nor charging.csv.
    beyond_checker = list(_stays_in_closed_ports(instance, scored, setting.closures, wording))

    if rests_at_will(instance):
        source = _find_charging_file(path, folder)
        with naming(source):
            runs = read_stays(source, instance, setting.horizon)
        valid, _ = part_within(instance, runs.schedule, wording)
        charging = covered(instance, valid.battery, valid.start, valid.end)  # batteries × periods
        scored = with_rests(instance, scored, charging)
        beyond_checker += _runs_outside_stays(instance, scored, runs, source.name)
        beyond_checker += _charging_past_full(instance, scored, charging, wording)
        broken += [Violation("clock", f"{source.name}: {conflict}") for conflict in runs.conflicts]
        notes.append(f"the charging times are those of {source}")

    # The checker gets every stay, so that it names those that lie outside the instance.
    score = check_in_words(instance, replace(stays.schedule, rests=scored.rests), wording)
    return Audit(scored, score, [*broken, *score.violations, *beyond_checker], notes)


def as_line(violation: Violation) -> str:
    return f"{violation.rule}: {violation.message}"


def _setting_from(fields: dict[str, Any], horizon: Horizon) -> Setting:
    """From the key `plan` of result.json, where ports count from 1."""
    closures = []
    for closure in fields.get("out_of_order", []):
        until = None if closure["end"] is None else int(closure["end"])
        closures.append((int(closure["port"]) - 1, int(closure["start"]), until))
    needs = fields.get("need_kwh")
    replanned = fields.get("again") or {}
    return Setting(
        horizon=horizon,
        currency=str(fields["currency"] or ""),
        needs=[float(need) for need in needs] if needs else None,
        closures=closures,
        now=int(replanned["boundary"]) if replanned else None,
        reported={name: int(port) - 1 for name, port in replanned.get("reported", {}).items()},
    )


def _find_charging_file(schedule: Path, folder: Path) -> Path:
    for place in (schedule.parent, folder):
        if (place / "charging.csv").is_file():
            return place / "charging.csv"
    raise InputError(
        f"{folder / 'charging.csv'}: not found; with smart chargers it says when each battery "
        "charges, so keep it beside the schedule"
    )


def _runs_outside_stays(
    instance: Instance, schedule: Schedule, runs: Stays, file: str
) -> Iterator[Violation]:
    """Rows of charging.csv that charge a battery in a port while it is not in it."""
    periods_in_port: dict[tuple[int, int], set[int]] = defaultdict(set)
    for stay in each_stay(schedule):
        periods_in_port[stay.battery, stay.port].update(range(stay.start, stay.end))
    for row, run in zip(runs.rows, each_stay(runs.schedule), strict=True):
        held = periods_in_port[run.battery, run.port]
        periods = range(run.start, run.end)
        if not periods or not all(period in held for period in periods):
            yield Violation(
                "charging",
                f"row {row} of {file} charges battery {instance.ids[run.battery]} in port "
                f"{run.port + 1}, but no stay of the schedule holds all that time",
            )


def _charging_past_full(
    instance: Instance, schedule: Schedule, charging: np.ndarray, wording: Wording
) -> Iterator[Violation]:
    """A smart charger stops at full, so the checker cannot see that a file asks for more."""
    asked = (charging & schedule.in_port(instance)).sum(axis=1)  # periods, by battery
    for j in np.flatnonzero(asked > instance.most):
        too_much = wording.too_much_charge(asked[j], instance.most[j])
        yield Violation("most", f"battery {instance.ids[j]} {too_much}")


def _stays_in_closed_ports(
    instance: Instance, schedule: Schedule, closures: list[Closure], wording: Wording
) -> Iterator[Violation]:
    for port, since, until in closures:
        if until is None:
            until = instance.periods
        overlaps = (schedule.port == port) & (schedule.start < until) & (schedule.end > since)
        for j, start in zip(schedule.battery[overlaps], schedule.start[overlaps], strict=True):
            when = wording.boundary(max(start, since))
            message = f"battery {instance.ids[j]} is in port {port + 1} at {when}"
            yield Violation("out_of_order", f"{message}, when that is out of order")
