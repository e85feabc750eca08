"""Numba's decorator as all our loops use it: cached where that is possible, and announced."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

from dcsp.runtime import compiling

_is_cached: dict[Callable[..., Any], bool] = {}  # for each of our loops


def compiled(signature: str | None = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `numba.njit`. With a signature, the function is compiled or loaded at once."""

    def decorate(function: Callable[..., Any]) -> Any:
        _is_cached[function] = _can_cache(function)
        return njit(signature, cache=_is_cached[function], **options)(function)

    return decorate


def _can_cache(function: Callable[..., Any]) -> bool:
    """Numba raises if it finds no writable folder, as in a read-only container."""
    try:
        njit(cache=True)(function)  # compiles nothing
    except RuntimeError:
        return False
    return True


class _Announcer(event.Listener):
    """Numba sends this event only for code that its cache does not have."""

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if function in _is_cached:
            compiling.announce(cached=_is_cached[function])

    def on_end(self, ended: event.Event) -> None:
        """Numba demands this method; the end needs no word."""


event.register("numba:compile", _Announcer())
