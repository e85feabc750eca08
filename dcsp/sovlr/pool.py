"""Somewhere to run work beside the main loop."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any


class Inline(Executor):
    """Does the work at once, in the caller's thread."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def pool_for(threads: int) -> Executor:
    """One worker for the (y, s) subproblem and one for local search, unless cores are short."""
    return ThreadPoolExecutor(2, "dcsp-sovlr") if threads > 1 else Inline()
