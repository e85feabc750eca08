"""A charging.csv, which says when smart chargers charge, and at what power variable ones do."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsp.depot.check.stays import Stays, read_stays
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.plan.work_list import each_stay
from dcsp.errors import InputError
from dcsp.problem.battery import sets_power
from dcsp.problem.checker import part_within
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.schedule import Schedule, covered, overlaps, spans
from dcsp.problem.score import Violation
from dcsp.problem.wording import Wording
from dcsp.readers.tables.text import naming
from dcsp.storage.results import power_of


class Charging(NamedTuple):
    """The stays with the file's charging, and the faults in it that the checker cannot see."""

    schedule: Schedule
    violations: list[Violation]


def find_charging_file(schedule: Path, folder: Path) -> Path:
    for place in (schedule.parent, folder):
        if (place / "charging.csv").is_file():
            return place / "charging.csv"
    raise InputError(
        f"{folder / 'charging.csv'}: not found; with smart or variable chargers it says when each "
        "battery charges, so keep it beside the schedule"
    )


def read_charging(
    path: Path, instance: Instance, stays: Schedule, horizon: Horizon | None, wording: Wording
) -> Charging:
    """`stays` lie within the instance."""
    with naming(path):
        runs = read_stays(path, instance, horizon, with_power=sets_power(instance))
    violations = [Violation("clock", f"{path.name}: {conflict}") for conflict in runs.conflicts]
    violations += _runs_outside_stays(instance, stays, runs, path.name)

    if sets_power(instance):
        schedule = with_rests(
            instance, stays, _power_table(instance, runs) * stays.in_port(instance)
        )
        violations += _overlapping_runs(instance, runs, path.name)
    else:
        valid, _ = part_within(instance, runs.schedule, wording)
        asked = covered(instance, valid.battery, valid.start, valid.end) & stays.in_port(instance)
        schedule = with_rests(instance, stays, asked)
        violations += _charging_past_full(instance, schedule, asked, wording)
    return Charging(schedule, violations)


def _power_table(instance: Instance, runs: Stays) -> np.ndarray:
    """Batteries × periods, of as much of each row as lies within the day."""
    rows = runs.schedule
    return power_of(
        instance, rows.battery, rows.start.clip(min=0), rows.end.clip(min=0), runs.powers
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


def _overlapping_runs(instance: Instance, runs: Stays, file: str) -> Iterator[Violation]:
    for later, _ in overlaps(runs.schedule, owner=runs.schedule.battery):
        name = instance.ids[runs.schedule.battery[later]]
        yield Violation(
            "charging",
            f"row {runs.rows[later]} of {file} gives battery {name} a power while another row "
            "does; their sum was scored",
        )


def _charging_past_full(
    instance: Instance, schedule: Schedule, asked: np.ndarray, wording: Wording
) -> Iterator[Violation]:
    """A smart charger stops at full, so the checker cannot see that a file asks for more.

    `asked` is batteries × periods.
    """
    if instance.in_energy:
        in_vain = asked & instance.present & ~schedule.charging(instance)
        for j, start, end in spans(in_vain).tolist():
            message = (
                f"battery {instance.ids[j]} is full at {wording.boundary(start)}, but is to charge "
                f"until {wording.time(end)}"
            )
            yield Violation("most", message, start, amount=end - start)
        return
    periods = asked.sum(axis=1)
    for j in np.flatnonzero(periods > instance.most):
        too_much = wording.too_much_charge(periods[j], instance.most[j])
        yield Violation("most", f"battery {instance.ids[j]} {too_much}")
