"""A run's curves in MLflow while it runs."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dcsp.harness.tracking import store
from dcsp.harness.tracking.metrics import CURVES, MetricPoint, curves
from dcsp.problem.result import Row
from dcsp.runtime.run import Observer

INTERVAL = 5.0  # seconds between two sendings, at least; a shorter run sends nothing
_SHARE = 0.002  # of the time, at most: Python's threads take turns, so this is the solver's loss
_ROWS = 2  # the first and the last since the sending before
_SHOWN = ("iteration", "seconds", *CURVES)

log = logging.getLogger(__name__)


@contextmanager
def live_curves(send: Callable[[list[MetricPoint]], None]) -> Iterator[Observer]:
    """Yield an observer that only notes the row. Another thread waits for the store."""
    rows: list[Row] = []
    over = threading.Event()

    def keep_sending() -> None:
        pause, done = INTERVAL, 0
        while not over.wait(pause):
            began, count = time.thread_time(), len(rows)
            ends = sorted({done, count - 1}) if done < count else []
            fresh: list[Row] = [{key: rows[at].get(key) for key in _SHOWN} for at in ends]
            try:
                if fresh:
                    send(list(curves(fresh, _ROWS)))
            except Exception as error:  # the whole curve follows when the run ends
                log.debug("the live curves were not sent: %s", store.cause(error))
            pause, done = max(INTERVAL, (time.thread_time() - began) / _SHARE), count

    sender = threading.Thread(target=keep_sending, name="dcsp-live", daemon=True)
    sender.start()
    try:
        yield rows.append
    finally:
        over.set()
        sender.join(1.0)  # a store that hangs must not delay the saving of the result
