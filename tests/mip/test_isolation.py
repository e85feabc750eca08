import os
import subprocess
import sys
import threading

import psutil
import pytest

from dcsp.errors import InputError, SolverError
from dcsp.runtime.clock import Clock
from dcsp.runtime.isolation import isolated


def test_news_arrives_in_order_and_printing_does_not_disturb_it():
    def job(clock, send):
        for number in range(3):
            os.write(1, b"a solver's log\n")
            send(number)
        return os.getpid(), clock.remaining

    news = []
    pid, remaining = isolated(job, Clock(600), news.append)
    assert news == [0, 1, 2]
    assert pid != os.getpid()
    assert 0 < remaining < 600


def test_a_job_that_is_deaf_to_its_clock_is_killed():
    def job(clock, send):
        send(os.getpid())
        threading.Event().wait()

    clock, pids = Clock(), []
    assert isolated(job, clock, lambda pid: (pids.append(pid), clock.cancel())) is None
    assert not psutil.pid_exists(pids[0])


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(InputError("too large"), InputError), (KeyError("too large"), SolverError)],
)
def test_errors_cross_over(raised, seen):
    def job(clock, send):
        raise raised

    with pytest.raises(seen, match="too large"):
        isolated(job, Clock(), print)


def test_a_crash_is_an_error_and_not_a_hang():
    with pytest.raises(SolverError, match="without an answer"):
        isolated(lambda clock, send: os._exit(9), Clock(), print)


def test_the_job_ends_with_its_parent():
    script = (
        "import os, time; from dcsp.runtime.clock import Clock; "
        "from dcsp.runtime.isolation import isolated; "
        "isolated(lambda clock, send: (send(os.getpid()), time.sleep(600)), Clock(), "
        "lambda pid: print(pid, flush=True))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        assert psutil.Process(int(parent.stdout.readline())).ppid() == parent.pid
        parent.kill()
        # The job shares the parent's stderr, which therefore ends only when both have.
        assert parent.communicate(timeout=120)[1] == b""
