"""Which runs Slurm has in its queue, whichever of this user's commands has submitted them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from dcsp.harness.sweep import slurm
from dcsp.harness.sweep.submitit_internals import Submitted, read_label

# A script never changes. One that could not be read is tried again, since errors are not cached.
_label_of = cache(read_label)


@dataclass(frozen=True)
class Queue:
    """`entries` are all of the user's jobs by id.

    `runs` has each of dcsp's jobs that waits or runs, with its run, from the oldest to the newest.
    """

    entries: dict[str, slurm.Entry]
    runs: dict[Submitted, str]

    def is_active(self, job: Submitted) -> bool:
        return job.id in self.entries and not self.entries[job.id].has_ended

    def state(self, job: Submitted) -> str | None:
        """None once Slurm has forgotten the job."""
        return self.entries[job.id].state if job.id in self.entries else None

    def of(self, owner: str) -> list[Submitted]:
        return [job for job in self.runs if job.owner == owner]


def look() -> Queue:
    """Raises `SlurmError` if the queue is not known."""
    entries = slurm.queue()
    found = []
    for job_id, entry in entries.items():
        if entry.has_ended:
            continue
        with suppress(OSError):  # a job whose folder is gone cannot run either
            if label := _label_of(entry.script):
                index = int(job_id.partition("_")[2] or 0)
                found.append((Submitted(job_id, label.owner, label.folder), label.runs[index]))
    found.sort(key=lambda pair: slurm.array_of(pair[0].id))
    return Queue(entries, dict(found))
