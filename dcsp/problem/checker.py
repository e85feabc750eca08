"""The one checker and scorer: constraints (2b)-(2h), objective (2a), and the further rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule

SITE_TOLERANCE = 1e-9  # of the limit: draws that add up to it on paper may not in floating point


@dataclass(frozen=True)
class Violation:
    """A broken rule, with the boundary at which it breaks (if any) and by how much.

    `rule` is one of `stay`, `least`, `most`, `deadline`, `port`, `battery`, `switch_limit`,
    `arrival`, `kind`, `rest` and `site_limit`.
    """

    rule: str
    message: str
    boundary: int | None = None
    amount: float = 0


@dataclass(frozen=True)
class Score:
    """A schedule's cost, and the rules it breaks.

    `peak` is the highest draw with the site's other load. `shortfall` is the draw that batteries
    lack of their least, which only best effort allows.
    """

    electricity: float
    switches: int
    objective: float
    violations: tuple[Violation, ...]
    peak: float = 0.0
    peak_charge: float = 0.0
    shortfall: float = 0.0

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def money(self) -> float:
        return self.electricity + self.peak_charge


def check(instance: Instance, schedule: Schedule) -> Score:
    """Score any schedule. Stays that lie outside the instance are named and left unscored."""
    inside = _within(instance, schedule.battery, schedule.start, schedule.end)
    inside &= (schedule.port >= 0) & (schedule.port < instance.ports)
    violations = [_outside(instance, schedule, int(stay)) for stay in np.flatnonzero(~inside)]
    usable = _within(instance, *schedule.rests.T)
    if violations or not usable.all():
        columns = (schedule.battery, schedule.port, schedule.start, schedule.end)
        violations += [
            Violation(
                "rest", f"rest {at + 1} needs a battery, and 0 ≤ start < end ≤ {instance.periods}"
            )
            for at in np.flatnonzero(~usable)
        ]
        battery, port, start, end = (column[inside] for column in columns)
        schedule = Schedule(battery, port, start, end, schedule.rests[usable])

    switches = np.bincount(schedule.staff_switches(instance)[1], minlength=instance.periods + 1)
    charged, draw = totals(instance, schedule)
    violations += [
        *_demand(instance, charged),
        *_presence(instance, schedule),
        *_double_bookings(instance, schedule),
        *_staff(instance, switches),
        *_rests(instance, schedule),
        *_site(instance, draw),
    ]
    electricity, total = math.fsum(instance.prices * draw), int(switches.sum())
    peak = float((draw + instance.site_load).max())
    peak_charge = instance.peak_price * max(0.0, peak - instance.peak_so_far)
    objective = electricity + peak_charge + instance.switch_weight * total
    shortfall = math.fsum(shortfalls(instance, charged)) if instance.best_effort else 0.0
    return Score(electricity, total, objective, (*violations,), peak, peak_charge, shortfall)


def totals(instance: Instance, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """The periods that each battery charges, and what all of them draw in each period."""
    if instance.charger != "attended" or instance.draws.profiles.shape[1] > 1:
        draws = schedule.draws(instance)
        return (draws > 0).sum(axis=1), draws.sum(axis=0)
    # Far quicker on a huge fleet: count the stays that begin and end, for each size of draw.
    charged = np.bincount(schedule.battery, schedule.end - schedule.start, instance.batteries)
    sizes, boundaries = instance.draws.profiles[:, 0], instance.periods + 1
    offset = instance.draws.of[schedule.battery] * boundaries
    starts, ends = (
        np.bincount(offset + at, minlength=len(sizes) * boundaries).reshape(-1, boundaries)
        for at in (schedule.start, schedule.end)
    )
    return charged.astype(int), sizes @ (starts - ends).cumsum(axis=1)[:, :-1]


def shortfalls(instance: Instance, charged: np.ndarray) -> np.ndarray:
    """The draw that each battery lacks of its least, having charged for so many periods."""
    everyone, total = np.arange(instance.batteries), instance.draws.total
    return total(everyone, instance.least) - total(everyone, np.minimum(charged, instance.least))


def _within(
    instance: Instance, battery: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    known = (battery >= 0) & (battery < instance.batteries)
    return known & (start >= 0) & (start < end) & (end <= instance.periods)


def _outside(instance: Instance, schedule: Schedule, stay: int) -> Violation:
    return Violation(
        "stay",
        f"stay {stay + 1} (battery number {schedule.battery[stay] + 1}, port "
        f"{schedule.port[stay] + 1}, from {schedule.start[stay]} to {schedule.end[stay]}) needs "
        f"one of the {instance.batteries} batteries, a port from 1 to {instance.ports}, and "
        f"0 ≤ start < end ≤ {instance.periods}",
    )


def _demand(instance: Instance, charged: np.ndarray) -> Iterator[Violation]:
    """(2b) and (2c)."""
    for rule, limit, broken in (
        ("least", instance.least, (charged < instance.least) & (not instance.best_effort)),
        ("most", instance.most, charged > instance.most),
    ):
        for j in np.flatnonzero(broken):
            text = (
                f"battery {instance.ids[j]} charges {charged[j]} periods; its {rule} is {limit[j]}"
            )
            yield Violation(rule, text, amount=int(abs(charged[j] - limit[j])))


def _presence(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """A battery is in a port only while it is here, and only in one of its kind."""
    verb = "charges" if instance.charger == "attended" else "is in a port"
    late = schedule.end > instance.deadline[schedule.battery]
    for j, end in zip(schedule.battery[late], schedule.end[late], strict=True):
        due = int(instance.deadline[j])
        text = f"battery {instance.ids[j]} is due at boundary {due} but {verb} until {end}"
        yield Violation("deadline", text, due, int(end) - due)
    early = schedule.start < instance.arrival[schedule.battery]
    for j, start in zip(schedule.battery[early], schedule.start[early].tolist(), strict=True):
        arrival = int(instance.arrival[j])
        text = f"battery {instance.ids[j]} arrives at boundary {arrival} but {verb} from {start}"
        yield Violation("arrival", text, start, arrival - start)
    for stay in np.flatnonzero(instance.kind_of(schedule.port) != instance.kind[schedule.battery]):
        name, port = instance.ids[schedule.battery[stay]], schedule.port[stay] + 1
        text = f"battery {name} is in port {port}, which is of another kind"
        yield Violation("kind", text, int(schedule.start[stay]))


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
    for t in np.flatnonzero(switches > instance.staff).tolist():
        limit = int(instance.staff[t])
        text = f"{switches[t]} ports switch at boundary {t}; the limit is {limit}"
        yield Violation("switch_limit", text, t, int(switches[t]) - limit)


def _rests(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """Only a smart charger can hold a battery back."""
    if len(schedule.rests) and instance.charger != "smart":
        charging = schedule.charging(instance)
        for j, start, end in schedule.rests.tolist():
            if periods := int(charging[j, start:end].sum()):
                text = (
                    f"battery {instance.ids[j]} rests in its port from boundary {start}, but "
                    f"{instance.charger} chargers would charge it"
                )
                yield Violation("rest", text, start, periods)


def _site(instance: Instance, draw: np.ndarray) -> Iterator[Violation]:
    for t in np.flatnonzero(draw > instance.site_room * (1 + SITE_TOLERANCE)).tolist():
        total, limit = float(draw[t] + instance.site_load[t]), float(instance.site_limit[t])
        text = f"the site draws {total:.10g} from boundary {t}; the limit is {limit:.10g}"
        yield Violation("site_limit", text, t, total - limit)
