"""Why a day has no plan, in the depot's terms and clock times."""

import numpy as np

from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.search import Search
from dcsp.depot.wording import DepotWording, kwh
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Diagnosis
from dcsp.problem.result import Result

_SHOWN = 30
_BEST_EFFORT = "--best-effort charges as much as can be, and names who falls short"
_WITH_CHARGER = {
    "plain": "if a full battery may stay in its port, there is a plan: add --charger plain",
    "smart": "with chargers that can wait, there is a plan: --charger smart",
    "variable": "with chargers that can give less than full power, there is a plan: "
    "--charger variable",
}


class NoPlan(Exception):
    """The input is sound, but there is no plan for it. The message says what would help."""


def require_time(left: Remainder) -> None:
    """Name every battery that would be late even with a port to itself."""
    if left.has_no_port and not left.day.inputs.depot.best_effort and left.instance.least.any():
        raise NoPlan(f"every port is out of order.\n{_BEST_EFFORT}.")
    late = battery.late_batteries(left.instance)
    if not len(late):
        return
    describe = _short_visit if left.instance.in_energy else _short_stay
    lines = ["there is too little time.", *(describe(left, one) for one in late[:_SHOWN])]
    if len(late) > _SHOWN:
        lines.append(f"and {len(late) - _SHOWN:,} more")
    remedy = "Give a later due or a lower target_soc"
    if not left.again:  # which would refuse these options
        remedy += ", an earlier --start or a shorter --step, or check --charger-watts"
    raise NoPlan("\n  ".join(lines) + f"\n{remedy}.\n{_BEST_EFFORT}.")


def _short_stay(left: Remainder, one: int) -> str:
    instance, horizon = left.instance, left.horizon
    arrival, deadline = instance.arrival[one], instance.deadline[one]
    return (
        f"{left.day.inputs.fleet.batteries[one].label} needs "
        f"{horizon.duration(instance.least[one])}, but has only "
        f"{horizon.duration(deadline - arrival)}, "
        f"from {horizon.label(arrival)} to {horizon.label(deadline)}"
    )


def _short_visit(left: Remainder, one: int) -> str:
    """The first visit that is too short, even if it charges all that it can on those before."""
    day, horizon, energy = left.day, left.horizon, left.instance.energy
    first, end = energy.first[one], energy.first[one + 1]
    visit = first + np.flatnonzero(energy.out_of_reach[first:end])[0]
    row = day.visits[one][visit - end].row  # from the end, since the first ones may be over
    on_arrival = energy.reachable[visit - 1] if visit > first else 0.0
    needed = kwh((energy.least[visit] - on_arrival) * day.stored_kwh)
    possible = kwh((energy.reachable[visit] - on_arrival) * day.stored_kwh)
    text = (
        f"{row.label} needs {needed}, but can take only {possible} from "
        f"{horizon.label(energy.arrival[visit])} to {horizon.label(energy.deadline[visit])}"
    )
    if visit > first and day.inputs.fleet.batteries[one].by_soc:
        text += ", even if it charges all that it can before"
    return text


def explain(left: Remainder, result: Result, search: Search) -> str:
    """Why a search that ended with this result found no plan, and what would help."""
    if result.stop_reason == "interrupted" and result.status != "infeasible":
        return "none was found before the search was interrupted."
    chargers = _better_chargers(left, search)
    if result.status != "infeasible":
        options = "--time-limit" if left.again else "--time-limit or --step"
        headline = f"none was found before the search stopped; raise {options}."
        return "\n  ".join([headline, *chargers])

    diagnosis = result.diagnosis or Diagnosis(left.instance)
    depot = left.day.inputs.depot
    wording = DepotWording(horizon=left.horizon, types=depot.types)
    remedies = diagnosis.remedies(wording)
    if depot.charger == "smart" and _too_strong(left.instance):  # which might be held to less
        remedies = [remedy.removesuffix(", and no less") for remedy in remedies]
    lines = [
        f"{diagnosis.headline(wording)}.",
        *_first_overload(left),
        *_unstaffed(left),
        *_too_strong(left.instance),
        *chargers,
        *remedies,
    ]
    if not battery.may_fall_short(left.instance):
        lines.append(_BEST_EFFORT)
    return "\n  ".join(lines)


