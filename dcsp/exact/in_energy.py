"""One exact solve where charge counts in energy: shortfall, then money, then switches.

For each goal, a linear programme gives the first bound. Rerouting finds stays, and a programme the
power on them. Column generation prices the ports and staff, and a small model goes to the backend.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from dcsp.energy.linear_bound import LinearBound
from dcsp.energy.model import EnergyModel, Stays
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routing import EnergyRouting
from dcsp.energy.whole import REFINING_SECONDS, holds_every_schedule, solve_whole, whole_variables
from dcsp.exact.fewest_switches import PROOF_SHARE
from dcsp.exact.minimise import Tools
from dcsp.flow.columns import ColumnGeneration
from dcsp.flow.lagrangian import Branch
from dcsp.flow.search import INTEGER_TOLERANCE
from dcsp.flow.shortfall import SHORTFALL_SHARE, LeastShortfall
from dcsp.mip.backend import Options
from dcsp.problem import battery
from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.energy import PRECISION
from dcsp.problem.ledger import Goal
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.runtime.clock import Clock, share_spent
from dcsp.runtime.run import Run

_PROVEN = 10 * PRECISION  # of a goal's value and a period's charge: a gap that counts as none
# The whole variables of a model that a backend settles at once, of one on which it does better than
# column generation, and of the largest that it gets.
_TINY = 300
_SMALL = 3_000
_MOST_WHOLE = 60_000
_ROUNDING = 1e-10  # of a bound that duals prove. A backend's own is trusted less
# Of the tolerance: the gap that a backend may leave, and what we take off its bound. Together they
# stay within the tolerance, so that a model that it has solved counts as proven.
_BACKEND_SLACK = 1 / 4
_SAME_MONEY = PRECISION / 10  # of the cost: what rounding may add while switches are saved
_LEAST_PATIENCE = 3  # rounds in a row that gain little, before the bound gets its turn
_PATIENCE = 40  # the same, before a large model goes to the backend
_LITTLE = 0.02  # of the gap
# These are shares of the time left.
_GREEDY_SHARE = 0.1
_BENDS_SHARE = 0.2
_COLUMNS_SHARE = 0.3


class EnergySolve:
    """Hands `run` its schedules and bounds. `infeasible` is a proof that there is none."""

    def __init__(self, run: Run, tools: Tools) -> None:
        self._run = run
        self._tools = tools
        self._resources = EnergyResources(run.instance)
        self.infeasible = False

    def solve(self) -> None:
        run, instance = self._run, self._run.instance
        if too_few_ports(instance):
            self.infeasible = True
            return
        best, shortfall_limit = None, math.inf
        if battery.may_fall_short(instance):
            shortfall = self._minimised(LeastShortfall(self._resources).goal, None, SHORTFALL_SHARE)
            best = shortfall.routing.best
            if best is None:
                return
            run.shortfall_is_least = shortfall.proven
            shortfall_limit = shortfall.routing.shortfall(best)

        switch_weight = 0.0 if run.lexicographic else instance.switch_weight
        goal = Goal(instance.prices, switches=switch_weight, shortfall_limit=shortfall_limit)
        money = self._minimised(goal, best, PROOF_SHARE if run.lexicographic else 1)
        if not (money.proven and run.shortfall_is_least):
            return
        if not run.lexicographic or money.prove_fewest_switches():
            run.prove_optimal()

    def _minimised(self, goal: Goal, start: np.ndarray | None, time_share: float) -> "_Search":
        run = self._run
        clock = run.clock.within(time_share * run.clock.remaining)
        search = _Search(run, self._tools, self._resources, goal, clock)
        search.minimise(start)
        self.infeasible = search.infeasible
        return search


class _Search:
    """For one goal. It hands the run each better schedule and bound."""

    def __init__(
        self, run: Run, tools: Tools, resources: EnergyResources, goal: Goal, clock: Clock
    ) -> None:
        self._run = run
        self._resources = resources
        self._clock = clock
        self._repair, self._polish = copy.deepcopy((tools.repair, tools.polish))  # they keep state
        self.routing = EnergyRouting(
            resources,
            goal,
            tools.backend,
            rng=np.random.default_rng(run.seed),
            spent=share_spent(clock),
        )
        self._bound = 0.0 if goal.shortfall else -math.inf
        self._root: Branch | None = None  # the relaxation, as far as it is solved
        self.infeasible = False

    @property
    def proven(self) -> bool:
        return self.routing.best is not None and self.routing.value - self._bound <= self._tolerance

    def minimise(self, start: np.ndarray | None) -> None:
        routing, resources = self.routing, self._resources
        routing.keep(start)
        if start is None and not resources.needs_no_paths:
            self._keep(routing.greedy(self._share_of_time(_GREEDY_SHARE)))
        self._relax()
        if resources.needs_no_paths:
            self._hand_to_backend()
            return
        size = whole_variables(resources)
        if self._root and size > _TINY:
            self._make_rounds(_LEAST_PATIENCE)
        if self._root and size > _SMALL:
            self._root = self._generate_columns(self._root)
            self._make_rounds(_PATIENCE)
        if size <= _MOST_WHOLE:
            self._hand_to_backend()
        if self._root and self._clock.remaining <= REFINING_SECONDS:  # what the backend has left
            self._make_rounds(_PATIENCE)

    def prove_fewest_switches(self) -> bool:
        """Seek the fewest at no more money. True if the run's schedule is proven to have them."""
        run, routing = self._run, self.routing
        assert run.score is not None
        if not run.score.switches:
            return True
        self._clock = run.clock.within(run.stop.seconds_for_ties - run.clock.elapsed)
        size = whole_variables(self._resources)
        fruitless = 0
        while size > _SMALL and fruitless < _PATIENCE and self._root and not self._clock.expired:
            before = run.score.switches
            self._round(self._root)
            fruitless = 0 if run.score.switches < before else fruitless + 1
        if size > _MOST_WHOLE or self._clock.expired:
            return False
        stated = self._whole_model()
        switches = np.zeros_like(stated.model.cost)
        switches[stated.switches] = 1
        as_cheap = routing.value + _SAME_MONEY * abs(routing.value)
        counting = stated.model.with_row(stated.model.cost, upper=as_cheap)
        counting = replace(counting, cost=switches)
        options = Options(
            self._clock, seed=run.seed, threads=run.threads, tolerance=INTEGER_TOLERANCE
        )
        routes, found = solve_whole(stated, routing.backend, options, routing.best, model=counting)
        self._keep(routes)
        return (
            holds_every_schedule(self._resources)
            and run.score.switches < found.bound + 1 - PRECISION
        )

    # The steps

    def _relax(self) -> None:
        if self._is_over:
            return
        linear = LinearBound(self.routing)
        root = linear.solve(self._clock)
        self.infeasible = linear.is_infeasible
        if root is None:
            return
        self._raise_bound(root.bound)
        routes, bound = linear.with_true_bends(self._options(_BENDS_SHARE))
        self._raise_bound(bound - _BACKEND_SLACK * self._tolerance)
        if routes is not None:
            root = root._replace(routes=routes, bound=max(bound, root.bound))
        if self._resources.has_a_port_each:
            self._offer(root.routes)
        self._root = root

    def _make_rounds(self, patience: int) -> None:
        """Until so many in a row have gained little."""
        assert self._root is not None
        fruitless = 0
        while fruitless < patience and not self._is_over:
            gap = self.routing.value - self._bound
            self._round(self._root)
            has_gained = self.routing.value - self._bound < (1 - _LITTLE) * gap
            fruitless = 0 if has_gained else fruitless + 1

    def _round(self, branch: Branch) -> None:
        routing, clock = self.routing, self._clock
        guide = branch.guide(routing)
        self._offer(self._repair.repair(guide, routing, clock))
        if routing.best is not None and not clock.expired:
            self._offer(self._polish.polish(routing.best.copy(), guide, routing, clock))

    def _generate_columns(self, root: Branch) -> Branch:
        routing = self.routing
        if self._is_over:
            return root
        generation = ColumnGeneration(routing)
        if routing.best is not None:
            generation.columns.add(routing.best, owner=self._resources.class_of)
        highest_cost = math.inf if routing.goal.shortfall else trivial_bounds(routing.instance)[1]
        # Well past any schedule's cost, so that rounding cannot stop us just short of the proof.
        clearly_infeasible = 2 * abs(highest_cost) + 1
        cutoff = min(routing.value - self._tolerance, clearly_infeasible)
        rounds = generation.solve(root, _PROVEN, cutoff, self._share_of_time(_COLUMNS_SHARE))
        best = root
        for best in rounds:
            if best.bound > highest_cost + self._tolerance or best.bound == math.inf:
                self.infeasible = routing.best is None
                break
            self._raise_bound(best.bound)
            if self._is_over:
                break
        return best

    def _hand_to_backend(self) -> None:
        if self._is_over:
            return
        routing, stated = self.routing, self._whole_model()

        def hear(routes: np.ndarray | None, bound: float) -> None:
            self._keep(routes)
            if holds_every_schedule(self._resources):
                self._raise_bound(bound + stated.offset - _BACKEND_SLACK * self._tolerance)

        options = self._options(time_share=1)
        routes, found = solve_whole(stated, routing.backend, options, routing.best, hear)
        hear(routes, found.bound)
        # A search in whole numbers leaves no certificate, so here the backend's word must do.
        has_none = found.status == "infeasible" and routing.best is None
        self.infeasible = has_none and holds_every_schedule(self._resources)

    def _whole_model(self) -> EnergyModel:
        resources = self._resources
        stays: Stays = "given" if resources.has_a_port_each else "chosen"
        return EnergyModel(resources, self.routing.goal, resources.instance.energy.open, stays)

    # The books

    @property
    def _is_over(self) -> bool:
        return self._clock.expired or self.infeasible or self.proven

    @property
    def _tolerance(self) -> float:
        value = self.routing.value if self.routing.best is not None else max(self._bound, 0.0)
        return _PROVEN * (abs(value) + self.routing.period_cost)

    def _share_of_time(self, share: float) -> Clock:
        return self._clock.within(share * self._clock.remaining)

    def _options(self, time_share: float) -> Options:
        return Options(
            self._share_of_time(time_share),
            seed=self._run.seed,
            threads=self._run.threads,
            gap=_BACKEND_SLACK * _PROVEN,
            tolerance=_BACKEND_SLACK * _PROVEN * self.routing.period_cost,
        )

    def _offer(self, routes: np.ndarray | None) -> None:
        self._note(found=self.routing.offer(routes, self._clock))

    def _keep(self, routes: np.ndarray | None) -> None:
        self._note(found=self.routing.keep(routes))

    def _note(self, found: bool) -> None:
        if found:
            assert self.routing.best is not None
            self._run.offer(self.routing.schedule(self.routing.best))
            self._run.record()
        if self._run.stop_reason:
            self._clock.cancel()

    def _raise_bound(self, bound: float) -> None:
        if self._bound < bound < math.inf:
            self._bound = bound
            safe_bound = bound - _ROUNDING * abs(bound)
            if self.routing.goal.shortfall:
                unavoidable = battery.unavoidable_shortfall(self._run.instance)
                self._run.bound_shortfall(unavoidable + safe_bound)
            else:
                self._run.bound(safe_bound)
            self._run.record()
        self._note(found=False)
