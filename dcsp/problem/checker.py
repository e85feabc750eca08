"""The one checker and scorer, for constraints (2b)-(2h) and objective (2a)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    """A broken rule, with the boundary at which it breaks (if any) and by how much.

    `rule` is one of `stay`, `least`, `most`, `deadline`, `port`, `battery` and `switch_limit`.
    """

    rule: str
    message: str
    boundary: int | None = None
    amount: int = 0


@dataclass(frozen=True)
class Score:
    """A schedule's cost, and the rules it breaks."""

    electricity: float
    switches: int
    objective: float
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, schedule: Schedule) -> Score:
    """Score any schedule. Stays that lie outside the instance are named and left unscored."""
    inside = (
        (schedule.battery >= 0)
        & (schedule.battery < instance.batteries)
        & (schedule.port >= 0)
        & (schedule.port < instance.ports)
        & (schedule.start >= 0)
        & (schedule.start < schedule.end)
        & (schedule.end <= instance.periods)
    )
    violations = [_outside(instance, schedule, int(stay)) for stay in np.flatnonzero(~inside)]
    if violations:
        columns = (schedule.battery, schedule.port, schedule.start, schedule.end)
        schedule = Schedule(*(column[inside] for column in columns))

    boundaries = instance.periods + 1
    switches = np.bincount(schedule.switches(instance.periods)[1], minlength=boundaries)[1:-1]
    violations += [
        *_demand(instance, schedule),
        *_deadlines(instance, schedule),
        *_double_bookings(instance, schedule),
        *_staff(instance, switches),
    ]
    starts, ends = (np.bincount(at, minlength=boundaries) for at in (schedule.start, schedule.end))
    electricity = math.fsum(instance.prices * np.cumsum(starts - ends)[:-1])
    total = int(switches.sum())
    return Score(electricity, total, electricity + instance.switch_weight * total, (*violations,))


def _outside(instance: Instance, schedule: Schedule, stay: int) -> Violation:
    return Violation(
        "stay",
        f"stay {stay + 1} (battery number {schedule.battery[stay] + 1}, port "
        f"{schedule.port[stay] + 1}, from {schedule.start[stay]} to {schedule.end[stay]}) needs "
        f"one of the {instance.batteries} batteries, a port from 1 to {instance.ports}, and "
        f"0 ≤ start < end ≤ {instance.periods}",
    )


def _demand(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """(2b) and (2c)."""
    lengths = schedule.end - schedule.start
    charged = np.bincount(schedule.battery, lengths, instance.batteries).astype(int)
    for rule, limit, broken in (
        ("least", instance.least, charged < instance.least),
        ("most", instance.most, charged > instance.most),
    ):
        for j in np.flatnonzero(broken):
            text = (
                f"battery {instance.ids[j]} charges {charged[j]} periods; its {rule} is {limit[j]}"
            )
            yield Violation(rule, text, amount=int(abs(charged[j] - limit[j])))


def _deadlines(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    late = schedule.end > instance.deadline[schedule.battery]
    for j, end in zip(schedule.battery[late], schedule.end[late], strict=True):
        due = int(instance.deadline[j])
        text = f"battery {instance.ids[j]} is due at boundary {due} but charges until {end}"
        yield Violation("deadline", text, due, int(end) - due)


def _double_bookings(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """(2d) and (2e)."""
    for stay, length in _overlaps(schedule.port, schedule, instance.periods):
        port, at = schedule.port[stay] + 1, int(schedule.start[stay])
        name = instance.ids[schedule.battery[stay]]
        text = f"port {port} is already taken when battery {name} goes in at boundary {at}"
        yield Violation("port", text, at, length)
    for stay, length in _overlaps(schedule.battery, schedule, instance.periods):
        port, at = schedule.port[stay] + 1, int(schedule.start[stay])
        name = instance.ids[schedule.battery[stay]]
        text = f"battery {name} is already in a port when it goes into port {port} at boundary {at}"
        yield Violation("battery", text, at, length)


def _overlaps(owner: np.ndarray, schedule: Schedule, periods: int) -> Iterator[tuple[int, int]]:
    """Each stay that starts before an earlier one of its owner ends, and the overlap's length."""
    offset = owner * (periods + 1)
    order = np.argsort(offset + schedule.start, kind="stable")
    start, end = (offset + schedule.start)[order], (offset + schedule.end)[order]
    overlap = np.minimum(np.maximum.accumulate(end)[:-1], end[1:]) - start[1:]
    for at in np.flatnonzero(overlap > 0):
        yield int(order[at + 1]), int(overlap[at])


def _staff(instance: Instance, switches: np.ndarray) -> Iterator[Violation]:
    """(2f)-(2h)."""
    for t in np.flatnonzero(switches > instance.switch_limit):
        limit = int(instance.switch_limit[t])
        text = f"{switches[t]} ports switch at boundary {t + 1}; the limit is {limit}"
        yield Violation("switch_limit", text, int(t) + 1, int(switches[t]) - limit)
