"""The one checker and scorer: constraints (2b)-(2h), objective (2a), and the further rules."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcsp.problem import battery
from dcsp.problem.energy_checks import energy_violations
from dcsp.problem.instance import Instance
from dcsp.problem.rules.peak_charge import site_peak
from dcsp.problem.schedule import Schedule, overlaps
from dcsp.problem.score import Score, Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording


def check(instance: Instance, schedule: Schedule) -> Score:
    """Score any schedule. Stays that lie outside the instance are named and left unscored."""
    return check_in_words(instance, schedule, Wording())


def check_in_words(instance: Instance, schedule: Schedule, wording: Wording) -> Score:
    """As `check`, with the messages in other terms."""
    schedule, violations = part_within(instance, schedule, wording)
    if fault := _unusable_power(instance, schedule):
        violations.append(Violation("power", fault))
        schedule = replace(schedule, power=None)
    tally = Tally(instance, schedule)
    if instance.in_energy:
        violations += energy_violations(tally, wording)
    else:
        violations += _wrong_charge(instance, tally.charged, wording)
    violations += _not_here(instance, schedule, wording)
    violations += _wrong_port(instance, schedule, wording)
    violations += _wrong_rests(instance, schedule, wording)

    costs: dict[str, float] = defaultdict(float)
    for rule in instance.shared_rules:
        assessment = rule.assess(tally, wording)
        violations += assessment.violations
        costs[rule.score_field] += assessment.cost

    electricity = math.fsum(instance.prices * tally.draw) + costs["electricity"]
    money = electricity + costs["peak_charge"] + costs["rule_charges"]
    return Score(
        electricity=electricity,
        switches=int(costs["switches"]),
        objective=money + instance.switch_weight * costs["switches"],
        violations=tuple(violations),
        peak=site_peak(tally.draw, instance.site_load, instance.peak_hours),
        peak_charge=costs["peak_charge"],
        shortfall=costs["shortfall"],
        rule_charges=costs["rule_charges"],
    )


def part_within(
    instance: Instance, schedule: Schedule, wording: Wording
) -> tuple[Schedule, list[Violation]]:
    """The stays and rests that lie within the instance, and a violation for each other one."""
    known_port = (schedule.port >= 0) & (schedule.port < instance.ports)
    stays = known_port & _within(instance, schedule.battery, schedule.start, schedule.end)
    rests = _within(instance, *schedule.rests.T)
    if stays.all() and rests.all():
        return schedule, []

    times = f"0 ≤ start < end ≤ {instance.periods}"
    violations = []
    for stay in np.flatnonzero(~stays).tolist():
        label, owner = wording.stay(stay, schedule.battery[stay])
        message = (
            f"{label} ({owner}, port {schedule.port[stay] + 1}, from {schedule.start[stay]} to "
            f"{schedule.end[stay]}) needs one of the {instance.batteries} batteries, a port from "
            f"1 to {instance.ports}, and {times}"
        )
        violations.append(Violation("stay", message))
    for rest in np.flatnonzero(~rests):
        violations.append(Violation("rest", f"rest {rest + 1} needs a battery, and {times}"))
    part = Schedule(
        battery=schedule.battery[stays],
        port=schedule.port[stays],
        start=schedule.start[stays],
        end=schedule.end[stays],
        rests=schedule.rests[rests],
        power=schedule.power,
    )
    return part, violations


def _within(instance: Instance, who: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    known = (who >= 0) & (who < instance.batteries)
    return known & (start >= 0) & (start < end) & (end <= instance.periods)


def _unusable_power(instance: Instance, schedule: Schedule) -> str | None:
    """Why the schedule's table of power cannot count, if it has one and that is so."""
    if schedule.power is None:
        return None
    if not battery.sets_power(instance):
        return f"the schedule sets the power, but {instance.charger} chargers are on or off"
    if schedule.power.shape != (instance.batteries, instance.periods):
        return f"the schedule's power must be {instance.batteries} × {instance.periods}"
    return None


def _wrong_charge(instance: Instance, charged: np.ndarray, wording: Wording) -> Iterator[Violation]:
    """(2b) and (2c)."""
    for one in np.flatnonzero(charged < battery.required_periods(instance)):
        periods, least = int(charged[one]), int(instance.least[one])
        message = f"battery {instance.ids[one]} {wording.too_little_charge(periods, least)}"
        yield Violation("least", message, amount=least - periods)
    for one in np.flatnonzero(charged > instance.most):
        periods, most = int(charged[one]), int(instance.most[one])
        message = f"battery {instance.ids[one]} {wording.too_much_charge(periods, most)}"
        yield Violation("most", message, amount=periods - most)


def _not_here(instance: Instance, schedule: Schedule, wording: Wording) -> Iterator[Violation]:
    """A battery is in a port only between its arrival and its deadline."""
    verb = "is in a port" if battery.rests_when_full(instance) else "charges"
    for stay in np.flatnonzero(schedule.end > instance.deadline[schedule.battery]):
        one = schedule.battery[stay]
        due, end = int(instance.deadline[one]), int(schedule.end[stay])
        message = (
            f"battery {instance.ids[one]} is due at {wording.boundary(due)} "
            f"but {verb} until {wording.time(end)}"
        )
        yield Violation("deadline", message, due, amount=end - due)
    for stay in np.flatnonzero(schedule.start < instance.arrival[schedule.battery]):
        one = schedule.battery[stay]
        arrival, start = int(instance.arrival[one]), int(schedule.start[stay])
        message = (
            f"battery {instance.ids[one]} arrives at {wording.boundary(arrival)} "
            f"but {verb} from {wording.time(start)}"
        )
        yield Violation("arrival", message, start, amount=arrival - start)


def _wrong_port(instance: Instance, schedule: Schedule, wording: Wording) -> Iterator[Violation]:
    """A battery is only in ports of its kind, and (2e) in one at a time."""
    for stay in np.flatnonzero(instance.kind_of(schedule.port) != instance.kind[schedule.battery]):
        name = instance.ids[schedule.battery[stay]]
        port = schedule.port[stay] + 1
        message = f"battery {name} is in port {port}, which is of another {wording.kind}"
        yield Violation("kind", message, int(schedule.start[stay]))
    for later, periods in overlaps(schedule, owner=schedule.battery):
        name = instance.ids[schedule.battery[later]]
        start = int(schedule.start[later])
        message = (
            f"battery {name} is already in a port when it goes into port "
            f"{schedule.port[later] + 1} at {wording.boundary(start)}"
        )
        yield Violation("battery", message, start, amount=periods)


def _wrong_rests(instance: Instance, schedule: Schedule, wording: Wording) -> Iterator[Violation]:
    """A rest holds only where the charger can hold the battery back."""
    if not len(schedule.rests) or battery.rests_at_will(instance):
        return
    charging = schedule.charging(instance)
    for one, start, end in schedule.rests.tolist():
        if periods := int(charging[one, start:end].sum()):
            message = (
                f"battery {instance.ids[one]} rests in its port from {wording.boundary(start)}, "
                f"but {instance.charger} chargers would charge it"
            )
            yield Violation("rest", message, start, amount=periods)
