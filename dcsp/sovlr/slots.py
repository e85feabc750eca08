"""The protocols of Algorithm 1's slots. Each run works on its own copy of every component.

A formulation or heuristic that needs a number per battery, port and period may set `dense = True`,
and large instances are then refused before any memory is taken. An update and a formulation that
both set `allows_pricing = True` let the priced subproblems stand in for most of their calls.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import solve_scaled
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run
from dcsp.sovlr.space import Space


@dataclass(frozen=True)
class Context:
    """What a component works with. It should return what it has once `clock` runs out.

    `rng` is the component's own seeded stream, `beta` the share of the electricity cost that
    falls on x (β), and `upper_bound` the best schedule's objective when the call began.
    `aggregate` is false where the paper's models are wanted as printed. `bound` hands the run a
    proven lower bound.
    """

    space: Space
    backend: Backend
    clock: Clock
    rng: np.random.Generator
    beta: float = 0.5
    upper_bound: float = math.inf
    aggregate: bool = True
    bound: Callable[[float], None] = field(default=lambda value: None)

    @classmethod
    def of(
        cls,
        run: Run,
        backend: Backend,
        *,
        symmetric: bool = True,
        beta: float = 0.5,
        relaxation: "Relaxation | None" = None,
    ) -> "Context":
        """The context for a whole run, under an option of that slot; by default the paper's."""
        if relaxation is None:
            space = Space(run.instance, symmetric)
        else:
            space = relaxation.space(run, backend, symmetric)
        return cls(
            space=space,
            backend=backend,
            clock=run.clock,
            rng=np.random.default_rng(run.seed),
            beta=beta,
            bound=run.bound,
        )

    @property
    def instance(self) -> Instance:
        return self.space.instance

    def solve(self, model: Model, **options: Any) -> Solution:
        """Solve a model on the run's backend and within the clock. See `Options`."""
        return solve_scaled(self.backend, model, Options(self.clock, **options))

    def fork(self) -> "Context":
        """The same with an independent random stream, so that threads cannot reorder draws."""
        return replace(self, rng=self.rng.spawn(1)[0])


class Relaxation(Protocol):
    """An option of the `relaxation` slot, as a solver of your own sees it. Give it to `Context.of`.

    The slot takes no plugins: what else SOVLR needs of its options is private.
    """

    def before_clock(self) -> None:
        """Compile the inner loops."""

    def space(self, run: Run, backend: Backend, symmetric: bool) -> Any:
        """Where the multipliers live. Refuses an instance with a rule that it does not take."""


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
    """The `method` slot. One that sets `takes_sparse = True` may be handed a `Sparse`."""

    def direction(self, subgradient: Any) -> Any:
        """The direction d for this iteration's g. Both are scaled so that plain dot products
        equal those over all batteries, ports and periods."""


class Progress(NamedTuple):
    """What a step rule sees.

    Attributes:
        spent: the share of the budget that is used: of `stop.iterations`, or else of the time.
        dual_value, lower_bound: the dual function at this μ, and its best value so far.
        upper_bound: the best schedule's objective; infinite until there is one.
        target: the upper bound, or a guess while that is infinite.
        direction, squared_norm: the method's d, and ‖d‖², which is never zero.
        subgradient: g, scaled as d is. Either may be a `Sparse`, so take products with `dot`.
    """

    iteration: int
    spent: float
    dual_value: float
    lower_bound: float
    upper_bound: float
    target: float
    direction: Any
    squared_norm: float
    subgradient: Any = None


class Step(Protocol):
    """The `step` slot. One that depends on other components may define `for_solver(solver)`,
    which is given the solver before the run and returns the rule to use."""

    def length(self, progress: Progress) -> float:
        """τ, for the step μ + τ d."""


class Update(Protocol):
    """The `update` slot. `symmetric` chooses the `Space`. `theta` is θ⁰, or None to leave that to
    the step rule."""

    symmetric: bool

    @property
    def theta(self) -> float | None: ...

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
