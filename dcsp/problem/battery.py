"""One battery's own rules: when it is here, where it may rest, what it draws, who plugs it in.

The state graph, the checker and the planner all ask here. What batteries share is in `rules/`.
`who` is an array of batteries, and a table has a row for each of them and a column for each period.
For an instance that is `in_energy`, the answers come from `energy.py`.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from dcsp.problem.energy import EVERYONE as EVERYONE
from dcsp.problem.energy import Who, levels_of
from dcsp.problem.moves import IN_PORT, LEAVE_SHORT, PLUG, UNPLUG, Moves, Steps

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance

ON_OFF_CHARGERS = ("attended", "plain", "smart")
CHARGERS = (*ON_OFF_CHARGERS, "variable")  # each allows all that the one before it does
NEVER = -1  # in place of a boundary


class Course(NamedTuple):
    """Two tables: whether a battery is in a port, and whether it charges.

    Where a charger `sets_power`, `charging` holds the draws.
    """

    in_port: np.ndarray
    charging: np.ndarray

    def rows(self, which: Any) -> "Course":
        return Course(self.in_port[which], self.charging[which])


class StaffWork(NamedTuple):
    """Batteries × boundaries: whether staff plug a battery in, and whether they unplug it."""

    plugs: np.ndarray
    unplugs: np.ndarray


# Chargers


class HasCharger(Protocol):
    """An instance, or a simulation's facility."""

    @property
    def charger(self) -> str: ...


def rests_when_full(instance: HasCharger) -> bool:
    """Whether a battery that has its most may stay in its port."""
    return instance.charger != "attended"


def rests_at_will(instance: HasCharger) -> bool:
    """Whether a charger can hold back a battery that could take more."""
    return instance.charger in ("smart", "variable")


def sets_power(instance: HasCharger) -> bool:
    """Whether a charger can give less than a battery could take."""
    return instance.charger == "variable"


def counts_top_draws(instance: "Instance") -> bool:
    """Whether the site limit counts more of a battery than its mean draw in a period."""
    return instance.strict_limit and not sets_power(instance)


def better_chargers(instance: "Instance") -> tuple[str, ...]:
    """The chargers that allow more than the instance's, the simplest first."""
    return CHARGERS[CHARGERS.index(instance.charger) + 1 :]


def charging_of(instance: "Instance", who: Who, connected: np.ndarray) -> np.ndarray:
    """When batteries charge, given when they are in a port and not held back."""
    if not rests_when_full(instance):
        return connected
    if instance.in_energy:
        return instance.energy.draws_when_on(who, connected) > 0
    periods_so_far = connected.cumsum(axis=1, dtype=np.int16)
    return connected & (periods_so_far <= instance.most[who, None])


# Drivers


def driver_plugs_at(instance: "Instance", who: Who = EVERYONE) -> np.ndarray:
    """On a battery's only visit: the boundary at which plugging in takes no staff, or NEVER."""
    return np.where(instance.driven_in[who], instance.arrival[who], NEVER)


def driver_unplugs_at(instance: "Instance", who: Who = EVERYONE) -> np.ndarray:
    """The same for unplugging."""
    return np.where(instance.drivers, instance.deadline[who], NEVER)


def driver_plugs(instance: "Instance", who: Any, boundary: Any) -> np.ndarray:
    """Whether plugging in takes no staff, on any visit. The two arrays broadcast."""
    if instance.visits:
        return instance.energy.driver_plugs[who, boundary]
    return boundary == driver_plugs_at(instance, who)


def driver_unplugs(instance: "Instance", who: Any, boundary: Any) -> np.ndarray:
    """The same for unplugging."""
    if instance.visits:
        return instance.energy.driver_unplugs[who, boundary]
    return boundary == driver_unplugs_at(instance, who)


def staff_work(instance: "Instance", who: Who, in_port: np.ndarray) -> StaffWork:
    """What it takes to have the batteries in a port in just these periods."""
    before = np.zeros((len(in_port), instance.periods + 1), bool)
    after = np.zeros_like(before)
    before[:, 0] = instance.plugged[who] >= 0
    before[:, 1:] = in_port
    after[:, :-1] = in_port
    boundary = np.arange(instance.periods + 1)
    column = (np.arange(instance.batteries)[who] if isinstance(who, slice) else who)[:, None]
    return StaffWork(
        plugs=after & ~before & ~driver_plugs(instance, column, boundary),
        unplugs=before & ~after & ~driver_unplugs(instance, column, boundary),
    )


# Time and charge


