"""All that we need of submitit, and of the inside of Hydra's launcher for it.

That launcher submits one array and waits for it, and keeps the jobs' ids to itself. So this module
submits as it would, and has each job call it as it would. Each batch script also gets a label that
names its runs, by which any later command knows them in the queue.
tests/harness/test_slurm.py shows what an upgrade has broken.
"""

import io
import json
import os
import pickle
import signal
import uuid
from collections.abc import Mapping
from contextlib import redirect_stderr, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import cloudpickle
import submitit
from hydra.core.singleton import Singleton
from omegaconf import DictConfig, OmegaConf
from submitit.core.utils import FailedJobError, JobPaths

from dcsp.harness.sweep import slurm

_SCRIPT = ".submission_file_"  # how the name of submitit's batch scripts begins
_LABEL = "# dcsp runs: "
# The launcher's keys that submitit takes as they are. It wants `slurm_` before the others.
_GENERAL = {
    *("cpus_per_task", "gpus_per_node", "mem_gb", "name", "nodes"),
    *("stderr_to_stdout", "tasks_per_node", "timeout_min"),
}


@dataclass(frozen=True)
class Label:
    """Which command submitted an array, submitit's `folder` for it, and the run of each job."""

    owner: str
    folder: str
    runs: list[str]


@dataclass(frozen=True)
class Submitted:
    """One job, of this command or of another."""

    id: str
    owner: str
    folder: str

    @property
    def log(self) -> Path:
        """The folder with the job's output."""
        return JobPaths(self.folder, self.id).folder

    def answer(self) -> Any | None:
        """What the task returned, if it has. Raises `SlurmError` if the job failed around it."""
        result = JobPaths(self.folder, self.id).result_pickle
        with suppress(OSError):
            os.scandir(result.parent).close()  # a network file system then looks afresh
        if not result.exists():
            return None
        try:
            return submitit.SlurmJob(self.folder, self.id).result()
        except Exception as error:  # also a result that another version of dcsp has pickled
            raise slurm.SlurmError(f"job {self.id} failed") from error


def read_label(script: Path) -> Label | None:
    """None for a script of another program. Raises `OSError` if it cannot be read."""
    if not script.name.startswith(_SCRIPT):
        return None
    for line in script.read_text(encoding="utf-8", errors="replace").splitlines():
        if line.startswith(_LABEL):
            return Label(**json.loads(line.removeprefix(_LABEL)))
    return None


class Submitter:
    """Submits for one command, whose jobs have its `owner`."""

    def __init__(self, config: DictConfig, launcher: Any, overrides: list[list[str]]) -> None:
        self.owner = uuid.uuid4().hex
        self._launcher = launcher
        self._overrides = overrides
        self._sweep = config.hydra.sweep
        self._settings: Any = OmegaConf.to_container(config.hydra.launcher, resolve=True)
        self._folder = str(Path(config.hydra.launcher.submitit_folder).expanduser().absolute())

    def submit(self, runs: Mapping[str, int]) -> list[Submitted]:
        """One array, of these runs with their job numbers. Raises `SlurmError` if it is refused."""
        executor = self._executor(Label(self.owner, self._folder, list(runs)))
        numbers = list(runs.values())
        overrides = [self._overrides[number] for number in numbers]
        work = _Work(self._launcher_file)
        try:
            with redirect_stderr(io.StringIO()):  # submitit prints each refusal, and raises it too
                jobs = executor.map_array(work, overrides, numbers)
        except FailedJobError as error:
            raise slurm.SlurmError(slurm.one_line(str(error)) or "sbatch failed") from None
        return [Submitted(job.job_id, self.owner, self._folder) for job in jobs]

    def _executor(self, label: Label) -> submitit.AutoExecutor:
        settings = dict(self._settings)
        del settings["_target_"], settings["submitit_folder"]
        executor = submitit.AutoExecutor(
            self._folder, cluster="slurm", slurm_max_num_timeout=settings.pop("max_num_timeout")
        )
        settings["setup"] = [_LABEL + json.dumps(asdict(label)), *(settings["setup"] or [])]
        executor.update_parameters(
            **{key if key in _GENERAL else f"slurm_{key}": settings[key] for key in settings}
        )
        return executor

    @cached_property
    def _launcher_file(self) -> Path:
        """What all jobs share is written once, which keeps a large array quick to submit."""
        sweep_folder = Path(self._sweep.dir)
        sweep_folder.mkdir(parents=True, exist_ok=True)
        if "mode" in self._sweep:
            sweep_folder.chmod(int(str(self._sweep.mode), 8))
        path = JobPaths.get_first_id_independent_folder(self._folder) / f"{self.owner}_launcher.pkl"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cloudpickle.dumps((self._launcher, Singleton.get_state())))
        return path


class _Work(submitit.helpers.Checkpointable):
    """What a job calls. Being checkpointable, it is queued again if it is preempted."""

    def __init__(self, launcher_file: Path) -> None:
        self._launcher_file = launcher_file

    def __call__(self, overrides: list[str], number: int) -> Any:
        # Submitit ignores SIGTERM, so a job that was cancelled while starting would still solve.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        launcher, singletons = pickle.loads(self._launcher_file.read_bytes())
        job = launcher(
            sweep_overrides=overrides,
            job_dir_key="hydra.sweep.dir",
            job_num=number,
            job_id=f"job_id_for_{number}",
            singleton_state=singletons,
        )
        return job.return_value