def too_many_steps(left: Remainder) -> str:
    cap = left.day.inputs.depot.profile_periods
    text = f"none was found in which each port's profile has {cap} steps or fewer"
    text += "; raise --profile-periods"
    return f"{text}." if left.instance.best_effort else f"{text}.\n{_BEST_EFFORT}."


def limit_passed(kw: float) -> str:
    return (
        "none was found that keeps the site limit at every moment. The cheapest passes it by "
        f"{kw:,.3g} kW, while chargers give more than their mean; try a shorter --step.\n"
        f"{_BEST_EFFORT}."
    )


def shortfall_notes(instance: Instance) -> list[str]:
    """What would help a plan that falls short because a charger is too strong for the site."""
    if battery.sets_power(instance):
        return [f"{line}; check --min-watts" for line in _too_strong(instance)]
    return [f"{line}; --charger variable could give it less" for line in _too_strong(instance)]


def _better_chargers(left: Remainder, search: Search) -> list[str]:
    """The simplest kind of charger that would give a plan, if one would."""
    if left.again:  # the chargers cannot change during the day
        return []
    for charger in battery.better_chargers(left.instance):
        if search.possible(left.instance.replace(charger=charger)):
            return [_WITH_CHARGER[charger]]
    return []


def _first_overload(left: Remainder) -> list[str]:
    """For each type, the first deadline by which more charging is due than its ports can give."""
    instance, horizon = left.instance, left.horizon
    if instance.in_energy:  # there, a battery's need is no fixed time in a port
        return []
    lines = []
    for kind, name in enumerate(left.day.inputs.depot.ports):
        needs = np.where(instance.kind == kind, instance.least, 0)
        due_by = np.bincount(instance.deadline, needs).cumsum()
        given_by = np.arange(len(due_by)) * instance.kind_ports[kind]
        overloaded = np.flatnonzero(due_by > given_by)
        if len(overloaded):
            at = overloaded[0]
            whose = f"{name} batteries".strip()
            lines.append(
                f"the {whose} due by {horizon.label(at)} need {horizon.duration(due_by[at])} of "
                f"charging, and the ports give {horizon.duration(given_by[at])} until then"
            )
    return lines


def _unstaffed(left: Remainder) -> list[str]:
    """The longest stretch in which nobody plugs or unplugs."""
    instance, horizon = left.instance, left.horizon
    inner = 1 + np.flatnonzero(instance.switch_limit)
    staffed = np.concatenate([[0], inner, [instance.periods]])
    longest = int(np.diff(staffed).argmax())
    begin, end = staffed[longest], staffed[longest + 1]
    if end - begin == 1 or instance.drivers:
        return []
    if battery.rests_when_full(instance):
        effect = "each port serves one battery then"
    else:
        length = horizon.duration(end - begin)
        effect = f"only a battery that takes {length} or more can charge then"
    stretch = f"between {horizon.label(begin)} and {horizon.label(end)}"
    return [f"nothing is switched {stretch}, so {effect}"]


def _too_strong(instance: Instance) -> list[str]:
    """A battery that cannot charge at all, as its port gives no power as low as the site's room."""
    if battery.sets_power(instance):
        lowest = instance.least_draw
        draws = "draws at least"
    elif instance.in_energy:
        first_visits = instance.energy.first[:-1]
        lowest = instance.energy.flat_out(first_visits, np.zeros(instance.batteries))
        draws = "draws"
    else:
        lowest = instance.draws.at_the_top.at(battery.EVERYONE, 0)
        draws = "draws"
    most_room = instance.site_room.max()
    stuck = np.flatnonzero((lowest > most_room) & (instance.least > 0))
    return [
        f"{instance.ids[one]} {draws} {lowest[one]:g} kW, but the site never has more than "
        f"{most_room:g} kW to spare"
        for one in stuck[:1]
    ]
