"""How any component adds figures of its own to the trace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

listener: ContextVar[Callable[..., None] | None] = ContextVar("dcsp.figures", default=None)


def record(**figures: float | None) -> None:
    """Add numbers to this iteration's row of the trace. Outside a run, it does nothing."""
    if note := listener.get():
        note(**figures)


@contextmanager
def unrecorded() -> Iterator[None]:
    """For inner iterations, which are not the trace's."""
    token = listener.set(None)
    try:
        yield
    finally:
        listener.reset(token)
