"""What is left of a day once a part of it has passed."""

from typing import Any

import numpy as np

from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.moves import selected
from dcsp.problem.rules.base import Elapsed
from dcsp.problem.schedule import Schedule
from dcsp.problem.tally import Tally


def rest_of_day(
    instance: Instance, so_far: battery.Course, plugged: np.ndarray, **changes: Any
) -> Instance:
    """The instance from now on, with the same batteries. Each rule says what is left of it.

    `so_far` has a column for each period that has passed, and `plugged` is the port that each
    battery is in now, or -1. `changes` are further arguments of the new instance.
    """
    now = so_far.in_port.shape[1]
    to_come = ((0, 0), (0, instance.periods - now))
    course = battery.Course(*(np.pad(table, to_come) for table in so_far))
    everyone = np.arange(instance.batteries)
    moves, _ = battery.moves_of(instance, everyone, course)
    draws = battery.draws_of(instance, everyone, course.charging)[:, :now]
    elapsed = Elapsed(now=now, moves=selected(moves, moves.boundary < now), draw=draws.sum(axis=0))
    rules = [rule.remainder(instance, elapsed) for rule in instance.shared_rules]
    if instance.in_energy:
        fleet = instance.energy.remainder(now, level=draws.sum(axis=1))
    else:
        fleet = battery.remainder(instance, now, charged=so_far.charging.sum(axis=1))
    prices = instance.prices[now:]
    return instance.with_rules(*rules, prices=prices, plugged=plugged, **fleet, **changes)


def raised_to_fit_past(instance: Instance, executed: Schedule, now: int) -> Instance:
    """The instance with limits that its past keeps, since nothing can undo what was `executed`."""
    tally = Tally(instance, executed)
    raised = [rule.raised_to_fit_past(tally, now) for rule in instance.shared_rules]
    return instance.with_rules(*raised)
