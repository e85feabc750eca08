"""Requests to stop, in whichever process a job runs: Ctrl-C, SIGTERM and submitit's warning."""

import _thread
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from dcsp.harness.tracking.tracker import alive
from dcsp.runtime.isolation import stop_signals

ACTIVE = ".active"  # marks the folder of a job that has work to save
_PATIENCE = 30.0  # seconds that such jobs get


class Interruption:
    """Lets the first request end the solving, and none of them break the saving."""

    def __init__(self) -> None:
        self.received: set[int] = set()
        self._solving = False
        self._before = {number: signal.getsignal(number) for number in stop_signals()}

    @property
    def requested(self) -> bool:
        return bool(self.received)

    @contextmanager
    def solving(self) -> Iterator[None]:
        self._solving = True
        try:
            if self.requested:
                raise KeyboardInterrupt
            yield
        finally:
            self._solving = False

    def handle(self, number: int, _frame: object) -> None:
        first = not self.received
        self.received.add(number)
        if first and self._solving:
            raise KeyboardInterrupt

    def hand_on(self) -> None:
        """Give submitit its warning, now that all is saved: it requeues a preempted job."""
        if os.environ.get("SUBMITIT_EXECUTOR") != "slurm":
            return  # a local job is never preempted, and would only run out of time again
        for number in self.received - {signal.SIGINT, signal.SIGTERM}:
            if callable(handler := self._before[number]):
                with suppress(Exception):  # it raises if the job's time is up
                    handler(number, None)


@contextmanager
def handled_by(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Send every request to stop to this handler. Only the main thread hears any."""
    main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in stop_signals() if main}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier or signal.SIG_DFL)


@contextmanager
def guarded() -> Iterator[Interruption]:
    """For a job that has its process to itself."""
    interruption = Interruption()
    with handled_by(interruption.handle):
        yield interruption


@cache
def follow(stop_file: Path, parent: int | None) -> Interruption:
    """For a worker on the sweep's machine: one request ends all its jobs. It dies with `parent`."""
    interruption = Interruption()
    for number in stop_signals():
        signal.signal(number, interruption.handle)

    def watch() -> None:
        while parent is None or alive(parent):
            if not interruption.requested and stop_file.exists():
                _thread.interrupt_main()
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    return interruption


@contextmanager
def waiting_for_workers(stop_file: Path) -> Iterator[None]:
    """For the sweep's process: joblib kills its workers when interrupted, so let them save first.

    They are told by a file, since Windows cannot send a process Ctrl-C.
    """

    def handle(*_: object) -> None:
        if not stop_file.exists():  # a second request does not wait
            stop_file.parent.mkdir(parents=True, exist_ok=True)
            stop_file.touch()
            until = time.monotonic() + _PATIENCE
            while any(stop_file.parent.rglob(ACTIVE)) and time.monotonic() < until:
                time.sleep(0.1)
        raise KeyboardInterrupt

    with handled_by(handle):
        yield
