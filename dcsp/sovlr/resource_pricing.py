"""The relaxation that prices the resources, so that each class takes its shortest path.

Under best effort, Algorithm 1 runs twice: for the least shortfall, and then for the least money at
no more shortfall than it found.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from dcsp.energy.choice import resources_of, routing_of
from dcsp.errors import require, require_fraction, require_positive
from dcsp.flow.resources import Resources
from dcsp.flow.routing import Routing
from dcsp.flow.shortfall import SHORTFALL_SHARE, LeastShortfall
from dcsp.mip.backend import Backend
from dcsp.mip.scale import Scale
from dcsp.problem.battery import may_fall_short
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.runtime.run import Run
from dcsp.runtime.trace import finite
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.oracle import Evaluation
from dcsp.sovlr.pacing import Pace, PacedRecovery, TimeShare
from dcsp.sovlr.path_mix import PathMix
from dcsp.sovlr.point import Point
from dcsp.sovlr.pool import Inline
from dcsp.sovlr.resource_space import Projection, ResourceSpace
from dcsp.sovlr.route_recovery import RouteRecovery
from dcsp.sovlr.settings import SovlrSettings

MAX_BATTERY_PERIODS = 10_000_000  # since every battery has a route of its own


@dataclass
class ResourcePricing:
    """The relaxation's settings, which docs/resources.md explains."""

    theta: float | None = None
    repair_every: int = 25
    polish_every: int = 25
    repair_share: float = 0.35
    polish_share: float = 0.2

    def __post_init__(self) -> None:
        if self.theta is not None:
            require(
                0 < self.theta < 2, f"relaxation.theta: must be between 0 and 2, not {self.theta}"
            )
        for key in ("repair_every", "polish_every", "repair_share", "polish_share"):
            require_positive(f"relaxation.{key}", getattr(self, key))
        for key in ("repair_share", "polish_share"):
            require_fraction(f"relaxation.{key}", getattr(self, key))

    def problems(
        self, run: Run, backend: Backend
    ) -> Iterator[Callable[[SovlrSettings], "PricedProblem"]]:
        """For each goal in turn, what makes its problem from the solver's components.

        Each must be solved before the next is asked for.
        """
        resources = _resources(run)
        first = None
        if may_fall_short(run.instance):
            goal = LeastShortfall(resources).goal
            first = _routing(run, resources, goal, backend, until=SHORTFALL_SHARE)
            yield partial(_ShortfallProblem, self, run=run, routing=first)
            run.forget_stall()
            if run.stop_reason:
                return
        second = _for_money(run, resources, backend, first)
        yield partial(PricedProblem, self, run=run, routing=second)

    def space(self, run: Run, backend: Backend, symmetric: bool = True) -> ResourceSpace:
        """For a solver of its own, which minimises money at the greedy schedule's shortfall."""
        resources = _resources(run)
        first = None
        if may_fall_short(run.instance):
            first = _routing(run, resources, LeastShortfall(resources).goal, backend, until=1.0)
            first.keep(first.greedy(run.clock))
            if first.best is not None:
                run.offer(first.schedule(first.best), by="greedy")
        return ResourceSpace(_for_money(run, resources, backend, first))


