"""Under best effort: batteries that must come out of their ports when no staff are in."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.work_list import work_list
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.rules.terms import TOLERANCE
from dcsp.readers.tables.text import listed


class LeastWork(NamedTuple):
    """A `layout` that keeps every rule, given `extra` switches at each boundary."""

    layout: Layout
    extra: np.ndarray


def least_work(instance: Instance) -> LeastWork:
    """Nobody is plugged in, and whoever is in a port stays there for as long as it may."""
    energy = instance.energy
    first_deadline = energy.deadline[energy.first[:-1], None]
    in_port = (instance.plugged != NO_PORT)[:, None] & (
        np.arange(instance.periods) < first_deadline
    )
    draws = np.zeros(in_port.shape)
    if not battery.rests_at_will(instance):
        draws = energy.draws_when_on(battery.EVERYONE, in_port)
    if not battery.rests_when_full(instance):
        in_port &= draws > 0

    tops = battery.top_draws_of(instance, battery.EVERYONE, draws).copy()
    for period, room in enumerate(instance.site_room * (1 + TOLERANCE / 2)):
        while tops[:, period].sum() > room:
            still_needed = energy.need - draws[:, :period].sum(axis=1)
            first_out = np.where(tops[:, period] > 0, still_needed, np.inf).argmin()
            in_port[first_out, period:] = draws[first_out, period:] = tops[first_out, period:] = 0

    unplugs = battery.staff_work(instance, battery.EVERYONE, in_port).unplugs.sum(axis=0)
    layout = Layout(np.where(in_port, instance.plugged[:, None], NO_PORT), draws)
    return LeastWork(layout, extra=(unplugs - instance.staff).clip(min=0))


def extra_staff_warnings(left: Remainder, layout: Layout, extra: np.ndarray) -> list[str]:
    tasks = work_list(left.instance, layout.schedule(left.instance))
    warnings = []
    for boundary in np.flatnonzero(extra).tolist():
        then = (task for task in tasks if task.boundary == boundary and not task.driver_unplugs)
        if names := [task.unplug for task in then if task.unplug]:
            warnings.append(
                f"warning: at {left.horizon.label(boundary)}, someone must unplug "
                f"{listed(names, 8)}, which is beyond what --switches allows"
            )
    return warnings
