"""Every schedule of a tiny day, without the state graph or any solver."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from dcsp.errors import require
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule

_MOST_SCHEDULES = 50_000
_LONGEST_WINDOW = 8  # periods, in which a battery has three choices each
_TOO_LARGE = "is too large for brute force: give 2 or 3 batteries, each here for 3 or 4 periods"


def every_schedule(instance: Instance) -> Iterator[Schedule]:
    """Each way in which all batteries keep their own rules. It may break shared ones."""
    courses = [_courses(instance, one) for one in range(instance.batteries)]
    count = math.prod(len(options) for options in courses)
    require(count <= _MOST_SCHEDULES, f"{instance!r}, with {count:,} schedules, {_TOO_LARGE}")
    for chosen in itertools.product(*courses):
        in_port = np.array([course.in_port for course in chosen])
        charging = np.array([course.charging for course in chosen])
        yield schedule_of(instance, in_port, charging)


def _courses(instance: Instance, one: int) -> list[battery.Course]:
    """In each period that it is here, a battery is outside, rests in a port, or charges."""
    arrival, deadline = instance.arrival[one], instance.deadline[one]
    require(deadline - arrival <= _LONGEST_WINDOW, f"{instance!r} {_TOO_LARGE}")
    outside, resting, charging = range(3)
    choices = list(itertools.product((outside, resting, charging), repeat=deadline - arrival))
    doing = np.full((len(choices), instance.periods), outside)
    doing[:, arrival:deadline] = choices
    options = battery.Course(in_port=doing != outside, charging=doing == charging)
    allowed = battery.keeps_own_rules(instance, np.full(len(choices), one), options)
    return [options.rows(row) for row in np.flatnonzero(allowed)]
