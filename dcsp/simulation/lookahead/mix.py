"""The cheapest mix of paths that keeps the shared limits on average, by column generation."""

import numpy as np

from dcsp.mip.duality import DualBound
from dcsp.mip.highs import KeptProgramme
from dcsp.mip.model import Builder
from dcsp.runtime.clock import Clock
from dcsp.simulation.lookahead.kernels import CHARGE, OUT
from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.paths import Paths, PathSearch
from dcsp.simulation.lookahead.shared_rows import NO_ROW, UNPLUG, add_shared_rows
from dcsp.simulation.tables import NEGLIGIBLE


class Mix:
    """A master programme, whose first rows make each prospect's paths add up to 1.

    Attributes:
        cost: of its last solution, as the search counts costs.
        prices: resources × boundaries: what that solution pays for each unit.
    """

    def __init__(self, search: PathSearch) -> None:
        self._search = search
        self._count = len(search.outlook.prospects)
        builder = Builder()
        convexity = builder.rows(lower=np.ones(self._count), upper=1)
        builder.terms(convexity[0], builder.variables(0, upper=0))  # a model needs one term
        self._shared = add_shared_rows(builder, search.outlook, penalty=_penalty(search.outlook))
        if search.unplugging_is_free:
            self._shared.row[UNPLUG] = NO_ROW
        self._model = builder.build().relaxed()
        self._programme = KeptProgramme(self._model)
        # By path, in the order of their variables.
        self._actions: list[np.ndarray] = []
        self._owner = np.zeros(0, int)
        self._first_action = np.zeros(0, np.int8)
        self._first_kw = np.zeros(0)
        self.cost = np.inf
        self.prices = np.zeros(search.shape)

    def begin_with(self, paths: Paths | None = None) -> None:
        """Add these paths, each prospect's cheapest at `prices`, and those that do nothing."""
        cheapest, _ = self._search.cheapest(self.prices)
        given = [cheapest, cheapest._replace(actions=np.full_like(cheapest.actions, OUT))]
        given += [paths] if paths else []
        self._add(Paths(*map(np.concatenate, zip(*given, strict=True))))

    def improve(self, clock: Clock, *, rounds: int, gap: float) -> None:
        """Solve, and add better paths until they could gain no more than `gap`, in money."""
        self.solve()
        for _ in range(rounds):
            if clock.expired:
                return
            cheapest, costs = self._search.cheapest(self.prices)
            gain = self._duals[: self._count] - costs
            if gain.clip(min=0).sum() <= gap:
                return
            better = np.flatnonzero(gain > gap / self._count)
            self._add(Paths(better, cheapest.actions[better]))
            self.solve()

    def solve(self) -> None:
        """Over the paths so far."""
        solution = self._programme.solve()
        assert solution.values is not None and solution.duals is not None
        self._values, self._duals, self.cost = solution.values, solution.duals, solution.bound
        row = self._shared.row
        self.prices = np.where(row == NO_ROW, 0.0, -solution.duals[row]).clip(min=0)

    def proven_bound(self) -> float:
        """The Lagrangian bound at the last prices, which holds whatever the solver's tolerances."""
        duals = self._duals.clip(max=0)
        duals[: self._count] = 0
        _, costs = self._search.cheapest(self.prices)
        return DualBound(self._model, duals).value + float(costs.sum())

    # The solution

    def in_use(self) -> Paths:
        used = self._shares > NEGLIGIBLE
        return Paths(self._owner[used], np.concatenate(self._actions)[used])

    def first_actions(self) -> np.ndarray:
        """Prospects × actions: the share of its paths that begins with each."""
        shares = np.zeros((self._count, CHARGE + 1))
        np.add.at(shares, (self._owner, self._first_action), self._shares)
        return shares

    def first_kw(self) -> np.ndarray:
        """Per prospect, the mean of what its paths offer it in their first period."""
        return np.bincount(self._owner, self._shares * self._first_kw)

    def peak_rise(self, month: int) -> float:
        return float(self._values[self._shared.peak_steps[month]].sum())

    # Changes, after which it must be solved again

    def set_peak_price(self, month: int, price: float) -> None:
        steps = self._shared.peak_steps[month]
        self._programme.set_cost(steps, np.full(len(steps), price))

    def restrict(self, one: int, first_actions: int) -> None:
        """To the paths that begin with one of a set of actions. It must have such a path."""
        self._search.first_actions[one] = first_actions
        own = np.flatnonzero(self._owner == one)
        is_allowed = (1 << self._first_action[own]) & first_actions
        self._programme.set_upper(len(self._model.cost) + own, np.where(is_allowed, np.inf, 0.0))

    @property
    def _shares(self) -> np.ndarray:
        return self._values[len(self._model.cost) :]

    def _add(self, paths: Paths) -> None:
        columns = self._search.columns(paths, self._shared.row)
        self._programme.add_variables(columns.cost, columns.starts, columns.rows, columns.amounts)
        self._actions.append(paths.actions)
        self._owner = np.concatenate([self._owner, paths.owner])
        self._first_action = np.concatenate([self._first_action, columns.first_action])
        self._first_kw = np.concatenate([self._first_kw, columns.first_kw])


def _penalty(outlook: Outlook) -> float:
    """For a unit beyond a limit: more than one more port, switch or kW could gain."""
    prospects, facility = outlook.prospects, outlook.facility
    kwh = prospects.mean_kwh.max()
    worth = facility.short_price + abs(outlook.conditions.price).max()
    return float(2 * worth * max(kwh / min(1.0, prospects.kw.min()), facility.hours))
