"""The shared rules as rows, which are all that ties one battery's path to another's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcsp.flow.peak import PowerPeak
from dcsp.flow.resources import Resources
from dcsp.mip.model import Builder
from dcsp.problem.ledger import Goal
from dcsp.problem.rules.terms import Bends


class Split(NamedTuple):
    """One side of a branching: the fleet uses at most, or at least, so much of a resource."""

    resource: int
    amount: float
    at_least: bool


class Coupling:
    """The rows that couple the paths, for one range of the peak. Those of the `splits` come last.

    Attributes:
        peak_model: those rows without the paths, so that its only variables are the peaks, and
            the use beyond each convex bend.
        prices: the goal's. A bend that is not convex counts as the straight line below it.
        matrix: rows × resources: what a path's use of a resource adds to a row.
        peak_variable, peak_rows: the peak of power, if any, and the rows under it.
        joint_peaks: for each rule with such peaks, their variables, and the rows under each.
    """

    def __init__(
        self,
        resources: Resources,
        goal: Goal,
        limits: np.ndarray,
        peak_range: tuple[float, float],
        splits: Sequence[Split] = (),
    ) -> None:
        self._resources = resources
        self._goal = goal
        self._builder = Builder()
        self._builder.variables(np.zeros(0))  # a model needs a block of each, even if empty
        self._builder.terms(np.zeros(0), np.zeros(0))
        self._coupled: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self.peak_variable: int | None = None
        self.peak_rows = np.zeros(0, int)
        self.joint_peaks: list[tuple[np.ndarray, np.ndarray]] = []

        if peak := PowerPeak.of(resources, goal):
            self._add_power_peak(peak, peak_range)
        self.prices = resources.prices(goal)
        if goal.money and len(resources.ledger.bends.resources):
            self._add_bends(resources.ledger.bends)
        # No path uses a resource that its rule limits to 0, since pricing forbids that. A limit of
        # 0 that only the goal or the branch sets, in `limits`, does need its row.
        needs_row = np.isfinite(limits) & (resources.limit > 0)
        needs_row[self._add_joint_peaks()] = False
        limited = np.flatnonzero(needs_row)
        self._add_rows(limited, upper=limits[limited], scale=resources.row_scale[limited])
        if splits:
            resource, amount, at_least = (np.array(column) for column in zip(*splits, strict=True))
            self._add_rows(resource, upper=amount, scale=np.where(at_least, -1.0, 1.0))

        self.peak_model = self._builder.build()
        row, resource, coefficient = (np.concatenate(at) for at in zip(*self._coupled, strict=True))
        shape = (len(self.peak_model.row_upper), resources.size)
        self.matrix = sparse.csr_array((coefficient, (row, resource)), shape=shape)
        self._by_resource = self.matrix.T.tocsr()

    def _add_power_peak(self, peak: PowerPeak, peak_range: tuple[float, float]) -> None:
        """draw - peak ≤ free in each period."""
        low, high = peak_range
        variable = self._builder.variables([peak.price], upper=high, lower=low, integer=False)
        rows = self._add_rows(self._resources.ledger.power, upper=peak.free)
        self._builder.terms(rows, variable, -1)
        self.peak_variable = int(variable[0])
        self.peak_rows = rows

    def _add_bends(self, bends: Bends) -> None:
        """use - beyond ≤ at, for each convex bend."""
        money = self._goal.money
        convex, concave = bends.where(bends.rise > 0), bends.where(bends.rise < 0)
        longest = convex.most - convex.at
        beyond = self._builder.variables(money * convex.rise, upper=longest, integer=False)
        self._builder.terms(self._add_rows(convex.resources, upper=convex.at), beyond, -1)
        self.prices[concave.resources] += money * concave.rise * (1 - concave.at / concave.most)

    def _add_joint_peaks(self) -> np.ndarray:
        """use - peak ≤ 0, and the peaks' joint limits. Returns the resources that this covers."""
        builder = self._builder
        covered = [np.zeros(0, int)]
        for block in self._resources.ledger.peak_blocks:
            peaks = block.peaks
            if peaks.joint_limit is None:
                continue
            is_open = peaks.joint_limit > 0
            most = np.asarray(peaks.most)[:, is_open]
            variables = builder.variables(block.price(self._goal), upper=most, integer=False)
            under = peaks.over[:, is_open].reshape(variables.size, peaks.over.shape[-1])
            rows = self._add_rows(under.ravel(), upper=np.zeros(under.size)).reshape(under.shape)
            builder.terms(rows, variables.reshape(-1, 1), -1)
            self.joint_peaks.append((variables.ravel(), rows))
            if len(variables) > 1:  # or else their ranges say it
                builder.terms(builder.rows(upper=peaks.joint_limit[is_open]), variables)
            covered.append(peaks.over.ravel())
        return np.concatenate(covered)

    def _add_rows(
        self, resources: np.ndarray, upper: np.ndarray, scale: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """A row for the use of each of these resources."""
        rows = self._builder.rows(upper=upper / scale)
        self._coupled.append((rows, resources, np.ones(len(rows)) / scale))
        return rows

    def multipliers(self, duals: np.ndarray) -> np.ndarray:
        """The price that the rows' duals put on each resource."""
        return self._by_resource @ duals
