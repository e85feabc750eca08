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

_ZERO_SQUARED_NORM = 1e-18  # a direction this short is rounding noise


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
        _report_first_bound(context)
        small = scaled_down(context.instance, self.batteries)
        space, dual = _dual_with_enough_ports(small, context)
        best = self._ascend_along_lines(dual, space, context)
        slopes, intercepts = space.fit_lines(best)
        return context.space.on_lines(slopes, intercepts)

    def _ascend_along_lines(self, dual: DualFunction, space: Space, context: Context) -> np.ndarray:
        """The best multipliers that MDS finds for the small copy, among those on lines."""
        small = space.instance
        schedule = greedy_schedule(small, context.clock)
        upper_bound = math.inf if schedule is None else check(small, schedule).objective
        dearest_charging = abs(small.prices).max() * small.most.sum()
        target = min(upper_bound, dearest_charging)

        method = Mds()
        step = Level(theta=1.0, patience=1, grow=1.5, shrink=0.8)  # quick to adapt, in few steps
        scale = np.sqrt(space.pairs)  # makes plain dot products those over all pairs
        multipliers = first_guess(space, context.beta)
        best_multipliers = multipliers
        best_value = -math.inf
        for iteration in range(self.iterations):
            point = dual.at(multipliers)
            if point.value > best_value:
                best_multipliers = multipliers
                best_value = point.value

            # Only the part of the subgradient along the lines counts towards the step's length.
            slopes, intercepts = space.fit_lines(point.x - point.s)
            direction = method.direction(space.on_lines(slopes, intercepts) * scale)
            squared_norm = dot(direction, direction)
            if context.clock.expired or squared_norm < _ZERO_SQUARED_NORM:
                break
            progress = Progress(
                iteration=iteration,
                spent=iteration / self.iterations,
                dual_value=point.value,
                lower_bound=best_value,
                upper_bound=upper_bound,
                target=target,
                direction=direction,
                squared_norm=squared_norm,
            )
            multipliers = multipliers + step.length(progress) * direction / scale
        return best_multipliers


def _report_first_bound(context: Context) -> None:
    """One evaluation gives the run a real bound to show while the lines are fitted."""
    space = Space(context.instance, symmetric=True)
    dual = DualFunction(TimeBlocks(), replace(context, space=space))
    if dual.exists:
        point = dual.at(first_guess(space, context.beta))
        context.bound(point.value)


def _dual_with_enough_ports(small: Instance, context: Context) -> tuple[Space, DualFunction]:
    """The small copy's space and dual function. Its sample may need more ports than its share."""
    while True:
        space = Space(small, symmetric=True)
        dual = DualFunction(TimeBlocks(), replace(context, space=space))
        if dual.exists:
            return space, dual
        small = small.replace(ports=small.ports + 1)


def first_guess(space: Space, beta: float) -> np.ndarray:
    """x pays a flat price, so s, which knows the switch limit, feels all of the price's swings."""
    prices = space.instance.prices
    return (np.median(prices) - beta * prices) * space.live


def scaled_down(instance: Instance, batteries: int) -> Instance:
    """About that many batteries, from every window, with ports and γ in proportion."""
    sample = _sample_batteries(instance, min(batteries, instance.batteries))
    share = len(sample) / instance.batteries
    # A boundary that allows any switch keeps at least one.
    fewest_switches = np.minimum(instance.switch_limit, 1)
    switch_limit = np.maximum(np.rint(instance.switch_limit * share), fewest_switches)
    return instance.replace(
        arrival=instance.arrival[sample],
        deadline=instance.deadline[sample],
        least=instance.least[sample],
        most=instance.most[sample],
        ids=None,
        draw=1,
        ports=min(len(sample), math.ceil(instance.ports * share)),
        switch_limit=switch_limit,
    )


def _sample_batteries(instance: Instance, count: int) -> np.ndarray:
    """So many, evenly spread over the classes, and one more from each window that they miss."""
    by_class = np.argsort(instance.classes.of, kind="stable")
    midpoints = (np.arange(count) + 0.5) * instance.batteries / count
    sample = by_class[midpoints.astype(int)]

    windows, first_of_window = np.unique(instance.deadline, return_index=True)
    is_missed = ~np.isin(windows, instance.deadline[sample])
    return np.concatenate([sample, first_of_window[is_missed]])
