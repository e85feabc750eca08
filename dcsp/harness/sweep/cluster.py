"""A sweep on Slurm: have one job for each run, wait for them, and cancel our own if told to stop.

Only Slurm's queue says what has been submitted, so it does not matter how an earlier command ended.
"""

import signal
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from dcsp.harness.sweep import signals, slurm
from dcsp.harness.sweep.job import JobReport
from dcsp.harness.sweep.queued import Queue, look
from dcsp.harness.sweep.slurm import SlurmError
from dcsp.harness.sweep.submitit_internals import Submitted, Submitter
from dcsp.harness.tracking.summary import Summary
from dcsp.runtime.clock import Clock

# The pause between two looks at the queue grows with the sweep's age, to spare the controller.
_PAUSE_SHARE = 0.05
_SHORTEST_PAUSE = 0.5  # seconds
_LONGEST_PAUSE = 30.0
_RETRY = 60.0  # seconds after a refusal, unless one of our jobs ends sooner
_IDLE_REFUSALS = 5
_FILE_DELAY = 30.0  # seconds that a job's answer may take through a network file system
_SAVING = 60.0  # seconds that cancelled jobs are waited for; Slurm kills them after 30 by default


class ClusterSweep:
    """`runs` identify the runs among those of all commands, in the order of their job numbers.

    At most `parallelism` of our jobs run at once.
    """

    def __init__(self, submitter: Submitter, runs: list[str], parallelism: int) -> None:
        self._submitter = submitter
        self._numbers = {run: number for number, run in enumerate(runs)}
        self._parallelism = parallelism
        self._interruption = signals.Interruption()
        self._jobs: dict[str, Submitted] = {}  # by run, until it has its report
        self._reports: dict[str, JobReport] = {}
        self._overdue: dict[Submitted, Clock] = {}  # ended jobs whose answer has not arrived
        self._largest_array = slurm.largest_array()
        self._array_size = self._largest_array  # the next to try
        self._has_submitted = False
        self._idle_refusals = 0  # since the last submission
        self._retry = Clock(0)
        self._said: set[str] = set()

    def run(self) -> list[JobReport]:
        """Raises `KeyboardInterrupt` on a request to stop, once our jobs are cancelled."""
        with signals.handled_by(self._hear):
            try:
                self._see_through()
            finally:
                if self._interruption.requested:
                    self._cancel_ours()
        if self._interruption.requested:
            raise KeyboardInterrupt
        return [self._reports[run] for run in self._numbers]

    def _hear(self, number: int, frame: object) -> None:
        """A request to stop breaks into nothing but a pause, so no submission is half done."""
        slurm.stop_submitting()
        self._interruption.handle(number, frame)

    def _see_through(self) -> None:
        age = Clock()
        queue: Queue | None = _first_look()
        while True:
            self._collect(queue)
            if len(self._reports) == len(self._numbers):
                return
            if queue is not None:
                self._follow_others(queue)
                # A command that began with ours may have submitted the same runs meanwhile.
                if self._submit() and (queue := self._look_again()):
                    self._follow_others(queue)
            pause = min(max(_PAUSE_SHARE * age.elapsed, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            with self._interruption.solving():
                time.sleep(pause)
            queue = self._look_again()

    def _look_again(self) -> Queue | None:
        try:
            return look()
        except SlurmError as error:
            self._say_once(f"warning: {error}. The sweep waits until the queue is known again")
            return None

    def _is_ours(self, job: Submitted) -> bool:
        return job.owner == self._submitter.owner

    def _collect(self, queue: Queue | None) -> None:
        """Take the reports of the jobs that have ended."""
        for run, job in list(self._jobs.items()):
            if queue is not None and queue.is_active(job):
                continue
            report = self._report_of(job, queue)
            if report is None:
                continue
            del self._jobs[run]
            self._retry.cancel()
            # What another command has cancelled is still ours to solve.
            if self._is_ours(job) or report.summary.state != "KILLED":
                self._reports[run] = report

    def _report_of(self, job: Submitted, queue: Queue | None) -> JobReport | None:
        """None as long as the job may still answer."""
        try:
            answer = job.answer()
        except SlurmError:
            return self._lost(job, "FAILED")
        if answer is not None or queue is None:
            return answer
        state = queue.state(job)
        if state in (None, "COMPLETED"):
            waited = self._overdue.setdefault(job, Clock(_FILE_DELAY))
            if not waited.expired:
                return None
        return self._lost(job, state or "gone")

    def _lost(self, job: Submitted, state: str) -> JobReport:
        """The report for a job that has ended without one."""
        if not self._is_ours(job):
            return JobReport(Summary("KILLED"), logged=True)
        _warn(f"warning: Slurm job {job.id} ended without a result ({state}): see {job.log}")
        return JobReport(Summary("FAILED" if state == "FAILED" else "KILLED"), logged=True)

    def _follow_others(self, queue: Queue) -> None:
        """Wait for the oldest job of each run, and cancel any other that we have submitted."""
        followed = []
        for job, run in queue.runs.items():
            if self._is_ours(job) or run not in self._numbers or run in self._reports:
                continue
            current = self._jobs.get(run)
            if current is None or (
                self._is_ours(current) and slurm.array_of(job.id) < slurm.array_of(current.id)
            ):
                self._jobs[run] = job
                followed.append(job)
        # These include any that Slurm took although sbatch reported a failure.
        wanted = set(self._jobs.values())
        surplus = [
            job.id
            for job in queue.of(self._submitter.owner)
            if job not in wanted and queue.runs[job] not in self._reports
        ]
        if surplus:
            with suppress(SlurmError):  # the next look finds them again
                slurm.cancel(surplus)
        if followed:
            what = f"{_count(followed)} that another command has submitted"
            print(f"Waiting for {what}, as Slurm job {_arrays(followed)}", flush=True)

    def _submit(self) -> bool:
        """Submit as many of the runs without a job as there is room for. Return whether any."""
        submitted = False
        while self._retry.expired and not self._interruption.requested:
            runs = dict(islice(self._without_job(), self._room()))
            if not runs:
                break
            try:
                jobs = self._submitter.submit(runs)
            except SlurmError as refusal:
                self._take_refusal(refusal, len(runs))
                continue
            self._jobs.update(zip(runs, jobs, strict=True))
            self._array_size = min(2 * self._array_size, self._largest_array)
            submitted = self._has_submitted = True
            self._idle_refusals = 0
            print(f"Submitted {_count(jobs)} as Slurm job {_arrays(jobs)}", flush=True)
        if submitted and any(self._without_job()):
            self._say_once("note: the other runs are submitted as these end, so keep this running")
        return submitted

    def _without_job(self) -> Iterable[tuple[str, int]]:
        for run, number in self._numbers.items():
            if run not in self._jobs and run not in self._reports:
                yield run, number

    def _room(self) -> int:
        """Slurm holds one array to the parallelism. With several, we have to."""
        ours = sum(map(self._is_ours, self._jobs.values()))
        if ours == 0:
            return self._array_size
        return min(self._array_size, max(0, self._parallelism - ours))

    def _take_refusal(self, refusal: SlurmError, size: int) -> None:
        """Sites word their limits in many ways, so any refused array is tried at half its size."""
        if self._interruption.requested:
            return
        if size > 1:
            self._array_size = size // 2
            return
        # With none of our jobs left to make room, only a full queue is worth waiting for long.
        self._idle_refusals += not any(map(self._is_ours, self._jobs.values()))
        may_pass = self._has_submitted and self._idle_refusals <= _IDLE_REFUSALS
        if not (may_pass or slurm.is_full(refusal)):
            with suppress(SlurmError):  # sbatch can time out on a job that Slurm still takes
                self._follow_others(look())
            raise refusal
        self._retry = Clock(_RETRY)
        self._say_once(f"note: Slurm takes no more jobs for now, so the sweep waits ({refusal})")

    def _cancel_ours(self) -> None:
        ours = [job for job in self._jobs.values() if self._is_ours(job)]
        others = [job for job in self._jobs.values() if not self._is_ours(job)]
        with suppress(SlurmError):  # only the queue knows what an interrupted sbatch has submitted
            queue = look()
            ours = [*filter(queue.is_active, ours), *queue.of(self._submitter.owner)]
        if ours:
            try:
                slurm.cancel(_arrays(ours).split())
            except SlurmError as error:
                _warn(f"warning: {error}. The jobs go on until you type: scancel {_arrays(ours)}")
            else:
                _warn(f"Cancelled Slurm job {_arrays(ours)}. Running jobs save what they have")
                self._await_saving()
        if others:
            _warn(f"Slurm job {_arrays(others)} goes on, since another command has submitted it")

    def _await_saving(self) -> None:
        """A further request to stop ends the waiting."""
        clock = Clock(_SAVING)
        with signals.handled_by(signal.default_int_handler), suppress(SlurmError):
            while look().of(self._submitter.owner) and not clock.expired:
                time.sleep(_SHORTEST_PAUSE)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            _warn(text)


def _first_look() -> Queue:
    try:
        return look()
    except SlurmError as error:
        raise SlurmError(f"nothing was submitted, as the queue is not known: {error}") from None


def _count(jobs: list[Submitted]) -> str:
    return "1 run" if len(jobs) == 1 else f"{len(jobs)} runs"


def _arrays(jobs: list[Submitted]) -> str:
    """Their submissions' numbers, as scancel takes them."""
    return " ".join(map(str, sorted({slurm.array_of(job.id) for job in jobs})))


def _warn(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
