"""A search for graphs too large to hand to a backend.

Bounds come from the ascent, and then from column generation and branching on the peak. Schedules
come in rounds, each a call of the `repair` slot and some of the `polish` slot.
"""

import math
from collections.abc import Callable

import numpy as np

from dcsp.exact.root_ascent import RootAscent
from dcsp.flow.columns import ColumnGeneration
from dcsp.flow.graph import Paths, as_paths
from dcsp.flow.lagrangian import Branch
from dcsp.flow.routing import Polish, Repair, Routing
from dcsp.problem.bounds import relative_gap
from dcsp.runtime.clock import Clock

_OPENING = (40, 120, 240)  # the ascent's iterations before each of the first rounds
_MORE_TRIES = 3  # further such rounds, while there is no schedule
_LATER_ITERATIONS = 400  # before each later round, where no master takes over
_MASTER_CLASSES = 2000  # past this, a master is too slow to improve on the ascent
# A relaxation counts as solved once its bound is within this share of the master's value,
_ROOT_GAP = 1e-6
_BRANCH_GAP = 1e-4
_OF_THE_GAP = 0.01  # or if what it could still gain is this share of the gap.
_BOUND_SHARE = 0.3  # of the time left, for each of the root's columns and the branches

_LEAST_PATIENCE = 3  # rounds in a row that gain nothing, before a backend may take over
_PATIENCE = 40  # the same, before giving up
_BEST_FIRST = 0.6  # the chance that a round starts from the best branch, and so on down
# A round's calls of `polish`, for each battery. On shortfall, it gains far more than `repair`.
_POLISH_FOR_MONEY = 0.02
_POLISH_FOR_SHORTFALL = 2.0


