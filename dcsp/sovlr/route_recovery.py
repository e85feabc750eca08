"""The upper bound's side of `relaxation=resources`: first schedule, repair and polish."""

import copy

import numpy as np

from dcsp.flow.annealing import Annealing
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.routing import Polish, Repair
from dcsp.runtime.run import Run
from dcsp.sovlr.path_mix import PathMix
from dcsp.sovlr.resource_space import Relaxed, ResourceSpace


class RouteRecovery:
    """Turns the `mix` of paths into schedules, and offers them to the run."""

    def __init__(
        self,
        repair: Repair | None,
        polish: Polish | None,
        run: Run,
        space: ResourceSpace,
        mix: PathMix,
    ) -> None:
        # Copies, since they keep state that suits one goal only.
        self._repair = copy.deepcopy(repair) or Rerouting()
        self._polish = copy.deepcopy(polish) or Annealing()
        self._run = run
        self._routing = space.routing
        self.mix = mix

    def start(self) -> None:
        """Offer the greedy schedule, unless there is one already."""
        if self._routing.best is None:
            self._offer(self._routing.greedy(self._run.clock), by="greedy")

    def fix(self, y: Relaxed, seconds: float | None = None) -> None:
        """Repair the mix, of which the point's `y` is a part by now."""
        if self._run.stop_reason:
            return
        guide = self.mix.branch().guide(self._routing)
        clock = self._run.clock.within(seconds)
        self._offer(self._repair.repair(guide, self._routing, clock), by="repair")

    def search(self, seconds: float | None = None) -> None:
        """Polish the best schedule."""
        routing = self._routing
        if routing.best is None or not self.mix or self._run.stop_reason:
            return
        guide = self.mix.branch().guide(routing)
        clock = self._run.clock.within(seconds)
        self._offer(self._polish.polish(routing.best.copy(), guide, routing, clock), by="polish")

    def _offer(self, routes: np.ndarray | None, by: str) -> None:
        routing = self._routing
        if routing.offer(routes, self._run.clock):
            assert routing.best is not None
            self._run.offer(routing.schedule(routing.best), by=by)
