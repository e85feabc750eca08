"""What can be said of an instance without solving it."""

import numpy as np

from dcsp.problem.instance import Instance


def trivial_bounds(instance: Instance) -> tuple[float, float]:
    """Every schedule's objective lies between these: each battery's best and worst periods."""
    low = high = 0.0
    classes = instance.classes
    for deadline in np.unique(classes.deadline):
        due = classes.deadline == deadline
        least, most = (np.minimum(limit[due], deadline) for limit in (classes.least, classes.most))
        prices = instance.prices[:deadline]
        low += _cheapest(prices, least, most) @ classes.size[due]
        high -= _cheapest(-prices, least, most) @ classes.size[due]
    return float(low), float(high + instance.switch_weight * instance.switch_limit.sum())


def _cheapest(prices: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.r_[0, np.sort(prices).cumsum()][np.clip((prices < 0).sum(), least, most)]


def greatest_income(instance: Instance) -> float:
    """No schedule is paid more than this, in all, for charging at negative prices."""
    return float(-instance.prices.clip(max=0).sum() * min(instance.ports, instance.batteries))


def relative_gap(lower: float, upper: float) -> float:
    """(upper - lower) / |upper|; infinite where a schedule that costs nothing is unproven."""
    if upper <= lower:
        return 0.0
    return (upper - lower) / abs(upper) if upper else np.inf


def missed_deadlines(instance: Instance) -> str | None:
    """Name the batteries that need more periods than lie before their deadline, if any do."""
    late = np.flatnonzero(instance.least > instance.deadline)
    lines = [
        f"battery {instance.ids[j]} needs {instance.least[j]} periods, "
        f"but is due after {instance.deadline[j]}"
        for j in late[:10]
    ]
    if len(late) > len(lines):
        lines.append(f"{len(late) - len(lines)} more batteries cannot meet their deadlines either")
    return "; ".join(lines) or None
