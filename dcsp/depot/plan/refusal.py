"""Why a day has no plan, in the depot's terms and clock times."""

import re

import numpy as np

from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.search import Search
from dcsp.problem.result import Result

_SHOWN = 30
_BEST_EFFORT = "--best-effort charges as much as can be, and names who falls short"


class NoPlan(Exception):
    """The input is sound, but there is no plan for it. The message says what would help."""


def require_time(left: Remainder) -> None:
    """Name every battery that would be late even with a port to itself."""
    instance, horizon = left.instance, left.horizon
    window = instance.deadline - instance.arrival
    late = np.flatnonzero((instance.least > window) & (not instance.best_effort))
    lines = [
        f"{left.day.inputs.fleet.batteries[j].label} needs {horizon.duration(instance.least[j])}, "
        f"but has only {horizon.duration(window[j])}, from {horizon.label(instance.arrival[j])} "
        f"to {horizon.label(instance.deadline[j])}"
        for j in late[:_SHOWN]
    ]
    if len(late) > _SHOWN:
        lines.append(f"and {len(late) - _SHOWN:,} more")
    if lines:
        other = "" if left.past and left.past.again else ", an earlier --start or a shorter --step"
        remedy = f"Give a later due or a lower target_soc{other}, or check --charger-watts."
        lines = ["there is too little time.", *lines]
        raise NoPlan("\n  ".join(lines) + f"\n{remedy}\n{_BEST_EFFORT}.")


def explain(left: Remainder, result: Result, search: Search) -> str:
    if result.stop_reason == "interrupted" and result.status != "infeasible":
        return "none was found before the search was interrupted."
    chargers = _other_chargers(left, search)
    if result.status != "infeasible":
        first = "none was found before the search stopped; raise --time-limit or --step."
        return "\n  ".join([first, *chargers])
    first, *remedies = _in_depot_terms(str(result.explanation), left).split("; ")
    last = [] if left.instance.best_effort else [_BEST_EFFORT]
    causes = [*_first_overload(left), *_unstaffed(left), *_too_strong(left)]
    return "\n  ".join([f"{first}.", *causes, *chargers, *remedies, *last])


def _in_depot_terms(findings: str, left: Remainder) -> str:
    types = left.day.inputs.depot.types
    findings = findings.replace(" (gamma)", "").replace("every boundary", "all times")
    findings = re.sub(r"of kind (\d+)", lambda at: f"of type {types[int(at[1])]}", findings)
    findings = re.sub(r"(site limit higher by [\d.]+)", r"\1 kW", findings)
    return re.sub(r"(\d+) periods?", lambda at: left.horizon.duration(int(at[1])), findings)


def _other_chargers(left: Remainder, search: Search) -> list[str]:
    """The simplest kind of charger that would give a plan, if one would."""
    others = {
        "plain": "if a full battery may stay in its port, there is a plan: add --charger plain",
        "smart": "with chargers that can wait, there is a plan: --charger smart",
    }
    for charger in [*others][("attended", "plain", "smart").index(left.instance.charger) :]:
        if search.possible(left.instance.replace(charger=charger)):
            return [others[charger]]
    return []


def _first_overload(left: Remainder) -> list[str]:
    """The first deadline by which more charging is due than the ports can give."""
    instance, horizon, lines = left.instance, left.horizon, []
    for kind, name in enumerate(left.day.inputs.depot.ports):
        ports, whose = instance.kind_ports[kind], f"{name} batteries".strip()
        due = np.bincount(instance.deadline, instance.least * (instance.kind == kind)).cumsum()
        lines += [
            f"the {whose} due by {horizon.label(at)} need {horizon.duration(due[at])} of charging, "
            f"and the ports give {horizon.duration(at * ports)} until then"
            for at in np.flatnonzero(due > np.arange(len(due)) * ports)[:1]
        ]
    return lines


def _unstaffed(left: Remainder) -> list[str]:
    """The longest stretch without staff."""
    instance, horizon = left.instance, left.horizon
    staffed = np.flatnonzero(np.r_[1, instance.switch_limit, 1])
    at = int(np.diff(staffed).argmax())
    begin, end = staffed[at : at + 2]
    if end - begin == 1 or instance.drivers:
        return []
    so = "each port serves one battery then"
    if instance.charger == "attended":
        so = f"only a battery that takes {horizon.duration(end - begin)} or more can charge then"
    return [f"nothing is switched between {horizon.label(begin)} and {horizon.label(end)}, so {so}"]


def _too_strong(left: Remainder) -> list[str]:
    """A port is on or off, so a battery cannot make do with less than its power."""
    instance = left.instance
    first = instance.draws.at(np.arange(instance.batteries), 0)
    return [
        f"{instance.ids[j]} draws {first[j]:g} kW, but the site never has more than "
        f"{instance.site_room.max():g} kW to spare"
        for j in np.flatnonzero((first > instance.site_room.max()) & (instance.least > 0))[:1]
    ]
