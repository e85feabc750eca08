"""A search for graphs too large to hand to a backend: bounds by columns, schedules by rerouting."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from dcsp.flow.columns import ColumnGeneration, Relaxation
from dcsp.flow.graph import Paths
from dcsp.flow.greedy import WARM_UP
from dcsp.flow.layers import layers_of
from dcsp.flow.paths import Router, Tariff
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.resources import Goal, Resources
from dcsp.flow.states import state_graph
from dcsp.mip.backend import Backend
from dcsp.runtime.clock import Clock

_GAP = 1e-6  # between the master and the bound, at which a relaxation counts as solved
_BRANCH_GAP = 1e-4
_SWEEPS, _ROUGH_SWEEPS = 100, 15  # over the fleet, in one descent
_PATIENCE = 40  # descents in a row that gain nothing
_BOUND_SHARE = 0.5  # of the time left, for each of the root and the branches


@cache
def load_decomposition() -> None:
    """Compile or load Numba's code, off the clock."""
    resources = Resources(WARM_UP, state_graph(layers_of(WARM_UP)))
    router, (moves, size) = Router(resources), resources.usage.shape
    router.detours(np.zeros(moves))
    rows = router.cheapest(np.zeros(moves))[0]
    router.reroute(np.arange(1), rows, np.zeros(size), Tariff(*np.ones((6, size))), 0)


class Decomposition:
    """Reports each better solution or bound. `tie_break` is what rerouting pays for a switch."""

    def __init__(
        self,
        resources: Resources,
        goal: Goal,
        backend: Backend,
        report: Callable[[Paths | None, float], None],
        tie_break: float,
        seed: int,
    ) -> None:
        self._resources, self._goal, self._report = resources, goal, report
        self._router, self._rng = Router(resources), np.random.default_rng(seed)
        self._columns = ColumnGeneration(resources, self._router, goal, backend)
        scale = (
            float(resources.unit * (abs(goal.prices).mean() + goal.shortfall))
            or self._columns.period_cost
        )
        self._rerouting = Rerouting(
            resources, self._router, goal._replace(switch=tie_break), scale, seed
        )
        self._root = self._columns.root()
        self._nodes = [self._root]
        self.paths: Paths | None = None
        self.value = self._reported = math.inf

    @property
    def bound(self) -> float:
        return min(self.value, *(node.bound for node in self._nodes))

    def run(
        self, start: Paths | None, tolerance: float, ceiling: float, enough: int, clock: Clock
    ) -> None:
        """Search until the bounds meet, or only `enough` arcs can be in a better solution.

        A bound above `ceiling` proves that there is no solution.
        """
        graph = self._resources.graph
        if start:
            rows = self._router.no_paths(len(start))
            for row, (path, _) in zip(rows, start, strict=True):
                row[: len(path)] = path[::-1]
            self._rerouting.offer(rows[graph.handed_out(start)])
            self._announce()
        # A rough descent is far quicker than the first rounds of columns, and replaces them.
        first = self._router.cheapest(self._columns.costs(self._root.multipliers))[0][
            graph.layers.of
        ]
        if (first[:, 0] >= 0).all():
            self._descend(self._root._replace(rows=first, peak=math.inf), _ROUGH_SWEEPS, clock)
        self._relax(0, _GAP, ceiling, clock.within(_BOUND_SHARE * clock.remaining))
        self._root, idle, branched = self._nodes[0], 0, not self._goal.peak
        while idle < _PATIENCE and not clock.expired and self.bound <= ceiling:
            if self.value - self.bound <= tolerance or (
                idle >= 2 and self.promising(tolerance).sum() <= enough
            ):
                break
            nodes = [
                node for node in self._nodes if node.rows is not None and node.bound < self.value
            ]
            if not nodes:
                break
            nodes.sort(key=lambda node: node.bound)
            node = nodes[min(self._rng.geometric(0.6), len(nodes)) - 1]
            idle = 0 if self._descend(node, _SWEEPS, clock) else idle + 1
            if not branched:
                branched = True
                self._branch(ceiling, clock.within(_BOUND_SHARE * clock.remaining))

    def promising(self, tolerance: float) -> np.ndarray:
        """Reduced-cost fixing: whether each arc can be in a solution as good as the best."""
        detours = self._router.detours(self._columns.costs(self._root.multipliers))
        room = self.value - self._root.bound + tolerance + 1e-9 * abs(self._root.bound)
        return np.isfinite(detours) & (detours <= room)

    def _relax(self, at: int, gap: float, ceiling: float, clock: Clock) -> None:
        for node in self._columns.solve(
            self._nodes[at], gap, min(self.value, 2 * abs(ceiling) + 1), clock
        ):
            self._nodes[at] = node
            self._announce()

    def _branch(self, ceiling: float, clock: Clock) -> None:
        """Split the peak's range where one more whole unit of draw would fit under it."""
        unit, load = self._resources.unit, self._resources.instance.site_load
        while not clock.expired:
            at = min(range(len(self._nodes)), key=lambda at: self._nodes[at].bound)
            node = self._nodes[at]
            split = (load + unit * (np.floor((node.peak - load) / unit + 1e-6) + 1)).min()
            if node.bound >= self.value or not node.low < split < node.high - 1e-6 * unit:
                return
            self._nodes[at] = node._replace(high=split)
            self._nodes.append(node._replace(low=split))
            for child in (at, len(self._nodes) - 1):
                self._relax(child, _BRANCH_GAP, ceiling, clock)

    def _descend(self, node: Relaxation, sweeps: int, clock: Clock) -> bool:
        """Reroute from a relaxation's paths, under a peak a little above its own."""
        resources, limits = self._resources, self._columns.limits(node.high)
        if self._goal.peak:
            spare = (self.value - node.bound) / self._goal.peak
            peak = node.peak + min(spare, resources.unit) * self._rng.random()
            limits = resources.under_peak(limits, peak)
        assert node.rows is not None
        self._rerouting.search(node.rows, node.multipliers, limits, sweeps, clock)
        return self._announce()

    def _announce(self) -> bool:
        """Report the bound, and the best solution if it is new. True if it is."""
        rows, new = self._rerouting.rows, self._rerouting.cost < self._reported
        if rows is not None and new:
            self._reported, self.paths = (
                self._rerouting.cost,
                Router.as_paths(rows, np.ones(len(rows), int)),
            )
            self.value = self._resources.cost(self._goal, self._resources.used(self.paths))
            self._columns.add(rows, self._resources.graph.layers.of)
        self._report(self.paths if new else None, self.bound)
        return new
