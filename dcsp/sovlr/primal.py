"""The upper bound's side of Algorithm 1: first schedule, heuristic and local search."""

from dataclasses import replace

import numpy as np

from dcsp.flow.greedy import greedy_schedule
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.run import Run
from dcsp.sovlr.slots import Context, Heuristic, Local


class PrimalRecovery:
    """Turns the subproblems' solutions into schedules, and offers them to the run.

    With `spare_switches`, the heuristic may also switch wherever y leaves some of γ unused.
    """

    def __init__(
        self,
        heuristic: Heuristic,
        local: Local,
        run: Run,
        context: Context,
        spare_switches: bool = True,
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
        """Lines 16-18: give the heuristic a point's y."""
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
        """Line 6: improve the best schedule, guided by a mean of the points' x."""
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
