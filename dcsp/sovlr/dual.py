"""The Lagrangian dual function h̃(μ)."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dcsp.errors import require
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.sovlr.pool import Inline
from dcsp.sovlr.slots import Context, Formulation
from dcsp.sovlr.subproblems.charging import XSubproblem

T = TypeVar("T")

_WORTH_A_THREAD = 0.005  # seconds; for less, handing the work over costs more than it saves


class Point(NamedTuple):
    """The dual function at some μ: a proven bound, and the subproblems' solutions.

    `x` and `s` have the space's shape, averaged within groups. `y` is ports × inner boundaries.
    """

    value: float
    x: Any
    s: Any
    y: Any
    x_seconds: float
    ys_seconds: float


class DualFunction:
    """h̃(μ) = min (βc + μ)·x + min ((1 - β)c - μ)·s + w Σy, a lower bound for every μ.

    μ prices x - s, and h̃ is concave: to raise it, move μ along the subgradient. Where the ports
    are too few for any x, there is no schedule either, and `exists` is false.
    """

    def __init__(
        self, formulation: Formulation, context: Context, pool: Executor | None = None
    ) -> None:
        self._formulation = formulation
        self._pool = pool or Inline()
        self._context = context.fork()
        self._x_subproblem = XSubproblem(context.fork())
        self._latest_x_seconds = np.inf
        self.exists = not too_few_ports(context.instance)

    def at(self, multipliers: np.ndarray, seconds: float | None = None) -> Point:
        """Solve both subproblems, the one in (y, s) within `seconds`."""
        require(self.exists, "too few ports to give every battery its periods by its deadline")
        context = replace(self._context, clock=self._context.clock.within(seconds))
        prices = context.instance.prices
        multipliers = np.ascontiguousarray(multipliers)
        x_costs = context.beta * prices + multipliers
        s_costs = (1 - context.beta) * prices - multipliers

        pool = self._pool if self._latest_x_seconds > _WORTH_A_THREAD else Inline()
        pending = pool.submit(_timed, self._formulation.solve, s_costs, context)
        charging, x_seconds = _timed(self._x_subproblem.solve, x_costs)
        switching, ys_seconds = pending.result()
        self._latest_x_seconds = x_seconds

        return Point(
            value=charging.bound + switching.bound,
            x=charging.x,
            s=switching.s,
            y=switching.y,
            x_seconds=x_seconds,
            ys_seconds=ys_seconds,
        )

    def subgradient(self, point: Point) -> np.ndarray:
        """g, such that h̃(μ + δ) ≤ h̃(μ) + Σ g δ. It is x - s, added up over each group."""
        return (point.x - point.s) * self._context.space.pairs


def _timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The function's result, and the seconds that it took."""
    began = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - began
