"""The Lagrangian dual function h̃(μ)."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dcsp.errors import InputError, require
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.sovlr.finite import require_finite
from dcsp.sovlr.point import Point
from dcsp.sovlr.pool import Inline
from dcsp.sovlr.resource_space import ResourceSpace
from dcsp.sovlr.slots import Context, Formulation, Switching
from dcsp.sovlr.space import Space
from dcsp.sovlr.subproblems.charging import XSubproblem

T = TypeVar("T")

_WORTH_A_THREAD = 0.005  # seconds; for less, handing the work over costs more than it saves


class DualFunction:
    """The dual function of the context's relaxation: concave, and a lower bound for every μ.

    To raise it, move μ along the subgradient. Where the ports are too few, there is no schedule,
    and `exists` is false. Only `layering` needs a formulation.
    """

    def __init__(
        self, formulation: Formulation | None, context: Context, pool: Executor | None = None
    ) -> None:
        self._space: Space | ResourceSpace = context.space
        self.exists = not too_few_ports(context.instance)
        if not isinstance(self._space, ResourceSpace):
            if formulation is None:
                raise InputError("relaxation=layering needs a formulation")
            self._layered = _LayeredDual(formulation, context, pool)

    def at(self, multipliers: np.ndarray, seconds: float | None = None) -> Point:
        """Solve the subproblems; the one in (y, s), if there is one, within `seconds`."""
        require(self.exists, "too few ports to give every battery its periods by its deadline")
        if isinstance(self._space, ResourceSpace):
            return self._space.at(multipliers)
        return self._layered.at(multipliers, seconds)

    def subgradient(self, point: Point) -> np.ndarray:
        """g, such that h̃(μ + δ) ≤ h̃(μ) + Σ g δ. It is x - s, added up over each group."""
        return (point.x - point.s) * self._space.pairs

    def project(self, multipliers: np.ndarray) -> np.ndarray:
        """The nearest multipliers in a convex set that holds a maximiser."""
        if isinstance(self._space, ResourceSpace):
            return self._space.project(multipliers)
        return multipliers


class _LayeredDual:
    """h̃(μ) = min (βc + μ)·x + min ((1 - β)c - μ)·s + w Σy."""

    def __init__(self, formulation: Formulation, context: Context, pool: Executor | None) -> None:
        self._formulation = formulation
        self._pool = pool or Inline()
        self._context = context.fork()
        self._x_subproblem = XSubproblem(context.fork())
        self._latest_x_seconds = np.inf

    def at(self, multipliers: np.ndarray, seconds: float | None) -> Point:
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
        self._require_numbers(switching)

        return Point(
            value=charging.bound + switching.bound,
            x=charging.x,
            s=switching.s,
            y=switching.y,
            x_seconds=x_seconds,
            ys_seconds=ys_seconds,
        )

    def _require_numbers(self, switching: Switching) -> None:
        require_finite(switching.s, "s", slot="formulation", component=self._formulation)
        if switching.bound != -np.inf:  # which is all that a call cut short may have proven
            require_finite(
                switching.bound, "its bound", slot="formulation", component=self._formulation
            )


def _timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The function's result, and the seconds that it took."""
    began = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - began
