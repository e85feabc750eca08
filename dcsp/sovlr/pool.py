"""Somewhere to run work beside the main loop."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from dcsp.runtime.figures import listener


class _Deferred(Future):
    """Work that is done, in the asking thread, when its result is asked for."""

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__()
        self._work = work

    def result(self, timeout: float | None = None) -> Any:
        return self._work()


class Inline(Executor):
    """Does the work when its result is asked for, so the caller's own quick work comes first."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        return _Deferred(partial(fn, *args, **kwargs))


def pool_for(threads: int) -> Executor:
    """One worker for the (y, s) subproblem and one for local search, unless cores are short."""
    if threads == 1:
        return Inline()
    # A new thread does not inherit the run's listener, and what it records would be lost.
    share_listener = partial(listener.set, listener.get())
    return ThreadPoolExecutor(
        max_workers=2, thread_name_prefix="dcsp-sovlr", initializer=share_listener
    )
