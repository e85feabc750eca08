"""The flow model's relaxation by column generation: a column is one class's path."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcsp.flow.paths import Router
from dcsp.flow.resources import Goal, Resources
from dcsp.mip.backend import Backend, Options
from dcsp.mip.duality import DualBound
from dcsp.mip.model import Builder, Model
from dcsp.mip.scale import solve_scaled
from dcsp.problem.arguments import groups
from dcsp.problem.bounds import greatest_draw
from dcsp.runtime.clock import Clock

_SMOOTHING = 0.8  # the best multipliers' share in those that are priced, after Wentges
_IDLE_ROUNDS = 6  # after which a column that the master has not used is dropped
_HIGHEST_FINE = 1e5  # in periods of charge; rounding errors grow with it


class Relaxation(NamedTuple):
    """For a peak from `low` to below `high`: a proven bound, and the multipliers that prove it.

    `peak` and `rows` are the master's own peak, and a path for each battery rounded from its mix.
    """

    bound: float
    low: float
    high: float
    multipliers: np.ndarray
    peak: float
    rows: np.ndarray | None = None


class ColumnGeneration:
    """Prices the resources, so that each class takes its shortest path. Any prices give a bound."""

    def __init__(self, resources: Resources, router: Router, goal: Goal, backend: Backend) -> None:
        self._resources, self._router, self._goal, self._backend = resources, router, goal, backend
        self._prices, self._size = resources.prices(goal), resources.graph.size
        self._rows, self._group = router.no_paths(0), np.zeros(0, int)
        self._uses, self._idle = sparse.csr_array((0, len(self._prices))), np.zeros(0, int)
        self.period_cost = (
            resources.unit * max(abs(goal.prices).max(), goal.shortfall)
            or goal.switch
            or goal.peak * resources.unit
            or 1.0
        )
        self._fine = 10 * self.period_cost + goal.peak * resources.unit

    def root(self) -> Relaxation:
        """The whole range of the peak, with no bound yet."""
        instance, none = self._resources.instance, np.zeros(len(self._prices))
        low = self._resources.peak(none)
        high = low + greatest_draw(instance) + self._resources.unit
        return Relaxation(-math.inf, low, high if self._goal.peak else math.inf, none, low)

    def limits(self, high: float) -> np.ndarray:
        """Each resource's limit, while the peak stays below `high`."""
        resources, limits = self._resources, self._resources.limits(self._goal)
        room = (high - resources.instance.site_load) / resources.unit
        limits[resources.units] = np.minimum(limits[resources.units], np.ceil(room - 1e-9) - 1)
        return limits

    def costs(self, multipliers: np.ndarray) -> np.ndarray:
        """Each move's cost under these multipliers. One that fits no limit is never taken."""
        usage, limit = self._resources.usage, self._resources.limit
        return usage @ (self._prices + multipliers + np.where(limit, 0, np.inf))

    def add(self, rows: np.ndarray, group: np.ndarray) -> int:
        """Add the paths that are new as columns, and return their number."""
        first = groups(np.c_[np.r_[self._group, group].astype(np.int32), np.r_[self._rows, rows]])[
            0
        ]
        new = np.sort(first[first >= len(self._rows)]) - len(self._rows)
        rows, usage = rows[new], self._resources.usage
        ends = np.r_[0, (rows >= 0).sum(axis=1).cumsum()]
        entries = (np.ones(ends[-1]), self._resources.graph.move[rows[rows >= 0]], ends)
        uses = sparse.csr_array(entries, (len(rows), usage.shape[0])) @ usage
        self._rows, self._group = np.r_[self._rows, rows], np.r_[self._group, group[new]]
        self._uses, self._idle = (
            sparse.vstack([self._uses, uses], "csr"),
            np.r_[self._idle, 0 * new],
        )
        return len(new)

    def solve(
        self, node: Relaxation, gap: float, cutoff: float, clock: Clock
    ) -> Iterator[Relaxation]:
        """Improve on a relaxation round by round, until it is within `gap` or at `cutoff`."""
        side, owner = self._side(node)
        # The duals are by row, not by resource: a draw has a row for the site and one for the peak.
        best, proven, before = np.zeros(len(owner)), -math.inf, math.inf
        best[np.unique(owner, return_index=True)[1]] = node.multipliers[np.unique(owner)]

        def price(duals: np.ndarray) -> int:
            nonlocal node, best, proven
            multipliers = np.bincount(owner, duals, len(self._prices))
            rows, lengths = self._router.cheapest(self.costs(multipliers))
            bound = float(lengths @ self._size) + DualBound(side, -duals).value
            if bound > proven:
                proven, best = bound, duals
                node = node._replace(bound=max(bound, node.bound), multipliers=multipliers)
            return self.add(rows, np.arange(len(rows))) if bound < math.inf else 0

        price(best)
        yield node
        options = Options(clock, interior_point=True, light=True, here=True)
        while node.bound < cutoff and not clock.expired:
            found = solve_scaled(self._backend, self._master(side, owner), options)
            if found.values is None or found.duals is None:
                return
            mix, totals, excess = np.split(
                found.values, np.cumsum([len(self._group), len(side.cost)])
            )
            peak, broken = totals[-1] + self._resources.instance.peak_so_far, excess.sum() > 1e-7
            node = node._replace(peak=peak, rows=self._rounded(mix))
            self._drop_idle(mix)
            duals, added = (-found.duals[: len(owner)]).clip(0), 0
            if broken and self._refutes(side, owner, duals):
                yield node._replace(bound=math.inf)
                return
            # Move closer to the master's duals until they call for a new column.
            for share in (_SMOOTHING, _SMOOTHING / 2, 0):
                if found.bound - proven > gap * abs(found.bound) and not added:
                    added = price(share * best + (1 - share) * duals)
            yield node
            settled, before = not added or found.bound > 0.999 * before, found.bound
            if broken and settled and self._fine < _HIGHEST_FINE * self.period_cost:
                self._fine *= 10  # the fine is worth paying, or no mix keeps the limits
            elif not added:
                return

    def _refutes(self, side: Model, owner: np.ndarray, duals: np.ndarray) -> bool:
        """Whether this sum of the rows is broken by any paths at all (a Farkas certificate)."""
        costs = self.costs(np.bincount(owner, duals, len(self._prices)) - self._prices)
        least = self._router.cheapest(costs)[1] @ self._size
        return (
            least + DualBound(replace(side, cost=0 * side.cost), -duals).value > 1e-6 * self._fine
        )

    def _side(self, node: Relaxation) -> tuple[Model, np.ndarray]:
        """The master without its paths: switches and peak. Also the resource of each row."""
        resources, goal, builder = self._resources, self._goal, Builder()
        instance, limits = resources.instance, self.limits(node.high)
        counted = np.isfinite(instance.staff) & (instance.staff > 0)
        most = np.minimum(instance.staff[counted], instance.kind_ports[:, None])
        switches = builder.variables(goal.switch, most, integer=False)
        low, high = (
            end - instance.peak_so_far if goal.peak else 0 for end in (node.low, node.high)
        )
        peak = builder.variables([goal.peak], high, lower=low, integer=False)
        owners = []
        if goal.peak:
            builder.terms(builder.rows(upper=instance.peak_so_far - instance.site_load), peak, -1)
            owners.append(resources.draw)
        for work in (resources.plug[:, counted], resources.unplug[:, counted]):
            builder.terms(builder.rows(upper=np.zeros(work.shape)), switches, -1)
            owners.append(work.ravel())
        limits[resources.plug] = limits[resources.unplug] = limits[resources.hold[:, -1]] = np.inf
        limited = np.flatnonzero(np.isfinite(limits))
        builder.rows(upper=limits[limited])
        builder.terms(builder.rows(upper=instance.staff[counted]), switches)
        # No path has a part in those last rows, and none holds a port after the day.
        unused = np.full(counted.sum(), resources.hold[0, -1])
        return builder.build(), np.concatenate([*owners, limited, unused])

    def _master(self, side: Model, owner: np.ndarray) -> Model:
        """Mix each class's paths. A row may be broken for a fine, so there is always a solution."""
        rows, columns, classes = len(owner), len(self._group), len(self._size)
        member = sparse.csc_array(
            (np.ones(columns), (self._group, np.arange(columns))), (classes, columns)
        )
        blocks = [
            [self._uses[:, owner].T, side.matrix, -sparse.eye_array(rows)],
            [member, None, None],
        ]
        return Model(
            np.r_[self._uses @ self._prices, side.cost, np.full(rows, self._fine)],
            np.r_[np.zeros(columns), side.lower, np.zeros(rows)],
            np.r_[np.full(columns, np.inf), side.upper, np.full(rows, np.inf)],
            np.zeros(columns + len(side.cost) + rows, bool),
            sparse.block_array(blocks, format="csc"),
            np.r_[side.row_lower, self._size],
            np.r_[side.row_upper, self._size],
        )

    def _rounded(self, mix: np.ndarray) -> np.ndarray:
        """A path for each battery: a class's members spread evenly over its share of the mix."""
        order, of = np.argsort(self._group, kind="stable"), self._resources.graph.layers.of
        column = np.empty_like(of)
        column[of.argsort(kind="stable")] = np.searchsorted(
            mix[order].cumsum(), np.arange(len(of)) + 0.5
        )
        return self._rows[order[column]]

    def _drop_idle(self, mix: np.ndarray) -> None:
        self._idle = np.where(mix > 1e-9, 0, self._idle + 1)
        keep = (self._idle < _IDLE_ROUNDS) | (len(mix) < 2000)
        self._rows, self._group = self._rows[keep], self._group[keep]
        self._uses, self._idle = self._uses[keep], self._idle[keep]
