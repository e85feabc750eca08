"""A search for graphs too large to hand to a backend: bounds by columns, schedules by rerouting."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from dcsp.flow.columns import ColumnGeneration, Relaxation
from dcsp.flow.graph import Paths
from dcsp.flow.greedy import WARM_UP
from dcsp.flow.kernels import Tolls
from dcsp.flow.layers import layers_of
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.resources import Resources
from dcsp.flow.router import Router, as_paths
from dcsp.flow.states import state_graph
from dcsp.mip.backend import Backend
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock

# A relaxation counts as solved once its bound is within this share of the master's value.
_ROOT_GAP = 1e-6
_BRANCH_GAP = 1e-4
# How often one descent reroutes every battery.
_SWEEPS = 100
_ROUGH_SWEEPS = 15
_LEAST_PATIENCE = 2  # descents in a row that gain nothing, before a backend may take over
_PATIENCE = 40  # the same, before giving up
_BOUND_SHARE = 0.5  # of the time left, for each of the root and the branches
_BEST_FIRST = 0.6  # the chance that a descent starts from the best relaxation, and so on down
# What rerouting pays for a switch, as a share of w, if the goal is money alone: too little to
# change the money, but enough to spare needless switches.
_TIE_BREAK = 1e-3


@cache
def compile_decomposition() -> None:
    """Compile or load Numba's code, off the clock."""
    resources = Resources(state_graph(layers_of(WARM_UP)))
    router = Router(resources)
    costs = np.zeros(resources.usage.shape[0])
    router.detours(costs)
    routes, _ = router.cheapest(costs)
    tolls = Tolls(*np.ones((len(Tolls._fields), resources.size)))
    router.reroute(np.arange(1), routes, np.zeros(resources.size), tolls, seed=0)


