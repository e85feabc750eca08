"""The protocols of Algorithm 1's slots. Each run works on its own copy of every component.

A formulation or heuristic that needs a number per battery, port and period may set `dense = True`,
and large instances are then refused before any memory is taken.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import solve_scaled
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.sovlr.space import Space


@dataclass(frozen=True)
class Context:
    """What a component works with. It should return what it has once `clock` runs out.

    `rng` is the component's own seeded stream, `beta` the share of the electricity cost that
    falls on x (β), and `upper_bound` the best schedule's objective when the call began.
    """

    space: Space
    backend: Backend
    clock: Clock
    rng: np.random.Generator
    beta: float = 0.5
    upper_bound: float = math.inf

    @property
    def instance(self) -> Instance:
        return self.space.instance

    def solve(self, model: Model, **options: Any) -> Solution:
        """Solve a model on the run's backend and within the clock. See `Options`."""
        return solve_scaled(self.backend, model, Options(self.clock, **options))

    def fork(self) -> "Context":
        """The same with an independent random stream, so that threads cannot reorder draws."""
        return replace(self, rng=self.rng.spawn(1)[0])


class Switching(NamedTuple):
    """A solution of the (y, s) subproblem, and a proven lower bound on its optimum.

    `s` has the space's shape, averaged within groups. `y` is ports × inner boundaries.
    """

    bound: float
    s: np.ndarray
    y: np.ndarray


class Formulation(Protocol):
    """The `formulation` slot."""

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        """Minimise costs · s + w Σy, with at most one battery in a port (5c, 8d)."""


class Method(Protocol):
    """The `method` slot."""

    def direction(self, subgradient: np.ndarray) -> np.ndarray:
        """The direction d for this iteration's g. Both are scaled so that plain dot products
        equal those over all batteries, ports and periods."""


class Update(Protocol):
    """The `update` slot. `symmetric` chooses the `Space`, and `theta` is θ⁰."""

    symmetric: bool
    theta: float

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        """The next multipliers, from those after the step (18a)."""


class Init(Protocol):
    """The `init` slot."""

    def multipliers(self, context: Context) -> np.ndarray:
        """μ⁰, in the space's shape."""


class Heuristic(Protocol):
    """The `heuristic` slot."""

    def schedule(self, y: np.ndarray, context: Context) -> Schedule | None:
        """A schedule that fits the switches y (ports × inner boundaries), or None."""


class Local(Protocol):
    """The `local` slot. It runs in a thread beside the subproblems."""

    def improve(self, schedule: Schedule, ergodic: np.ndarray, context: Context) -> Schedule:
        """A schedule that is no worse. `ergodic` is x̃, in the space's shape."""
