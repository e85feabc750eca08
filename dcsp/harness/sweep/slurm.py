"""Slurm's own commands: what is queued, how large an array may be, and cancelling."""

import os
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_PATIENCE = 120  # seconds for a command; Slurm's own limits usually end it much sooner
_USUAL_ARRAY = 1001  # the default of MaxArraySize
_ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
}
# How sbatch words a user's or an account's limit on submitted jobs, and the cluster's MaxJobCount.
_FULL = re.compile(r"(Max|Grp)Submit|temporarily un|job queue full|Unable to create job record")


class SlurmError(RuntimeError):
    """One of Slurm's commands has failed."""


class Entry(NamedTuple):
    """A job in the queue, with the path of the `script` that sbatch was given."""

    state: str
    script: Path

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED


def queue() -> dict[str, Entry]:
    """This user's jobs by id, such as `12` or an array's `12_3`. Some have ended lately."""
    everything = ("--all", "--array", "--states=all", f"--user={os.getuid()}")
    listing = _call("squeue", *everything, "--noheader", "--format=%i|%T|%o")
    entries = {}
    for line in listing.splitlines():
        if line.count("|") >= 2:  # another job's command can have several lines
            job_id, state, script = line.split("|", maxsplit=2)
            entries[job_id] = Entry(state, Path(script))
    return entries


def array_of(job_id: str) -> int:
    """The number of the submission that a job came with. Later ones have higher numbers."""
    return int(job_id.partition("_")[0])


def cancel(job_ids: Iterable[str]) -> None:
    _call("scancel", *job_ids)


def largest_array() -> int:
    """As far as Slurm tells: a site can have further limits, which only a refusal shows."""
    try:
        settings = _call("scontrol", "show", "config")
    except SlurmError:
        return _USUAL_ARRAY
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", settings)
    return max(1, min(map(int, limits), default=_USUAL_ARRAY))


def is_full(refusal: SlurmError) -> bool:
    """Whether sbatch refused only because too many jobs are queued."""
    return bool(_FULL.search(str(refusal)))


def stop_submitting() -> None:
    """End an sbatch that this process is waiting for: at a full queue, it retries for minutes."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if child.name() == "sbatch":
                child.terminate()


def one_line(output: str) -> str:
    """What a command has said, without its repetitions."""
    return "; ".join(dict.fromkeys(line.strip() for line in output.strip().splitlines()))


def _call(program: str, *arguments: str) -> str:
    # A user's defaults, such as SQUEUE_PARTITION, would hide some of the jobs.
    filters = ("SQUEUE_", "SCANCEL_")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(filters)}
    try:
        answer = subprocess.run(
            [program, *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="surrogateescape",
            timeout=_PATIENCE,
            start_new_session=True,  # so that a second Ctrl-C does not end scancel
        )
    except FileNotFoundError:
        raise SlurmError(f"{program} is not on the PATH: is this the cluster's machine?") from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{program} gave no answer in {_PATIENCE} s") from None
    if answer.returncode != 0:
        raise SlurmError(f"{program} failed: {one_line(answer.stderr)}")
    return answer.stdout
