"""The upper bound's side of Algorithm 1: first schedule, heuristic and local search."""

from dataclasses import replace
from typing import Any

import numpy as np

from dcsp.energy.choice import greedy_schedule
from dcsp.errors import InputError
from dcsp.flow.routing import Polish, Repair
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.run import Run
from dcsp.sovlr.path_mix import PathMix
from dcsp.sovlr.resource_space import ResourceSpace
from dcsp.sovlr.route_recovery import RouteRecovery
from dcsp.sovlr.slots import Context, Heuristic, Local
from dcsp.sovlr.space import Space


class PrimalRecovery:
    """Turns the dual function's points into schedules, and offers them to the run.

    Under `layering` that is the work of `heuristic` and `local`. With `spare_switches`, the
    heuristic may also switch wherever y leaves some of γ unused. Under `resources` it is the work
    of `repair` and `polish`, which by default are `reroute` and `anneal`.
    """

    def __init__(
        self,
        heuristic: Heuristic | None,
        local: Local | None,
        run: Run,
        context: Context,
        spare_switches: bool = True,
        *,
        repair: Repair | None = None,
        polish: Polish | None = None,
    ) -> None:
        self._recovery: RouteRecovery | _SwitchRecovery
        space: Space | ResourceSpace = context.space
        if isinstance(space, ResourceSpace):
            self._recovery = RouteRecovery(repair, polish, run, space, PathMix(space))
        elif heuristic is None or local is None:
            raise InputError("relaxation=layering needs a heuristic and a local search")
        else:
            self._recovery = _SwitchRecovery(heuristic, local, run, context, spare_switches)

    def start(self) -> None:
        """Offer the greedy schedule."""
        self._recovery.start()

    def fix(self, y: Any, seconds: float | None = None) -> None:
        """Lines 16-18: make a schedule of a point's y."""
        if isinstance(self._recovery, RouteRecovery):
            self._recovery.mix.add(y)
        self._recovery.fix(y, seconds)

    def search(self, ergodic: np.ndarray, seconds: float | None = None) -> None:
        """Line 6: improve the best schedule, guided by a mean of the points' x."""
        if isinstance(self._recovery, RouteRecovery):  # which keeps a mean of its own
            self._recovery.search(seconds)
        else:
            self._recovery.search(ergodic, seconds)


class _SwitchRecovery:
    """Under `layering`, where y is the switches."""

    def __init__(
        self,
        heuristic: Heuristic,
        local: Local,
        run: Run,
        context: Context,
        spare_switches: bool,
    ) -> None:
        self._heuristic = heuristic
        self._local = local
        self._run = run
        self._spare_switches = spare_switches
        self._heuristic_context = context.fork()
        self._local_context = context.fork()
        self._untried_ys: list[np.ndarray] = []

    def start(self) -> None:
        """Offer the greedy schedule. Its y joins the heuristic's first call."""
        run = self._run
        run.offer(greedy_schedule(run.instance, run.clock), by="greedy")
        if run.schedule is not None:
            self._untried_ys.append(_y_of(run.schedule, run.instance))

    def fix(self, y: np.ndarray, seconds: float | None = None) -> None:
        run = self._run
        clock = self._heuristic_context.clock.within(seconds)
        candidates = [*self._untried_ys, y]
        self._untried_ys = []
        for candidate in candidates:
            if self._spare_switches:
                rng = self._heuristic_context.rng
                candidate = with_spare_switches(candidate, run.instance.switch_limit, rng)
            if run.stop_reason or clock.expired:
                continue
            context = replace(self._heuristic_context, clock=clock, upper_bound=run.upper_bound)
            run.offer(self._heuristic.schedule(candidate, context), by="heuristic")

    def search(self, ergodic: np.ndarray, seconds: float | None = None) -> None:
        run = self._run
        if run.schedule is None:
            return
        clock = self._local_context.clock.within(seconds)
        context = replace(self._local_context, clock=clock, upper_bound=run.upper_bound)
        run.offer(self._local.improve(run.schedule, ergodic, context), by="local")


def with_spare_switches(
    y: np.ndarray, switch_limit: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Allow more switches, on random ports, wherever γ has room. Unused ones cost nothing."""
    # At each boundary, rank the ports at random, but with those that already switch first.
    lottery = rng.random(y.shape)  # ports × inner boundaries, in [0, 1)
    lottery = np.where(y, lottery - 1, lottery)
    ranked_ports = lottery.argsort(axis=0)
    rank_of_port = ranked_ports.argsort(axis=0)
    return rank_of_port < switch_limit


def _y_of(schedule: Schedule, instance: Instance) -> np.ndarray:
    """Where a schedule switches: ports × inner boundaries."""
    port, boundary = schedule.switches(instance.periods)
    switches = np.zeros((instance.ports, instance.periods + 1), bool)
    switches[port, boundary] = True
    return switches[:, 1:-1]
