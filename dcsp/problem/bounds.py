"""What can be said of an instance without solving it."""

import numpy as np

from dcsp.problem.arguments import groups
from dcsp.problem.instance import Instance


def trivial_bounds(instance: Instance) -> tuple[float, float]:
    """Every schedule's objective lies between these: each battery's best and worst periods."""
    low = high = 0.0
    classes, leader = instance.classes, instance.classes.leader
    profiles = instance.draws.profiles
    draws = np.c_[profiles.min(axis=1), profiles.max(axis=1)][instance.draws.of[leader]]
    first, group = groups(np.c_[instance.arrival[leader], classes.deadline, draws])
    for number, c in enumerate(first):
        alike, prices = (
            group == number,
            instance.prices[instance.arrival[leader[c]] : classes.deadline[c]],
        )
        most = np.minimum(classes.most[alike], len(prices))
        least = np.minimum(classes.least[alike], most) * (not instance.best_effort)
        costs = prices[:, None] * draws[c]
        low += _cheapest(costs.min(axis=1), least, most) @ classes.size[alike]
        high -= _cheapest(-costs.max(axis=1), least, most) @ classes.size[alike]
    above = instance.site_load - instance.peak_so_far
    low += instance.peak_price * above.max(initial=0)
    high += instance.peak_price * (above + greatest_draw(instance)).max(initial=0)
    switches = instance.switch_limit.sum() + (instance.first_switch_limit or 0)
    return float(low), float(high + instance.switch_weight * switches)


def _cheapest(prices: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.r_[0, np.sort(prices).cumsum()][np.clip((prices < 0).sum(), least, most)]


def greatest_draw(instance: Instance) -> float:
    """No schedule draws more than this in a period."""
    return float(instance.draws.profiles.max() * min(instance.ports, instance.batteries))


def greatest_income(instance: Instance) -> float:
    """No schedule is paid more than this, in all, for charging at negative prices."""
    return float(-instance.prices.clip(max=0).sum() * greatest_draw(instance))


def too_few_ports(instance: Instance) -> bool:
    """Whether, in some span of time, more must be charged than the ports of a kind can give."""
    if instance.best_effort:
        return False
    leader, size = instance.classes.leader, instance.classes.size
    arrival, deadline, least, kind = (
        column[leader, None]
        for column in (instance.arrival, instance.deadline, instance.least, instance.kind)
    )
    members = (np.arange(len(instance.kind_ports))[:, None] == kind.T) * size
    for start in np.unique(arrival)[:: 1 + len(leader) // 2000]:  # fewer for a very varied fleet
        end = np.arange(start + 1, instance.periods + 1)
        inside = (np.minimum(deadline, end) - np.maximum(arrival, start)).clip(0)
        unavoidable = (least - (deadline - arrival - inside)).clip(0)
        if (members @ unavoidable > instance.kind_ports[:, None] * (end - start)).any():
            return True
    return False


def relative_gap(lower: float, upper: float) -> float:
    """(upper - lower) / |upper|; infinite where a schedule that costs nothing is unproven."""
    if upper <= lower:
        return 0.0
    return (upper - lower) / abs(upper) if upper else np.inf


def missed_deadlines(instance: Instance) -> str | None:
    """Name the batteries that need more periods than they are here for, if any do."""
    late = np.flatnonzero(instance.least > instance.deadline - instance.arrival)
    if instance.best_effort:
        return None
    lines = [
        f"battery {instance.ids[j]} needs {instance.least[j]} periods, "
        + (
            f"but arrives at {instance.arrival[j]} and is due at {instance.deadline[j]}"
            if instance.arrival[j]
            else f"but is due after {instance.deadline[j]}"
        )
        for j in late[:10]
    ]
    if len(late) > len(lines):
        lines.append(f"{len(late) - len(lines)} more batteries cannot meet their deadlines either")
    return "; ".join(lines) or None
