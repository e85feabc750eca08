"""How any component adds figures of its own to the trace."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[..., None] | None] = ContextVar("dcsp.figures", default=None)


def record(**figures: float | None) -> None:
    """Add numbers to this iteration's row of the trace. Outside a run, it does nothing."""
    if note := listener.get():
        note(**figures)
