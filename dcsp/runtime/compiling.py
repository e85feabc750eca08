"""Tell someone who is waiting that Numba compiles. This module does not import it: that is slow."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_NOTE = "note: compiling the solver's inner loops, which counts towards no time limit."
_KEPT = "Later commands start without this."
_NOT_KEPT = "No folder can keep them for later commands: set NUMBA_CACHE_DIR to a writable one."

_wanted = False
_said = False


@contextmanager
def announced() -> Iterator[None]:
    """For commands and their jobs. A call from Python prints nothing."""
    global _wanted
    before = _wanted
    _wanted = True
    try:
        yield
    finally:
        _wanted = before


def announce(*, cached: bool) -> None:
    """Say that compiling begins, once in a process. `cached` is whether the code will be kept."""
    global _said
    if _wanted and not _said:
        _said = True
        print(_NOTE, _KEPT if cached else _NOT_KEPT, file=sys.stderr, flush=True)
