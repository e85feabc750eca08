"""σ-local search (§5.2), model (24)."""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.errors import require, require_fraction, require_positive
from dcsp.exact.flow_model import flow_model
from dcsp.exact.graph import Demand
from dcsp.problem.checker import check
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.sovlr.dive import dive
from dcsp.sovlr.slots import Context


@dataclass
class LocalSearch:
    """Model (24): replan the σ ports that the ergodic iterate makes dearest."""

    share: float = 0.4
    rounds: int = 1
    gap: float = 1e-3
    nodes: int = 20

    def __post_init__(self) -> None:
        require(0 < self.share < 1, f"local.share: must be between 0 and 1, not {self.share}")
        require_fraction("local.gap", self.gap)
        require_positive("local.rounds", self.rounds)
        require_positive("local.nodes", self.nodes)

    def improve(self, schedule: Schedule, ergodic: np.ndarray, context: Context) -> Schedule:
        instance = context.instance
        port_costs = np.broadcast_to(
            context.space.size @ (ergodic @ instance.prices), instance.ports
        )
        sigma = math.ceil(round(self.share * instance.ports, 9))
        for _ in range(self.rounds):
            schedule = assign_ports(schedule.charging(instance), context.rng)
            chosen = np.lexsort((context.rng.random(instance.ports), -port_costs))[:sigma]
            better = self.replan(schedule, chosen, context)
            if better is None:
                break
            schedule = better
        return schedule

    def replan(self, schedule: Schedule, ports: np.ndarray, context: Context) -> Schedule | None:
        """A cheaper schedule that differs on these ports only, or None."""
        instance = context.instance
        inside = np.isin(schedule.port, ports)
        moving = np.unique(schedule.battery[inside])
        fixed = schedule.charging(instance, ~inside)
        port, boundary = schedule.switches(instance.periods)
        spent = np.bincount(boundary[~np.isin(port, ports)], minlength=instance.periods)[1:]

        done = fixed[moving].sum(axis=1)
        available = (np.arange(instance.periods) < instance.deadline[moving, None]) & ~fixed[moving]
        needs = np.c_[(instance.least[moving] - done).clip(0), instance.most[moving] - done]
        groups, of = np.unique(np.c_[needs, available], axis=0, return_inverse=True)
        if not moving.size:
            return None
        demand = Demand(groups[:, 2:] > 0, groups[:, 0], groups[:, 1], of.ravel())
        flow = flow_model(instance, demand, len(ports), instance.switch_limit - spent)

        kept = fixed.sum(axis=0) @ instance.prices + instance.switch_weight * spent.sum()
        cutoff = check(instance, schedule).objective - kept
        values = dive(flow.model, cutoff, self.gap, self.nodes, context)
        if values is None:
            return None
        fixed[moving] |= flow.charging(values)
        return assign_ports(fixed)
