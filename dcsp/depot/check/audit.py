"""Read a schedule that anyone may have edited, and say in their terms which rules it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.depot.check.charging import find_charging_file, read_charging
from dcsp.depot.check.stays import read_stays
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.wording import DepotWording
from dcsp.errors import InputError, require
from dcsp.problem.battery import rests_at_will, sets_power
from dcsp.problem.checker import check_in_words, part_within
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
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
        efficiency: the share of a draw that reaches the battery.
        now: the boundary from which it was planned again.
        reported: by name, the port (from 0) that the fleet list then said a battery was in.
    """

    horizon: Horizon | None = None
    currency: str = ""
    needs: list[float] | None = None
    efficiency: float = 1.0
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

    Smart and variable chargers follow charging.csv: the one beside the schedule, or in `folder`.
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
        source = find_charging_file(path, folder)
        charging = read_charging(source, instance, scored, setting.horizon, wording)
        scored = charging.schedule
        beyond_checker += charging.violations
        what = "times and powers" if sets_power(instance) else "times"
        notes.append(f"the charging {what} are those of {source}")

    # The checker gets every stay, so that it names those that lie outside the instance.
    every_stay = replace(stays.schedule, rests=scored.rests, power=scored.power)
    score = check_in_words(instance, every_stay, wording)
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
        efficiency=float(fields.get("efficiency", 1)),
        closures=closures,
        now=int(replanned["boundary"]) if replanned else None,
        reported={name: int(port) - 1 for name, port in replanned.get("reported", {}).items()},
    )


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
