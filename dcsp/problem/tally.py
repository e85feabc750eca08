"""A schedule's totals, as the rules need them to judge it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dcsp.problem import battery
from dcsp.problem.moves import Moves
from dcsp.problem.schedule import Schedule, handled_by_staff

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


class Tally:
    """For a schedule whose stays lie within the instance.

    Attributes:
        charged: the periods that each battery charges for.
        draw: what the fleet draws in each period.
    """

    def __init__(self, instance: "Instance", schedule: Schedule) -> None:
        self.instance = instance
        self.schedule = schedule
        self.charged, self.draw = totals(instance, schedule)

    @cached_property
    def draws(self) -> np.ndarray:
        """What each battery draws in each period."""
        return self.schedule.draws(self.instance)

    @cached_property
    def top_draw(self) -> np.ndarray:
        """What the site limit counts of the fleet's draw in each period."""
        if not battery.counts_top_draws(self.instance):
            return self.draw
        return battery.top_draws_of(self.instance, battery.EVERYONE, self.draws).sum(axis=0)

    @cached_property
    def moves(self) -> Moves:
        """Every move of every battery. A huge fleet has many, so our own rules do without."""
        instance, schedule = self.instance, self.schedule
        shape = (instance.batteries, instance.periods + 1)
        work = battery.StaffWork(plugs=np.zeros(shape, bool), unplugs=np.zeros(shape, bool))
        for table, handled in zip(work, handled_by_staff(instance, schedule), strict=True):
            table[handled.battery, handled.boundary] = True
        everyone = np.arange(instance.batteries)
        return battery.moves_of(instance, everyone, course_of(instance, schedule), work)[0]


def course_of(instance: "Instance", schedule: Schedule) -> battery.Course:
    charging = schedule.draws if battery.sets_power(instance) else schedule.charging
    return battery.Course(schedule.in_port(instance), charging(instance))


def totals(instance: "Instance", schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """The periods that each battery charges, and what all of them draw in each period."""
    if instance.in_energy or battery.rests_when_full(instance) or instance.draws.varies.any():
        draws = schedule.draws(instance)
        return (draws > 0).sum(axis=1), draws.sum(axis=0)

    # Each stay draws the same throughout. Counting the stays that begin and end, for each size of
    # draw, is far quicker on a huge fleet than a table of batteries × periods.
    lengths = schedule.end - schedule.start
    charged = np.bincount(schedule.battery, lengths, minlength=instance.batteries)
    sizes = instance.draws.profiles[:, 0]
    boundaries = instance.periods + 1
    first_cell = instance.draws.of[schedule.battery] * boundaries
    starts = np.bincount(first_cell + schedule.start, minlength=len(sizes) * boundaries)
    ends = np.bincount(first_cell + schedule.end, minlength=len(sizes) * boundaries)
    in_port = (starts - ends).reshape(len(sizes), boundaries).cumsum(axis=1)[:, :-1]
    return charged.astype(int), sizes @ in_port
