"""The master problem of column generation: the cheapest mix of the paths found so far."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcsp.flow.coupling import Coupling
from dcsp.flow.resources import Resources
from dcsp.flow.routing import Router
from dcsp.mip.model import Model
from dcsp.problem.arguments import groups

_IDLE_ROUNDS = 6  # after which a column that the master has not used is dropped
_FEW_COLUMNS = 600  # below this, dropping any gains nothing
_IN_USE = 1e-9  # batteries on a column


class Columns:
    """The paths found so far.

    Attributes:
        routes, owner: each column's route, and its class.
        usage: columns × resources.
    """

    def __init__(self, resources: Resources, router: Router) -> None:
        self._resources = resources
        self._router = router
        self.routes = router.empty_routes(0)
        self.owner = np.zeros(0, int)
        self.usage = sparse.csr_array((0, resources.size))
        self._idle_rounds = np.zeros(0, int)

    def __len__(self) -> int:
        return len(self.owner)

    def add(self, routes: np.ndarray, owner: np.ndarray) -> int:
        """Add the routes that are new to their class, and return their number."""
        all_routes = np.concatenate([self.routes, routes])
        all_owners = np.concatenate([self.owner, owner])
        distinct, _ = groups(np.column_stack([all_owners.astype(np.int32), all_routes]))
        new = np.sort(distinct[distinct >= len(self)])

        self.usage = sparse.vstack([self.usage, self._router.used_by_each(all_routes[new])], "csr")
        self.routes = np.concatenate([self.routes, all_routes[new]])
        self.owner = np.concatenate([self.owner, all_owners[new]])
        self._idle_rounds = np.concatenate([self._idle_rounds, np.zeros_like(new)])
        return len(new)

    def rounded(self, mix: np.ndarray) -> np.ndarray:
        """A route for each battery: a class's members spread evenly over its share of the mix."""
        class_of = self._resources.class_of
        by_class = np.argsort(self.owner, kind="stable")
        # Lay the shares end to end, and the batteries beside them. Each takes the nearest.
        middles = np.arange(len(class_of)) + 0.5
        column = np.empty_like(class_of)
        column[class_of.argsort(kind="stable")] = np.searchsorted(mix[by_class].cumsum(), middles)
        return self.routes[by_class[column]]

    def in_use(self, mix: np.ndarray) -> np.ndarray:
        """The routes that have a part in the mix."""
        return self.routes[mix > _IN_USE]

    def drop_idle(self, mix: np.ndarray) -> None:
        """Count a round with this mix, and drop the columns that have long had no part in one."""
        self._idle_rounds = np.where(mix > _IN_USE, 0, self._idle_rounds + 1)
        if len(self) >= _FEW_COLUMNS:
            keep = self._idle_rounds < _IDLE_ROUNDS
            self.routes = self.routes[keep]
            self.owner = self.owner[keep]
            self.usage = self.usage[keep]
            self._idle_rounds = self._idle_rounds[keep]


class MasterSolution(NamedTuple):
    """The batteries on each column, the peak of power, and whether a row needed its slack."""

    mix: np.ndarray
    peak: float
    uses_slack: bool


class Master:
    """Lets each class mix its columns, within the coupling rows."""

    def __init__(self, resources: Resources, coupling: Coupling) -> None:
        self._resources = resources
        self._coupling = coupling

    def model(self, columns: Columns, penalty: float) -> Model:
        """The variables are the columns, the peaks, and a slack for each coupling row.

        A slack costs `penalty`, and makes sure that there is always a solution. The coupling rows
        come first, and then a row for each class: its batteries must all take a column.
        """
        peak_model = self._coupling.peak_model
        class_sizes = self._resources.class_sizes
        rows = len(peak_model.row_upper)
        membership = sparse.csc_array(
            (np.ones(len(columns)), (columns.owner, np.arange(len(columns)))),
            shape=(len(class_sizes), len(columns)),
        )
        blocks = [
            [self._coupling.matrix @ columns.usage.T, peak_model.matrix, -sparse.eye_array(rows)],
            [membership, None, None],
        ]
        column_costs = columns.usage @ self._coupling.prices
        cost = np.concatenate([column_costs, peak_model.cost, np.full(rows, penalty)])
        peaks = slice(len(columns), len(columns) + len(peak_model.cost))
        lower = np.zeros(len(cost))
        upper = np.full(len(cost), np.inf)
        lower[peaks] = peak_model.lower
        upper[peaks] = peak_model.upper
        return Model(
            cost=cost,
            lower=lower,
            upper=upper,
            integer=np.zeros(len(cost), bool),
            matrix=sparse.block_array(blocks, format="csc"),
            row_lower=np.concatenate([peak_model.row_lower, class_sizes]),
            row_upper=np.concatenate([peak_model.row_upper, class_sizes]),
        )

    def read(self, values: np.ndarray, columns: Columns) -> MasterSolution:
        """The parts of a solution of `model`."""
        first_peak = len(columns)
        first_slack = first_peak + len(self._coupling.peak_model.cost)
        mix, peaks, slack = np.split(values, [first_peak, first_slack])
        variable = self._coupling.peak_variable
        peak = 0.0 if variable is None else float(peaks[variable])
        return MasterSolution(mix=mix, peak=peak, uses_slack=bool(slack.sum() > 1e-7))
