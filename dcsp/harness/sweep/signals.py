"""Ctrl-C and a killed sweep, in whichever process a job runs."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from dcsp.harness.tracking.tracker import alive

ACTIVE = ".active"  # marks the folder of a job that has work to save
_PATIENCE = 30.0  # seconds that such jobs get after Ctrl-C


class CtrlC:
    """Lets the first Ctrl-C end the solving, and none of them break the saving."""

    def __init__(self) -> None:
        self.pressed = self._solving = False

    def install(self) -> None:
        signal.signal(signal.SIGINT, self._handle)

    @contextmanager
    def solving(self) -> Iterator[None]:
        self._solving = True
        try:
            yield
        finally:
            self._solving = False

    def _handle(self, *_: object) -> None:
        first, self.pressed = not self.pressed, True
        if first and self._solving:
            raise KeyboardInterrupt


@contextmanager
def guarded() -> Iterator[CtrlC]:
    """For a job in the user's own process."""
    ctrl_c, before = CtrlC(), signal.getsignal(signal.SIGINT)
    ctrl_c.install()
    try:
        yield ctrl_c
    finally:
        signal.signal(signal.SIGINT, before)


@cache
def follow(parent: int) -> CtrlC:
    """For a worker: Ctrl-C ends all its jobs, and it dies when the sweep's process does."""

    def watch() -> None:
        while alive(parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    ctrl_c = CtrlC()
    ctrl_c.install()
    return ctrl_c


@contextmanager
def waiting_for_workers(folder: Path) -> Iterator[None]:
    """For the sweep's process: joblib kills its workers on Ctrl-C, so let them save first."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, before)
        for worker in psutil.Process().children():
            with suppress(psutil.Error):
                worker.send_signal(signal.SIGINT)
        until = time.monotonic() + _PATIENCE
        while any(folder.rglob(ACTIVE)) and time.monotonic() < until:
            time.sleep(0.1)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
