"""The Lagrangian dual function h̃(μ)."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dcsp.sovlr.slots import Context, Formulation
from dcsp.sovlr.subproblems.charging import XSubproblem

T = TypeVar("T")


class Point(NamedTuple):
    """A proven bound on h̃(μ), the subproblems' solutions, and the time that each took."""

    value: float
    x: np.ndarray
    s: np.ndarray
    y: np.ndarray
    x_seconds: float
    ys_seconds: float


class Dual:
    """Solves the two subproblems, the one in (y, s) on the pool and within `seconds`."""

    def __init__(
        self, formulation: Formulation, context: Context, pool: Executor, seconds: float | None
    ) -> None:
        self._formulation, self._pool, self._seconds = formulation, pool, seconds
        self._context = context.fork()
        self._x = XSubproblem(context.fork())

    def at(self, multipliers: np.ndarray) -> Point:
        context = replace(self._context, clock=self._context.clock.within(self._seconds))
        prices, beta = context.instance.prices, context.beta
        pending = self._pool.submit(
            _timed, self._formulation.solve, (1 - beta) * prices - multipliers, context
        )
        charging, x_seconds = _timed(self._x.solve, beta * prices + multipliers)
        switching, ys_seconds = pending.result()
        value = charging.bound + switching.bound
        return Point(value, charging.x, switching.s, switching.y, x_seconds, ys_seconds)


def _timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began
