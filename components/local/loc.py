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
_REST_PER_FAILURE = 7  # calls to skip, for each call in a row that has failed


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
        self._failures_in_a_row = 0
        self._calls_to_skip = 0
        self._most_ports: int | None = None  # set once σ has proven too large for `variables`

    def improve(self, schedule: Schedule, ergodic: np.ndarray, context: Context) -> Schedule:
        if self._calls_to_skip:
            self._calls_to_skip -= 1
            return schedule
        instance = context.instance
        cost_by_port_group = context.space.size @ (ergodic @ instance.prices)
        cost_by_port = np.broadcast_to(cost_by_port_group, instance.ports)
        for _ in range(self.rounds):
            ports = self._costliest_ports(cost_by_port, context.rng)
            # Ports are identical, so hand them out afresh: the same neighbourhood then does not
            # come up again. `apart` keeps its model small, with few batteries both in and out.
            charging = schedule.charging(instance)
            schedule = assign_ports(charging, context.rng, apart=ports[: self._most_ports])

            before = check(instance, schedule).objective
            schedule = self.replan(schedule, ports, context)
            gain = before - check(instance, schedule).objective
            if gain <= _WORTHWHILE * abs(before):
                self._rest_after_failure()
                break
            self._failures_in_a_row = 0
        return schedule

    def replan(self, schedule: Schedule, ports: np.ndarray, context: Context) -> Schedule:
        """A schedule, no dearer, in which only what charges in these ports has moved."""
        neighbourhood = Neighbourhood(context.instance, schedule, ports[: self._most_ports])
        if neighbourhood.empty or context.clock.expired:
            return schedule
        try:
            packing = neighbourhood.packing(context, self.variables)
        except InputError:  # too many variables: go on with a third fewer ports
            self._most_ports = neighbourhood.ports * 2 // 3
            return self.replan(schedule, ports, context)
        charging = packing.cheapest(cutoff=neighbourhood.cost, gap=self.gap, nodes=self.nodes)
        return schedule if charging is None else neighbourhood.schedule(charging)

    def _costliest_ports(self, cost_by_port: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The σ ports whose charging costs most, dearest first, with ties at random."""
        ports = len(cost_by_port)
        # Rounded first, or 0.07 × 100, which is a hair above 7, would give 8.
        sigma = math.ceil(round(self.share * ports, 9))
        tie_breaker = rng.random(ports)
        dearest_first = np.lexsort((tie_breaker, -cost_by_port))
        return dearest_first[:sigma]

    def _rest_after_failure(self) -> None:
        """Near the optimum, the time is better spent on the lower bound."""
        self._failures_in_a_row += 1
        self._calls_to_skip = min(_REST_PER_FAILURE * self._failures_in_a_row, self.longest_rest)
