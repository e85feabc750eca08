"""The `backend` slot, and the one way to call it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Protocol

import numpy as np

from dcsp.errors import BackendError, InputError, SolverError
from dcsp.mip.model import Model
from dcsp.runtime.clock import Clock
from dcsp.runtime.isolation import Send, isolated

# Above this, a backend may be deaf to its time limit for seconds, so it runs where we can kill it.
_ISOLATE_NONZEROS = 60_000


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is proven whatever the status. `duals` come with a linear model's optimum.

    `optimal` means within the gap that was asked for. Reduced costs are cost - matrixᵀ duals.
    """

    status: Literal["optimal", "infeasible", "stopped"]
    values: np.ndarray | None = None
    bound: float = -math.inf
    duals: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Options:
    """Limits and hints for one solve.

    Attributes:
        clock: stop when it runs out.
        gap: relative gap at which a solution counts as optimal.
        tolerance: the same, as a difference in cost.
        nodes: a limit on branching, which unlike a time limit gives the same answer every time.
        start: a feasible solution to begin from.
        interior_point: solve a linear model by that method, and return a vertex all the same.
        light: the model is small and nearly integral, so costly heuristics will not pay.
        here: solve in this process whatever the size; for the many linear models of one search.
        plain_tree: the work is in the tree, so cuts below the root and sub-MIPs will not pay.
        report: called with each better solution or bound on the way.
    """

    clock: Clock = field(default_factory=Clock)
    gap: float = 0.0
    tolerance: float = 0.0
    nodes: int | None = None
    start: np.ndarray | None = None
    interior_point: bool = False
    light: bool = False
    seed: int = 0
    threads: int = 1
    report: Callable[[Solution], None] | None = None
    here: bool = False
    plain_tree: bool = False


class Backend(Protocol):
    """A MIP solver. It may be called from several threads at once, and must survive pickling."""

    def solve(self, model: Model, options: Options) -> Solution:
        """Solve a model whose objective is bounded below."""


def solve_model(backend: Backend, model: Model, options: Options) -> Solution:
    """Solve on the backend, and return by the clock whatever the backend does."""
    if options.clock.expired:
        return Solution("stopped")
    if not model.cost.size:
        feasible = (model.row_lower <= 0).all() and (model.row_upper >= 0).all()
        empty = Solution("optimal", np.zeros(0), 0.0, np.zeros(len(model.row_lower)))
        return empty if feasible else Solution("infeasible")
    heard: list[Exception] = []

    def report(news: Solution) -> None:
        try:
            if options.report:
                options.report(news)
        except SolverError as error:  # such as a bound that a schedule refutes
            heard.append(error)
            raise

    try:
        if model.matrix.nnz > _ISOLATE_NONZEROS and not options.here:
            return _solve_isolated(backend, model, options, report)
        return backend.solve(model, replace(options, report=options.report and report))
    except InputError:
        raise
    except Exception as error:
        if heard:
            raise heard[0] from None
        raise BackendError(str(error) if isinstance(error, SolverError) else repr(error)) from error


def _solve_isolated(backend: Backend, model: Model, options: Options, report: Send) -> Solution:
    best = Solution("stopped")

    def receive(news: Solution) -> None:
        nonlocal best
        values = best.values if news.values is None else news.values
        best = Solution("stopped", values, max(best.bound, news.bound))
        report(news)

    job = partial(_job, backend, model, replace(options, report=None))
    return isolated(job, options.clock, receive) or best


def _job(backend: Backend, model: Model, options: Options, clock: Clock, send: Send) -> Solution:
    return backend.solve(model, replace(options, clock=clock, report=send))
