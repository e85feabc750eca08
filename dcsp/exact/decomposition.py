"""A search for graphs too large to hand to a backend.

Bounds come from the ascent, and then from branch and price. Schedules come in rounds, each a call
of the `repair` slot and some of the `polish` slot.
"""

import math
from collections.abc import Callable

import numpy as np

from dcsp.exact.branching import Tree
from dcsp.exact.root_ascent import RootAscent
from dcsp.flow.graph import Paths, as_paths
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.routing import Polish, Repair
from dcsp.runtime.clock import Clock

_OPENING = (40, 120, 240)  # the ascent's iterations before each of the first rounds
_MORE_TRIES = 3  # further such rounds, while there is no schedule
_LATER_ITERATIONS = 400  # before each later round, where no master takes over
_MASTER_CLASSES = 2000  # past this, a master is too slow to improve on the ascent

_ROOT_TRIES = 2
# These three are of the time left: for one try at the root's columns, and for each branching.
_ROOT_SHARE = 0.35
_PEAK_SHARE = 0.4
_TOTALS_SHARE = 0.6
_BATCH = 8  # branchings on totals
_ROUNDS_AFTER_BATCH = 3
_LEAST_PROGRESS = 0.03  # the share of the gap that the later half of the batches must close
_TRIVIAL_SHARE = 0.3  # of the arcs that a backend can take: so few, it is quicker than branching

_LEAST_PATIENCE = 3  # rounds in a row that gain nothing, before a backend may take over
_PATIENCE = 40  # the same, before giving up
# A round's calls of `polish`, for each battery. On shortfall, it gains far more than `repair`.
_POLISH_FOR_MONEY = 0.02
_POLISH_FOR_SHORTFALL = 2.0


class Decomposition:
    """Calls `report` with each better solution or bound.

    A bound above `highest_cost` proves that there is no solution, and the search ends once the best
    value and the `bound` are within `tolerance`.
    """

    def __init__(
        self,
        routing: GraphRouting,
        repair: Repair,
        polish: Polish,
        *,
        report: Callable[[Paths | None, float], None],
        tolerance: float,
        highest_cost: float,
        clock: Clock,
    ) -> None:
        self._routing = routing
        self._repair = repair
        self._polish = polish
        self._report = report
        self._tolerance = tolerance
        self._highest_cost = highest_cost
        self._clock = clock
        self._ascent = RootAscent(routing)
        self._ascent_bound = next(self._ascent.advance(1))
        root = self._ascent.branch()
        self._tree = Tree(routing, root, highest_cost, report=lambda: report(None, self.bound))

    @property
    def bound(self) -> float:
        return min(self._routing.value, max(self._tree.bound, self._ascent_bound))

    @property
    def proven(self) -> bool:
        return self._routing.value - self.bound <= self._tolerance

    @property
    def infeasible(self) -> bool:
        return self.bound > self._highest_cost or self.bound == math.inf

    def run(self, few_arcs: int) -> None:
        """Search until the bounds meet, or only `few_arcs` can be in a better solution."""
        self._report(None, self.bound)
        self._open()
        classes = len(self._routing.resources.graph.class_sizes)
        # Only a master can prove that the limits are just too tight for any schedule.
        has_master = classes <= _MASTER_CLASSES or self._routing.best is None
        if has_master:
            self._solve_root()
        if self._tree.root_is_solved:
            self._branch_on_peak()
        self._improve(few_arcs, keep_ascending=not has_master)
        if self._tree.root_is_solved and self._routing.best is not None:
            self._branch_on_totals(few_arcs)

    def promising(self) -> np.ndarray:
        """Whether each arc can be in a solution as good as the best."""
        return self._tree.promising(self._tolerance)

    @property
    def _is_over(self) -> bool:
        return self._clock.expired or self.infeasible or self.proven

    def _open(self) -> None:
        """Ascend, with a round now and then. A first schedule matters more than a better bound."""
        for iterations in _OPENING:
            self._ascend(iterations)
            self._round(polish_calls=1)
        for _ in range(_MORE_TRIES):
            if self._routing.best is None:
                self._ascend(_OPENING[-1])
                self._round(polish_calls=1)

    def _ascend(self, iterations: int) -> None:
        if self._is_over:
            return
        for bound in self._ascent.advance(iterations):
            self._ascent_bound = bound
            self._report(None, self.bound)
            if self._is_over:
                break
        self._tree.leaves = [self._ascent.branch()]

    def _solve_root(self) -> None:
        """A round follows each try, so that a good solution can prune the branches."""
        for _ in range(_ROOT_TRIES):
            if not (self._is_over or self._tree.root_is_solved):
                self._tree.solve_root(self._share_of_time(_ROOT_SHARE))
                self._round(polish_calls=1)

    def _branch_on_peak(self) -> None:
        clock = self._share_of_time(_PEAK_SHARE)
        while not (self._is_over or clock.expired) and self._tree.branch_on_peak(clock):
            pass

    def _improve(self, few_arcs: int, keep_ascending: bool) -> None:
        """Make rounds until they gain no more; fewer, if a backend can take over."""
        routing = self._routing
        per_battery = _POLISH_FOR_SHORTFALL if routing.goal.shortfall else _POLISH_FOR_MONEY
        fruitless = 0
        while fruitless < _PATIENCE and not self._is_over:
            is_small = self.promising().sum() <= few_arcs
            if is_small and fruitless >= _LEAST_PATIENCE:
                break
            polish_calls = 1 if is_small else math.ceil(per_battery * routing.instance.batteries)
            if keep_ascending:
                self._ascend(_LATER_ITERATIONS)
            fruitless = 0 if self._round(polish_calls) else fruitless + 1

    def _branch_on_totals(self, few_arcs: int) -> None:
        """For as long as that closes the gap, and a backend would not be quick about the rest."""
        clock = self._share_of_time(_TOTALS_SHARE)
        gaps: list[float] = []  # before each batch
        can_branch = True
        while can_branch and not (self._is_over or clock.expired):
            gaps.append(self._routing.value - self.bound)
            halfway_gap = gaps[(len(gaps) - 1) // 2]
            has_stalled = len(gaps) > 1 and gaps[-1] > (1 - _LEAST_PROGRESS) * halfway_gap
            if has_stalled or self.promising().sum() <= _TRIVIAL_SHARE * few_arcs:
                return
            for _ in range(_BATCH):
                if can_branch and not (self._is_over or clock.expired):
                    can_branch = self._tree.branch_on_total(clock)
            for _ in range(_ROUNDS_AFTER_BATCH):
                self._round(polish_calls=1)

    def _share_of_time(self, share: float) -> Clock:
        return self._clock.within(share * self._clock.remaining)

    def _round(self, polish_calls: int) -> bool:
        """Repair a branch's routes, and polish the best. True if that gives a better solution."""
        if self._is_over:
            return False
        routing = self._routing
        guide = self._tree.choose().guide(routing)
        improved = self._offer(self._repair.repair(guide, routing, self._clock))
        for _ in range(polish_calls):
            if routing.best is None or self._is_over:
                break
            polished = self._polish.polish(routing.best.copy(), guide, routing, self._clock)
            improved |= self._offer(polished)
        return improved

    def _offer(self, routes: np.ndarray | None) -> bool:
        """Report the routes if they are the best. True if they gain more than the tolerance."""
        before = self._routing.value
        if not self._routing.keep(routes):
            self._report(None, self.bound)  # the caller may have lost patience
            return False
        assert self._routing.best is not None
        self._report(as_paths(self._routing.best), self.bound)
        return abs(before - self._routing.value) > self._tolerance
