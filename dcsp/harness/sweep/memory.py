"""Keep Python's garbage collector from walking the libraries, which takes seconds in a sweep."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

atexit.register(gc.freeze)  # or it walks them once more as the process ends


@contextmanager
def loading() -> Iterator[None]:
    """For large imports. What exists by their end stays out of collections until `release`."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if enabled:
            gc.enable()


def release() -> None:
    gc.unfreeze()
