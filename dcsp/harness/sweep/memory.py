"""Keep Python's garbage collector from walking the libraries, which takes seconds in a sweep."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

atexit.register(gc.freeze)  # or it walks them once more as the process ends

_USUAL_THRESHOLDS = gc.get_threshold()
# New objects between two collections. At Python's usual 700, a run's figures and configs would set
# off many.
_YOUNG_OBJECTS = 20_000


@contextmanager
def loading() -> Iterator[None]:
    """For large imports. What exists by their end stays out of collections until `release`.

    Until then, collections are also fewer.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_YOUNG_OBJECTS)
        if enabled:
            gc.enable()


def release() -> None:
    gc.unfreeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)