class PricedProblem:
    """A `RelaxedProblem`, whose goal is money."""

    def __init__(
        self, settings: ResourcePricing, solver: SovlrSettings, run: Run, routing: Routing
    ) -> None:
        self._run = run
        self._routing = routing
        self._margin = Scale.of(run.instance).margin
        self.update = Projection(settings.theta)
        self.space = ResourceSpace(routing)
        self._mix = PathMix(self.space, solver.ergodic_power)

        recovery = RouteRecovery(solver.repair, solver.polish, run, self.space, self._mix)
        shares = (settings.repair_share, settings.polish_share)
        if routing.goal.shortfall:  # on which local search gains more than repair does
            shares = shares[::-1]
        # Calls are short and many, so none may run ahead of its share.
        repair_time, polish_time = (
            TimeShare(run, share, solver.step_time_limit, strict=True) for share in shares
        )
        self.primal = PacedRecovery(
            first_schedule=recovery.start if solver.greedy_start else None,
            fix=recovery.fix,
            search=recovery.search,
            heuristic=Pace(settings.repair_every, repair_time),
            local=Pace(settings.polish_every, polish_time),
            pool=Inline(),
        )

    @property
    def upper_bound(self) -> float:
        return self._routing.value

    @property
    def spent(self) -> float:
        return self._routing.spent()

    def first_multipliers(self) -> np.ndarray:
        return self.space.project(np.zeros(self.space.shape))

    def evaluate(self, ascent: Ascent, needs_y: bool) -> Evaluation:
        point = self.space.at(ascent.multipliers)
        if point.value == math.inf:
            self._run.prove_infeasible(
                "a battery has no way through the day: solver=exact says more"
            )
        else:
            self._hand_in(point.value)
        return Evaluation.of(point, needs_y)

    def average(self, point: Point) -> None:
        self._mix.add(point.y)

    def end_iteration(self, dual: Evaluation, ascent: Ascent, **seconds: float | None) -> bool:
        self._run.record(dual.value, **self._seconds(dual), **seconds)
        return self._run.stop_reason is not None

    def _hand_in(self, bound: float) -> None:
        self._run.bound(bound - self._margin)

    def _seconds(self, dual: Evaluation) -> dict[str, float | None]:
        return {
            "path_seconds": dual.x_seconds,
            "repair_seconds": self.primal.heuristic_seconds,
            "polish_seconds": self.primal.local_seconds,
        }


class _ShortfallProblem(PricedProblem):
    """The same for the least shortfall, of which the run's bounds on money know nothing."""

    @cached_property
    def _shortfall(self) -> LeastShortfall:
        return LeastShortfall(self._routing.resources)

    def end_iteration(self, dual: Evaluation, ascent: Ascent, **seconds: float | None) -> bool:
        run = self._run
        dual_value = finite(self._shortfall.whole_bound(dual.value))
        run.record(shortfall_dual_value=dual_value, **self._seconds(dual), **seconds)
        # With a limit on iterations, `spent` does not look at the clock.
        is_late = run.clock.elapsed >= SHORTFALL_SHARE * (run.stop.time_limit or math.inf)
        return bool(run.stop_reason or run.shortfall_is_least or self.spent >= 1 or is_late)

    def _hand_in(self, bound: float) -> None:
        self._run.bound_shortfall(self._shortfall.whole_bound(bound))
        if self._routing.value - bound <= self._shortfall.tolerance:
            self._run.shortfall_is_least = True


def require_routable(instance: Instance) -> None:
    size = instance.batteries * instance.periods
    require(
        size <= MAX_BATTERY_PERIODS,
        f"relaxation=resources takes up to {MAX_BATTERY_PERIODS:,} batteries × periods, and this "
        f"instance has {size:,}: use solver=exact",
    )


def _resources(run: Run) -> Resources:
    require_routable(run.instance)
    return resources_of(run.instance)


def _for_money(run: Run, resources: Resources, backend: Backend, first: Routing | None) -> Routing:
    """At no more shortfall than the best routes of the `first` goal, which the run has."""
    instance = run.instance
    best, limit = None, math.inf
    if first is not None and first.best is not None:
        best, limit = first.best, first.shortfall(first.best)
    goal = Goal(instance.prices, switches=instance.switch_weight, shortfall_limit=limit)
    routing = _routing(run, resources, goal, backend, until=1.0)
    routing.keep(best)
    return routing


def _routing(run: Run, resources: Resources, goal: Goal, backend: Backend, until: float) -> Routing:
    """Its budget runs from now `until` that share of the run's."""
    spent_before = run.spent

    def spent() -> float:
        if run.spent >= until:
            return 1.0
        return (run.spent - spent_before) / (until - spent_before)

    rng = np.random.default_rng(run.seed)
    return routing_of(resources, goal, backend, rng=rng, spent=spent, threads=run.threads)
