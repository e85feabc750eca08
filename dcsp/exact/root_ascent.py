"""SOVLR's ascent on the resources, which bounds a large relaxation far sooner than a master."""

import math
from collections.abc import Iterator

import numpy as np

from dcsp.flow.lagrangian import Branch
from dcsp.flow.routing import Routing
from dcsp.runtime.figures import unrecorded
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.deflection import Deflected
from dcsp.sovlr.path_mix import PathMix
from dcsp.sovlr.resource_space import Projection, ResourceSpace
from dcsp.sovlr.restarts import RestartedPolyak

_STRIDE = 20  # iterations between two reports


class RootAscent:
    """MDS with restarted steps, over the whole range of the peak. It can be taken up again."""

    def __init__(self, routing: Routing) -> None:
        self._routing = routing
        self._space = space = ResourceSpace(routing)
        self._mix = PathMix(space)
        start = space.project(np.zeros(space.shape))
        self._ascent = Ascent(Deflected(), RestartedPolyak(), Projection(), space, start)

    def advance(self, iterations: int) -> Iterator[float]:
        """Make so many iterations, and now and then yield the best bound so far."""
        for done in range(iterations):
            point = self._space.at(self._ascent.multipliers)
            self._mix.add(point.y)
            if point.value < math.inf:
                with unrecorded():
                    self._ascent.choose_step(point, self._routing.value, self._routing.spent())
                self._ascent.take_step()
            if done % _STRIDE == 0 or done == iterations - 1:
                yield self._mix.best_bound

    def branch(self) -> Branch:
        return self._mix.branch()
