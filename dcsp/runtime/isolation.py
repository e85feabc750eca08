"""Run a job in a process of its own, the only way to stop native code that ignores its limit."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import cloudpickle

from dcsp.errors import InputError, SolverError
from dcsp.runtime.clock import Clock

T = TypeVar("T")
Send = Callable[[Any], None]

_GRACE = 0.5  # seconds past the clock, for a job that stops by itself to answer


def stop_signals() -> list[int]:
    """What asks a run to end: Ctrl-C, SIGTERM, and submitit's warning that a job's time is up."""
    names = ("INT", "TERM", os.environ.get("SUBMITIT_PREEMPT_SIGNAL", "USR2"))
    return [getattr(signal, f"SIG{name}") for name in names if hasattr(signal, f"SIG{name}")]


def isolated(job: Callable[[Clock, Send], T], clock: Clock, receive: Send) -> T | None:
    """Return `job(clock, send)`, or None if it had to be killed. What it sends reaches `receive`.

    A plain subprocess works inside any launcher's workers, and needs no `__main__` guard.
    """
    if clock.expired:
        return None
    inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is the parent's to handle
    )
    talk = threading.Thread(target=_talk, args=(child, job, clock, inbox), daemon=True)
    talk.start()
    try:
        return _await(inbox, clock, receive)
    finally:
        child.kill()
        child.wait()
        talk.join()
        for pipe in (child.stdin, child.stdout):
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]


def _await(inbox: queue.SimpleQueue, clock: Clock, receive: Send) -> Any:
    overtime = None
    while overtime is None or not overtime.expired:
        if overtime is None and clock.expired:
            overtime = Clock(_GRACE)
        try:
            kind, content = inbox.get(timeout=0.05)
        except queue.Empty:
            continue
        if kind == "error":
            raise content
        if kind == "answer":
            return content
        receive(content)
    return None


def _talk(child: Any, job: Callable, clock: Clock, inbox: queue.SimpleQueue) -> None:
    try:
        cloudpickle.dump(job, child.stdin)
        child.stdin.flush()
        pickle.load(child.stdout)  # the child is loaded, so the time it is told is true
        pickle.dump(clock.remaining, child.stdin)
        child.stdin.flush()
        while True:
            inbox.put(pickle.load(child.stdout))
    except Exception as error:
        text = f"a solver's process ended without an answer; did memory run out? ({error!r})"
        inbox.put(("error", SolverError(text)))


def _serve() -> None:
    for number in stop_signals():  # a cluster signals all of a job's processes
        signal.signal(number, signal.SIG_IGN)
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver's own printing must not enter the pipe
    lock = threading.Lock()

    def post(kind: str, content: Any) -> None:
        with lock:
            out.write(cloudpickle.dumps((kind, content)))
            out.flush()

    def die_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    job = pickle.load(sys.stdin.buffer)
    post("ready", None)
    clock = Clock(pickle.load(sys.stdin.buffer))
    threading.Thread(target=die_with_parent, daemon=True).start()
    try:
        post("answer", job(clock, lambda content: post("news", content)))
    except Exception as error:
        post("error", error if isinstance(error, InputError) else SolverError(repr(error)))


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the parent is gone
        _serve()
