"""σ-local search (§5.2), model (24)."""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.components.local.neighbourhood import Neighbourhood
from dcsp.plugins import (
    Context,
    InputError,
    Schedule,
    assign_ports,
    check,
    require,
    require_fraction,
    require_positive,
)

_WORTHWHILE = 1e-4  # the least gain, as a share of the objective, that earns another round


@dataclass
class LocalSearch:
    """Model (24): replan the σ ports that the ergodic iterate makes most costly.

    Under `reg` and `orbit` that iterate is the same on every port, so the seed chooses.
    """

    share: float = 0.4
    rounds: int = 3
    longest_rest: int = 15
    variables: int = 8_000
    gap: float = 1e-3
    nodes: int = 20
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require(0 < self.share < 1, f"local.share: must be between 0 and 1, not {self.share}")
        require(self.longest_rest >= 0, "local.longest_rest: must be 0 or more")
        require_fraction("local.gap", self.gap)
        require_positive("local.rounds", self.rounds)
        require_positive("local.nodes", self.nodes)
        require_positive("local.variables", self.variables)
        self._failures = self._rest = 0
        self._most_ports: int | None = None

    def improve(self, schedule: Schedule, ergodic: np.ndarray, context: Context) -> Schedule:
        if self._rest:
            self._rest -= 1
            return schedule
        instance, rng = context.instance, context.rng
        port_costs = np.broadcast_to(
            context.space.size @ (ergodic @ instance.prices), instance.ports
        )
        sigma = math.ceil(round(self.share * instance.ports, 9))
        for _ in range(self.rounds):
            ports = np.lexsort((rng.random(instance.ports), -port_costs))[:sigma]
            # Dealing the identical ports afresh keeps one neighbourhood from coming up again, and
            # its model is small if few batteries charge both inside and outside it.
            apart = ports[: self._most_ports]
            schedule = assign_ports(schedule.charging(instance), rng, apart=apart)
            before = check(instance, schedule).objective
            schedule = self.replan(schedule, ports, context)
            if before - check(instance, schedule).objective <= _WORTHWHILE * abs(before):
                # Near the optimum, the time is better spent on the lower bound.
                self._failures += 1
                self._rest = min(7 * self._failures, self.longest_rest)
                break
            self._failures = 0
        return schedule

    def replan(self, schedule: Schedule, ports: np.ndarray, context: Context) -> Schedule:
        """A schedule, no dearer, in which only what charges in these ports has moved."""
        around = Neighbourhood(context.instance, schedule, ports[: self._most_ports])
        if around.empty or context.clock.expired:
            return schedule
        try:
            packing = around.packing(context, self.variables)
        except InputError:
            self._most_ports = around.ports * 2 // 3
            return self.replan(schedule, ports, context)
        charging = packing.cheapest(around.cost, self.gap, self.nodes)
        return schedule if charging is None else around.schedule(charging)
