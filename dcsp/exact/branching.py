"""Branch and price, on the peak of power and on the fleet's use of whole resources.

A relaxation spreads the draw to a fractional peak, and fills ports with parts of batteries. A few
dozen branchings on such totals raise its bound more than a backend's cuts do in a minute.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import fmean

import numpy as np

from dcsp.flow.columns import ColumnGeneration
from dcsp.flow.coupling import Split
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.lagrangian import Branch, Lagrangian
from dcsp.problem.bounds import relative_gap
from dcsp.runtime.clock import Clock

# A branch counts as solved once its bound is within this share of the master's value,
_SOLVED = 1e-6
_OF_THE_GAP = 0.02  # or, after a split, if it could gain no more than this share of its gap.
# The first master gets about so many of the ascent's paths, but at least so many for each class.
_FIRST_COLUMNS = 1000
_LEAST_SAMPLES = 3
_WHOLE = 0.01  # a total this near to a whole number is not worth branching on
# Strong branching tries so many totals; more near the root, where the choice matters most.
_TRIALS = 4
_EARLY_TRIALS = 8
_EARLY_BRANCHES = 4
_HOPELESS = 0.2  # of the best gain so far
_OPTIMISM = 1.5  # a total that has not been tried is expected to gain so many times the mean
_LEAST_GAIN = 0.005  # of the gap: credited to each side, so that the other's gain still counts
_BEST_FIRST = 0.6  # the chance of choosing the weakest branch, and so on down


class Tree:
    """The `leaves` cover every schedule between them. `report` is called as their bounds rise.

    A bound above `highest_cost` proves that a branch has no schedule.
    """

    def __init__(
        self, routing: GraphRouting, root: Branch, highest_cost: float, report: Callable[[], None]
    ) -> None:
        self._routing = routing
        self._highest_cost = highest_cost
        self._report = report
        self._generation = ColumnGeneration(routing)
        self._costs = Lagrangian(routing).costs
        self._gains: dict[int, list[float]] = defaultdict(list)  # pseudocosts, by resource
        self.leaves = [root]
        self.root_is_solved = False

    @property
    def bound(self) -> float:
        return min(leaf.bound for leaf in self.leaves)

    def choose(self) -> Branch:
        """A leaf that may hold a better schedule. Lower bounds are the likelier."""
        leaves = [leaf for leaf in self.leaves if leaf.bound < self._routing.value]
        leaves.sort(key=lambda leaf: leaf.bound)
        rank = min(self._routing.rng.geometric(_BEST_FIRST), len(leaves))
        return leaves[rank - 1]

    def promising(self, tolerance: float) -> np.ndarray:
        """Reduced-cost fixing: whether each arc can be in a schedule as good as the best."""
        routing = self._routing
        promising = np.zeros(routing.resources.graph.arcs, bool)
        for leaf in self.leaves:
            rounding = 1e-9 * abs(leaf.bound)
            longest = routing.value - leaf.bound + tolerance + rounding
            if leaf.bound < math.inf and longest >= 0:
                detours = routing.router.shortest.detours(self._costs(leaf.multipliers))
                promising |= np.isfinite(detours) & (detours <= longest)
        return promising

    def solve_root(self, clock: Clock) -> None:
        """Generate columns, from the ascent's paths and multipliers or from where that ended."""
        columns = self._generation.columns
        if not len(columns):
            class_count = len(self._routing.resources.graph.class_sizes)
            samples = max(_FIRST_COLUMNS // class_count, _LEAST_SAMPLES)
            support = self.leaves[0].support[: samples * class_count]  # sample after sample
            columns.add(support, owner=np.arange(len(support)) % class_count)
        self._solve_leaf(0, clock)
        self.root_is_solved = not clock.expired

    def branch_on_peak(self, clock: Clock) -> bool:
        """Split the weakest leaf where one more whole draw fits. False if that cannot be done."""
        peak, at = self._routing.peak, self._weakest
        leaf = self.leaves[at]
        if peak is None:
            return False
        level = peak.next_level(leaf.peak)
        if not leaf.low < level < leaf.high - 1e-6 * self._routing.resources.unit:
            return False
        self.leaves[at] = leaf._replace(high=level)
        self.leaves.append(leaf._replace(low=level))
        for child in (at, len(self.leaves) - 1):
            self._solve_leaf(child, clock)
        return True

    def branch_on_total(self, clock: Clock) -> bool:
        """Split the weakest leaf on the best of a few fractional totals. False if it has none."""
        at = self._weakest
        leaf = self.leaves[at]
        fraction = abs(leaf.used - np.rint(leaf.used))  # the distance to a whole number
        candidates = np.flatnonzero(self._routing.resources.is_whole & (fraction > _WHOLE))
        if not candidates.size:
            return False
        expected = fraction[candidates] * self._pseudocosts(candidates)
        trials = _EARLY_TRIALS if len(self.leaves) < _EARLY_BRANCHES else _TRIALS

        best_gain, best_sides = 0.0, [leaf]  # any trial beats this, since it gets a least gain
        for resource in candidates[np.argsort(-expected, kind="stable")[:trials]].tolist():
            below = math.floor(leaf.used[resource])
            splits = (
                Split(resource, below, at_least=False),
                Split(resource, below + 1, at_least=True),
            )
            # The nearer side gains less. If that cannot beat the best, the other is not solved.
            near, far = splits if leaf.used[resource] - below < 0.5 else splits[::-1]
            sides = [self._solved(leaf.split(near), clock)]
            if sides[0].bound - leaf.bound >= _HOPELESS * best_gain:
                sides.append(self._solved(leaf.split(far), clock))
            gain = self._gain(leaf, sides)
            self._gains[resource].append(gain / fraction[resource])
            if len(sides) == 2 and gain > best_gain:
                best_gain, best_sides = gain, sides
        self.leaves[at : at + 1] = best_sides
        self._report()
        return True

    @property
    def _weakest(self) -> int:
        return int(np.argmin([leaf.bound for leaf in self.leaves]))

    def _pseudocosts(self, resources: np.ndarray) -> np.ndarray:
        """What branching on each has gained so far, for each unit of its fraction."""
        known = {resource: fmean(gains) for resource, gains in self._gains.items()}
        unknown = _OPTIMISM * fmean(known.values()) if known else 1.0
        return np.array([known.get(resource, unknown) for resource in resources.tolist()])

    def _gain(self, leaf: Branch, sides: list[Branch]) -> float:
        """The geometric mean of the two sides' gains, since both must rise."""
        gap = self._routing.value - leaf.bound
        gains = np.clip([side.bound - leaf.bound for side in sides], _LEAST_GAIN * gap, gap)
        return float(gains.prod() ** (1 / len(gains)))

    def _solve_leaf(self, at: int, clock: Clock) -> None:
        for improved in self._rounds(self.leaves[at], clock):
            self.leaves[at] = improved
            self._report()

    def _solved(self, branch: Branch, clock: Clock) -> Branch:
        *_, solved = self._rounds(branch, clock)
        return solved

    def _rounds(self, branch: Branch, clock: Clock) -> Iterator[Branch]:
        """Generate columns for a branch."""
        routing, gap = self._routing, _SOLVED
        if routing.best is not None:
            self._generation.columns.add(routing.best, owner=routing.resources.graph.layers.of)
        if branch.splits:
            gap = max(gap, _OF_THE_GAP * min(1.0, relative_gap(branch.bound, routing.value)))
        # Well past any schedule's cost, so that rounding cannot stop us just short of the proof.
        clearly_infeasible = 2 * abs(self._highest_cost) + 1
        return self._generation.solve(branch, gap, min(routing.value, clearly_infeasible), clock)
