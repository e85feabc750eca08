"""The warm start of §5.3, learned afresh for each instance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.components.method.mds import Mds
from dcsp.components.step.level import Level
from dcsp.plugins import (
    Context,
    DualFunction,
    Instance,
    Progress,
    Space,
    check,
    dot,
    greedy_schedule,
    require_positive,
)


@dataclass
class Learned:
    """Lines on price, fitted to the best multipliers of a scaled-down copy of the instance."""

    batteries: int = 20
    iterations: int = 70
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_positive("init.batteries", self.batteries)
        require_positive("init.iterations", self.iterations)

    def multipliers(self, context: Context) -> np.ndarray:
        # One evaluation gives the run a real bound to show while the lines are fitted.
        whole = replace(context, space=Space(context.instance, symmetric=True))
        if (dual := DualFunction(TimeBlocks(), whole)).exists:
            context.bound(dual.at(first_guess(whole.space, context.beta)).value)

        small = scaled_down(context.instance, self.batteries)
        while True:
            space = Space(small, symmetric=True)
            if (dual := DualFunction(TimeBlocks(), replace(context, space=space))).exists:
                break
            small = small.replace(ports=small.ports + 1)
        schedule = greedy_schedule(small, context.clock)
        upper = math.inf if schedule is None else check(small, schedule).objective
        target = min(upper, abs(small.prices).max() * small.most.sum())
        method, step, scale = Mds(), Level(1.0, 1, 1.5, 0.8), np.sqrt(space.pairs)

        multipliers = first_guess(space, context.beta)
        best, lower = multipliers, -math.inf
        for i in range(self.iterations):
            point = dual.at(multipliers)
            if point.value > lower:
                best, lower = multipliers, point.value
            # Only the part of the subgradient along the lines counts towards the step's length.
            direction = method.direction(
                space.on_lines(*space.fit_lines(point.x - point.s)) * scale
            )
            if context.clock.expired or (norm := dot(direction, direction)) < 1e-18:
                break
            progress = (i, i / self.iterations, point.value, lower, upper, target, direction, norm)
            multipliers = multipliers + step.length(Progress(*progress)) * direction / scale
        return context.space.on_lines(*space.fit_lines(best))


def first_guess(space: Space, beta: float) -> np.ndarray:
    """x pays a flat price, so s, which knows the switch limit, feels all of the price's swings."""
    prices = space.instance.prices
    return (np.median(prices) - beta * prices) * space.live


def scaled_down(instance: Instance, batteries: int) -> Instance:
    """About that many batteries, from every window, with ports and γ in proportion."""
    count = min(batteries, instance.batteries)
    ordered = np.argsort(instance.classes.of, kind="stable")
    sample = ordered[((np.arange(count) + 0.5) * instance.batteries / count).astype(int)]
    windows, first = np.unique(instance.deadline, return_index=True)
    sample = np.r_[sample, first[~np.isin(windows, instance.deadline[sample])]]
    share = len(sample) / instance.batteries
    return instance.replace(
        arrival=instance.arrival[sample],
        deadline=instance.deadline[sample],
        least=instance.least[sample],
        most=instance.most[sample],
        ids=None,
        draw=1,
        ports=min(len(sample), math.ceil(instance.ports * share)),
        switch_limit=np.maximum(np.rint(instance.switch_limit * share), instance.switch_limit > 0),
    )