def presence(instance: "Instance", who: Who = EVERYONE) -> np.ndarray:
    """A table of whether a battery is at the depot."""
    if instance.visits:
        return instance.energy.visit_at[who] >= 0
    period = np.arange(instance.periods)
    return (instance.arrival[who, None] <= period) & (period < instance.deadline[who, None])


def open_periods(instance: "Instance", who: Who = EVERYONE) -> np.ndarray:
    """In how many periods each battery may be in a port."""
    if instance.visits:
        return instance.energy.open[who].sum(axis=1)
    if instance.port_windows is None:
        return instance.deadline[who] - instance.arrival[who]
    return (presence(instance, who) & instance.port_windows.allowed[who]).sum(axis=1)


def may_fall_short(instance: "Instance") -> bool:
    """Whether a battery may leave with less than its least."""
    return instance.best_effort


def required_periods(instance: "Instance", who: Who = EVERYONE) -> np.ndarray:
    """The periods that each battery must charge for."""
    least = instance.least[who]
    return np.zeros_like(least) if may_fall_short(instance) else least


def late_batteries(instance: "Instance") -> np.ndarray:
    """Those that would miss their deadline even with a port to themselves."""
    if instance.in_energy and not may_fall_short(instance):
        return np.unique(instance.energy.battery[instance.energy.out_of_reach > 0])
    return np.flatnonzero(required_periods(instance) > open_periods(instance))


def draws_of(instance: "Instance", who: Who, charging: np.ndarray) -> np.ndarray:
    """A table of what the batteries draw."""
    if charging.dtype.kind == "f":  # it holds the draws already
        return charging
    if instance.in_energy:
        return instance.energy.draws_when_on(who, charging)
    periods_before = charging.cumsum(axis=1, dtype=np.int16) - charging
    return instance.draws.at((who, None), periods_before) * charging


def top_draws_of(instance: "Instance", who: Who, draws: np.ndarray) -> np.ndarray:
    """From a table of draws to what the site limit counts of them."""
    if not counts_top_draws(instance):
        return draws
    charging = draws > 0
    if instance.visits:
        levels = levels_of(draws)[:, :-1]
        return instance.energy.top_rate(instance.energy.visit_at[who], levels) * charging
    periods_before = charging.cumsum(axis=1, dtype=np.int16) - charging
    return instance.draws.at_the_top.at((who, None), periods_before) * charging


def lack(instance: "Instance", who: Who, wanted: np.ndarray, charged: np.ndarray) -> np.ndarray:
    """The draw that batteries lack, having charged for `charged` periods in place of `wanted`."""
    total = instance.draws.total
    return total(who, wanted) - total(who, np.minimum(charged, wanted))


def unavoidable_shortfall(instance: "Instance") -> float:
    """What the fleet would lack even if each battery had the depot to itself."""
    if instance.in_energy:
        return math.fsum(instance.energy.out_of_reach)
    return math.fsum(lack(instance, EVERYONE, instance.least, open_periods(instance)))


def keeps_own_rules(instance: "Instance", who: Who, course: Course) -> np.ndarray:
    """For each battery, whether it could follow its course if it had the depot to itself."""
    in_port = course.in_port
    charging = course.charging > 0
    wrong = in_port & ~presence(instance, who)
    if rests_at_will(instance):
        wrong |= charging & ~in_port
    else:
        wrong |= charging != charging_of(instance, who, in_port)
    return _gets_its_charge(instance, who, course) & ~wrong.any(axis=1)


def _gets_its_charge(instance: "Instance", who: Who, course: Course) -> np.ndarray:
    """For each battery, whether it gets neither too little nor too much, at a draw that it may."""
    if not instance.in_energy:
        charged = course.charging.sum(axis=1)
        return (required_periods(instance, who) <= charged) & (charged <= instance.most[who])
    draws = draws_of(instance, who, course.charging)
    faults = instance.energy.faults(who, draws)
    is_on_while_full = (course.charging > 0) & (draws == 0)
    wrong = [faults.excess, faults.too_fast, faults.too_slow, is_on_while_full]
    if not may_fall_short(instance):
        wrong.append(faults.lack)
    return np.asarray(~np.hstack(wrong).any(axis=1))


# Moves