class Decomposition:
    """Calls `report` with each better solution or bound.

    A bound above `ceiling` proves that there is no solution, and the search ends once the best
    value and the `bound` are within `tolerance`.
    """

    def __init__(
        self,
        routing: Routing,
        repair: Repair,
        polish: Polish,
        *,
        report: Callable[[Paths | None, float], None],
        tolerance: float,
        ceiling: float,
        clock: Clock,
    ) -> None:
        self._routing = routing
        self._repair = repair
        self._polish = polish
        self._report = report
        self._tolerance = tolerance
        self._ceiling = ceiling
        self._clock = clock
        self._ascent = RootAscent(routing)
        self._generation = ColumnGeneration(routing)

        self._root_bound = next(self._ascent.advance(1))
        self._root = self._ascent.branch()
        self._branches = [self._root]  # together they cover the whole range of the peak

    @property
    def bound(self) -> float:
        weakest = min(branch.bound for branch in self._branches)
        return min(self._routing.value, max(weakest, self._root_bound))

    @property
    def proven(self) -> bool:
        return self._routing.value - self.bound <= self._tolerance

    @property
    def infeasible(self) -> bool:
        return self.bound > self._ceiling or self.bound == math.inf

    def run(self, few_arcs: int) -> None:
        """Search until the bounds meet, or only `few_arcs` can be in a better solution."""
        for iterations in _OPENING:
            self._ascend(iterations)
            self._round(polish_calls=1)
        for _ in range(_MORE_TRIES):  # a first schedule matters more than a better bound
            if self._routing.best is None:
                self._ascend(_OPENING[-1])
                self._round(polish_calls=1)

        classes = len(self._routing.resources.graph.class_sizes)
        # Only a master can prove that the limits are just too tight for any schedule.
        has_master = classes <= _MASTER_CLASSES or self._routing.best is None
        if has_master and not self._is_over:
            self._solve_root()
            self._round(polish_calls=1)  # first, so that a good solution can prune the branches
            self._branch_on_peak()

        routing = self._routing
        per_battery = _POLISH_FOR_SHORTFALL if routing.goal.shortfall else _POLISH_FOR_MONEY
        polish_calls = math.ceil(per_battery * routing.instance.batteries)
        fruitless = 0
        while fruitless < _PATIENCE and not self._is_over:
            if fruitless >= _LEAST_PATIENCE and self.promising().sum() <= few_arcs:
                break
            if not has_master:
                self._ascend(_LATER_ITERATIONS)
            fruitless = 0 if self._round(polish_calls) else fruitless + 1

    def promising(self) -> np.ndarray:
        """Reduced-cost fixing: whether each arc can be in a solution as good as the best."""
        root = self._root
        costs = self._ascent.lagrangian.costs(root.multipliers)
        detours = self._routing.router.shortest.detours(costs)
        rounding = 1e-9 * abs(root.bound)
        longest = self._routing.value - root.bound + self._tolerance + rounding
        return np.isfinite(detours) & (detours <= longest)

    @property
    def _is_over(self) -> bool:
        return self._clock.expired or self.infeasible or self.proven

    def _ascend(self, iterations: int) -> None:
        if self._is_over:
            return
        for bound in self._ascent.advance(iterations):
            self._root_bound = bound
            self._report(None, self.bound)
            if self._is_over:
                break
        self._root = self._ascent.branch()
        self._branches = [self._root]

    def _solve_root(self) -> None:
        """Generate columns, starting from the ascent's paths and multipliers."""
        class_count = len(self._routing.resources.graph.class_sizes)
        support = self._root.support  # a route for each class, and that several times
        self._generation.columns.add(support, owner=np.arange(len(support)) % class_count)
        self._relax(0, _ROOT_GAP, self._share_of_time())
        self._root = self._branches[0]

    def _branch_on_peak(self) -> None:
        """Split the weakest branch's range of the peak, again and again."""
        peak, clock = self._routing.peak, self._share_of_time()
        while peak is not None and not clock.expired:
            weakest = int(np.argmin([branch.bound for branch in self._branches]))
            branch = self._branches[weakest]
            split = peak.next_level(branch.peak)
            divides = branch.low < split < branch.high - 1e-6 * self._routing.resources.unit
            if branch.bound >= self._routing.value or not divides:
                return
            self._branches[weakest] = branch._replace(high=split)
            self._branches.append(branch._replace(low=split))
            for child in (weakest, len(self._branches) - 1):
                self._relax(child, _BRANCH_GAP, clock)

    def _relax(self, at: int, gap: float, clock: Clock) -> None:
        """Generate columns for one of the branches."""
        routing, branch = self._routing, self._branches[at]
        if routing.best is not None:
            self._generation.columns.add(routing.best, owner=routing.resources.graph.layers.of)
            gap = max(gap, _OF_THE_GAP * min(1.0, relative_gap(branch.bound, routing.value)))
        clearly_infeasible = 2 * abs(self._ceiling) + 1
        cutoff = min(routing.value, clearly_infeasible)
        for improved in self._generation.solve(branch, gap, cutoff, clock):
            self._branches[at] = improved
            self._report(None, self.bound)

    def _share_of_time(self) -> Clock:
        return self._clock.within(_BOUND_SHARE * self._clock.remaining)

    def _round(self, polish_calls: int) -> bool:
        """Repair a branch's routes, and polish the best. True if that gives a better solution."""
        if self._is_over:
            return False
        routing = self._routing
        guide = self._choose_branch().guide(routing)
        improved = self._offer(self._repair.repair(guide, routing, self._clock))
        for _ in range(polish_calls):
            if routing.best is None or self._is_over:
                break
            polished = self._polish.polish(routing.best.copy(), guide, routing, self._clock)
            improved |= self._offer(polished)
        return improved

    def _choose_branch(self) -> Branch:
        """One that may hold a better solution. Lower bounds are the likelier."""
        branches = [branch for branch in self._branches if branch.bound < self._routing.value]
        branches.sort(key=lambda branch: branch.bound)
        rank = min(self._routing.rng.geometric(_BEST_FIRST), len(branches))
        return branches[rank - 1]

    def _offer(self, routes: np.ndarray | None) -> bool:
        """Report the routes if they are the best. True if they gain more than the tolerance."""
        before = self._routing.value
        if not self._routing.offer(routes):
            return False
        assert self._routing.best is not None
        self._report(as_paths(self._routing.best), self.bound)
        return abs(before - self._routing.value) > self._tolerance