class Decomposition:
    """Calls `report` with each better solution or bound.

    A bound above `ceiling` proves that there is no solution, and the search ends once the best
    `value` and the `bound` are within `tolerance`.
    """

    def __init__(
        self,
        resources: Resources,
        goal: Goal,
        backend: Backend,
        *,
        report: Callable[[Paths | None, float], None],
        tolerance: float,
        ceiling: float,
        seed: int,
    ) -> None:
        self._resources = resources
        self._goal = goal
        self._report = report
        self._tolerance = tolerance
        self._ceiling = ceiling
        self._rng = np.random.default_rng(seed)
        self._router = Router(resources)
        self._generation = ColumnGeneration(resources, self._router, goal, backend)

        mean_cost = float(resources.unit * (abs(goal.prices).mean() + goal.shortfall))
        if not (goal.switches or goal.shortfall):
            goal = goal._replace(switches=_TIE_BREAK * resources.instance.switch_weight)
        period_cost = mean_cost or self._generation.period_cost
        self._rerouting = Rerouting(resources, self._router, goal, period_cost, seed)

        self._root = self._generation.root()
        self._nodes = [self._root]  # together they cover the whole range of the peak
        self._reported_cost = math.inf
        self.value = math.inf

    @property
    def bound(self) -> float:
        return min(self.value, *(node.bound for node in self._nodes))

    @property
    def proven(self) -> bool:
        return self.value - self.bound <= self._tolerance

    @property
    def infeasible(self) -> bool:
        return self.bound > self._ceiling or self.bound == math.inf

    def run(self, start: Paths | None, few_arcs: int, clock: Clock) -> None:
        """Search until the bounds meet, or only `few_arcs` can be in a better solution."""
        if start:
            self._rerouting.offer(self._router.as_routes(start))
            self._announce()
        self._descend_roughly(clock)
        self._relax(0, _ROOT_GAP, clock.within(_BOUND_SHARE * clock.remaining))
        self._root = self._nodes[0]

        has_branched = False
        fruitless = 0
        while fruitless < _PATIENCE and not (clock.expired or self.infeasible or self.proven):
            if fruitless >= _LEAST_PATIENCE and self.promising().sum() <= few_arcs:
                break
            node = self._choose_node()
            if node is None:
                break
            improved = self._descend(node, _SWEEPS, clock)
            fruitless = 0 if improved else fruitless + 1
            if not has_branched:  # only now, so that a good solution can prune the branches
                has_branched = True
                self._branch_on_peak(clock.within(_BOUND_SHARE * clock.remaining))

    def promising(self) -> np.ndarray:
        """Reduced-cost fixing: whether each arc can be in a solution as good as the best."""
        root = self._root
        detours = self._router.detours(self._generation.costs(root.multipliers))
        rounding = 1e-9 * abs(root.bound)
        longest = self.value - root.bound + self._tolerance + rounding
        return np.isfinite(detours) & (detours <= longest)

    def _descend_roughly(self, clock: Clock) -> None:
        """Reroute from every class's cheapest path: far quicker than first rounds of columns."""
        routes, lengths = self._router.cheapest(self._generation.costs(self._root.multipliers))
        if np.isfinite(lengths).all():
            class_of = self._resources.graph.layers.of
            node = self._root._replace(routes=routes[class_of], peak=math.inf)
            self._descend(node, _ROUGH_SWEEPS, clock)

    def _choose_node(self) -> Relaxation | None:
        """A relaxation that may hold a better solution. Lower bounds are the likelier."""
        nodes = [one for one in self._nodes if one.routes is not None and one.bound < self.value]
        if not nodes:
            return None
        nodes.sort(key=lambda node: node.bound)
        rank = min(self._rng.geometric(_BEST_FIRST), len(nodes))
        return nodes[rank - 1]

    def _relax(self, at: int, gap: float, clock: Clock) -> None:
        """Generate columns for one of the nodes."""
        clearly_infeasible = 2 * abs(self._ceiling) + 1
        cutoff = min(self.value, clearly_infeasible)
        for node in self._generation.solve(self._nodes[at], gap, cutoff, clock):
            self._nodes[at] = node
            self._announce()

    def _branch_on_peak(self, clock: Clock) -> None:
        """Split the weakest node's range of the peak, again and again."""
        peak = self._generation.peak
        while peak is not None and not clock.expired:
            weakest = int(np.argmin([node.bound for node in self._nodes]))
            node = self._nodes[weakest]
            split = peak.next_level(node.peak)
            divides = node.low < split < node.high - 1e-6 * self._resources.unit
            if node.bound >= self.value or not divides:
                return
            self._nodes[weakest] = node._replace(high=split)
            self._nodes.append(node._replace(low=split))
            for child in (weakest, len(self._nodes) - 1):
                self._relax(child, _BRANCH_GAP, clock)

    def _descend(self, node: Relaxation, sweeps: int, clock: Clock) -> bool:
        """Reroute from a relaxation's routes, under a peak a little above its own.

        True if that gives a better solution.
        """
        limits = self._generation.limits(node)
        if peak := self._generation.peak:
            affordable = (self.value - node.bound) / peak.price
            headroom = min(affordable, self._resources.unit) * self._rng.random()
            limits = peak.at_most(node.peak + headroom, limits)
        assert node.routes is not None
        self._rerouting.descend(node.routes, node.multipliers, limits, sweeps, clock)
        return self._announce()

    def _announce(self) -> bool:
        """Report the bound, and the best solution if it is new. True if it is."""
        routes = self._rerouting.routes
        if routes is None or self._rerouting.cost >= self._reported_cost:
            self._report(None, self.bound)
            return False
        resources = self._resources
        self._reported_cost = self._rerouting.cost
        paths = as_paths(routes, takers=np.ones(len(routes), int))
        self.value = resources.cost(self._goal, resources.used(paths))
        self._generation.columns.add(routes, owner=resources.graph.layers.of)
        self._report(paths, self.bound)
        return True