def moves_of(
    instance: "Instance", who: np.ndarray, course: Course, work: StaffWork | None = None
) -> tuple[Moves, np.ndarray]:
    """The moves that make up some courses, and the row of the course that each belongs to.

    `work` is what staff do, if they also move batteries from port to port.
    """
    if work is None:
        work = staff_work(instance, who, course.in_port)
    kind = instance.kind[who]
    staying, period = np.nonzero(course.in_port)
    plugged, plugged_at = np.nonzero(work.plugs)
    unplugged, unplugged_at = np.nonzero(work.unplugs)
    draws = draws_of(instance, who, course.charging)
    tops = top_draws_of(instance, who, draws)
    parts = [
        Steps(IN_PORT, period, kind[staying], draws[staying, period], tops[staying, period]),
        Steps(PLUG, plugged_at, kind[plugged]),
        Steps(UNPLUG, unplugged_at, kind[unplugged]),
    ]
    rows = [staying, plugged, unplugged]
    if may_fall_short(instance):
        if instance.in_energy:
            short, leaving = _leaving_visits_short(instance, who, draws)
        else:
            short, leaving = _leaving_short(instance, who, course.charging.sum(axis=1))
        parts.append(leaving)
        rows.append(short)
    return Moves.of(instance.periods, *parts), np.concatenate(rows)


def possible_moves(instance: "Instance") -> Moves:
    """Every move that some battery might make, and perhaps more."""
    periods, boundaries = np.arange(instance.periods), np.arange(instance.periods + 1)
    parts = []
    for kind in np.unique(instance.kind):
        profiles = np.unique(instance.draws.of[instance.kind == kind])
        draws = np.unique(instance.draws.profiles[profiles])
        if rests_when_full(instance):
            draws = np.append(draws, 0.0)
        parts += [
            Steps(IN_PORT, np.repeat(periods, len(draws)), kind, np.tile(draws, len(periods))),
            Steps(PLUG, boundaries, kind),
            Steps(UNPLUG, boundaries, kind),
        ]
    if may_fall_short(instance) and instance.in_energy:
        nothing = np.zeros((instance.batteries, instance.periods))
        parts.append(_leaving_visits_short(instance, np.arange(instance.batteries), nothing)[1])
    elif may_fall_short(instance):
        leaders = instance.classes.leader
        who, charged = np.nonzero(periods < instance.least[leaders, None])
        parts.append(_leaving_short(instance, leaders[who], charged)[1])
    return Moves.of(instance.periods, *parts)


def _leaving_short(
    instance: "Instance", who: np.ndarray, charged: np.ndarray
) -> tuple[np.ndarray, Steps]:
    """Which of the batteries get less than their time here could give, and their moves."""
    within_reach = np.minimum(instance.least[who], open_periods(instance, who))
    shortfall = lack(instance, who, wanted=within_reach, charged=charged)
    short = np.flatnonzero(shortfall > 0)
    leavers = who[short]
    steps = Steps(LEAVE_SHORT, instance.deadline[leavers], instance.kind[leavers], shortfall[short])
    return short, steps


def _leaving_visits_short(
    instance: "Instance", who: np.ndarray, draws: np.ndarray
) -> tuple[np.ndarray, Steps]:
    """The same in energy, where a battery can leave short on each of its visits."""
    energy = instance.energy
    visits = energy.visits_of[who]
    shortfall = energy.faults(who, draws).lack - energy.out_of_reach[visits]
    short, nth = np.nonzero(shortfall > energy.tolerance[who, None])
    deadline = energy.deadline[visits[short, nth]]
    return short, Steps(LEAVE_SHORT, deadline, instance.kind[who[short]], shortfall[short, nth])


# The rest of a day


def remainder(instance: "Instance", now: int, charged: np.ndarray) -> dict[str, Any]:
    """The fleet's arguments from boundary `now` on, after it has charged for so many periods."""
    still_here = instance.deadline > now
    here_already = (instance.arrival < now) | ((instance.arrival == 0) & ~instance.driven_in)
    # An arrival of -1 says that the driver has gone. Without drivers, 0 says the same.
    before_the_start = -1 if instance.drivers else 0
    everyone = np.arange(instance.batteries)[:, None]
    profile_from_now = charged[:, None] + np.arange(instance.draws.profiles.shape[1])
    arguments = {
        "arrival": np.where(here_already, before_the_start, instance.arrival - now),
        "deadline": (instance.deadline - now).clip(min=0),
        "least": np.where(still_here, (instance.least - charged).clip(min=0), 0),
        "most": np.where(still_here, (instance.most - charged).clip(min=0), 0),
        "draw": instance.draws.at(everyone, profile_from_now),
    }
    if instance.strict_limit:
        arguments["top_draw"] = instance.draws.at_the_top.at(everyone, profile_from_now)
    return arguments
