"""Hand a sweep's jobs to Hydra's launcher, without oversubscribing the cores."""

import hashlib
import logging
import math
import os
import uuid
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from dcsp.errors import require
from dcsp.harness.config.read_spec import read_spec
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep import signals
from dcsp.harness.sweep.folders import back_home, own_folder
from dcsp.harness.sweep.job import Job, JobReport, Outcome, describe
from dcsp.harness.tracking import store
from dcsp.harness.tracking.summary import Summary
from dcsp.runtime import compiling
from dcsp.runtime.cores import cores
from dcsp.simulation.playback import Playback

_START_UP = 15  # seconds, for a job's imports
_COMPILING = 45  # seconds, for all loops on a slow or busy node
_EARLY_SIGNAL = 60  # seconds by which Slurm may send a signal sooner than asked
_LOCAL_WARNING = 30  # seconds: the `signal_delay_s` of submitit's local jobs, which has no key

log = logging.getLogger(__name__)


class Sharing(NamedTuple):
    """How many jobs run at once, and the threads of each that does not set its own."""

    jobs: int
    threads: int


def share(config: DictConfig, specs: list[Spec]) -> Sharing:
    """Decided on the whole sweep, so that a resumed run gets the threads it would have had."""
    launcher, kind = config.hydra.launcher, _kind(config)
    if "timeout_min" in launcher:
        _require_time(launcher, max(spec.stop.time_limit or 0 for spec in specs))
    if kind == "BasicLauncher":
        return Sharing(1, cores())
    asked = launcher.get("cpus_per_task") or 1
    if kind not in ("JoblibLauncher", "LocalLauncher"):
        return Sharing(min(len(specs), launcher.get("array_parallelism") or len(specs)), asked)
    fit = max(1, cores() // max(spec.settings.threads or asked for spec in specs))
    wanted = launcher.get("n_jobs", -1)
    jobs = max(1, min(len(specs), wanted if wanted > 0 else fit + 1 + wanted))
    return Sharing(jobs, launcher.get("cpus_per_task") or max(1, cores() // jobs))


def launch(
    config: DictConfig,
    context: HydraContext,
    runs: Mapping[int, tuple[Spec, list[str]]],
    sharing: Sharing,
    tags: Mapping[str, str],
) -> list[JobReport]:
    """Run the jobs, each given by its place in the sweep, its objects and its overrides."""
    kind, jobs = _kind(config), [overrides for _, overrides in runs.values()]
    task, waiting = _Task(tags, sharing.threads, list(runs)), None
    if kind == "JoblibLauncher":
        config.hydra.launcher.n_jobs = sharing.jobs
        # A worker that joblib renews to free its memory has lost nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    if kind == "BasicLauncher" or (kind == "JoblibLauncher" and sharing.jobs == 1):
        task = replace(task, specs=[spec for spec, _ in runs.values()])
    elif kind in ("JoblibLauncher", "LocalLauncher"):
        stop_file = Path(config.hydra.sweep.dir).absolute() / f".stop-{uuid.uuid4().hex[:8]}"
        parent = os.getpid() if kind == "JoblibLauncher" else None
        task = replace(task, stop_file=stop_file, parent=parent)
        waiting = signals.waiting_for_workers(stop_file)
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=task, config=config
    )
    if kind == "SlurmLauncher":
        return _launch_on_slurm(config, launcher, list(runs.values()), sharing)
    size = sharing.jobs if kind == "LocalLauncher" else len(jobs)  # it starts all it is given
    reports = []
    with waiting or nullcontext():
        for first in range(0, len(jobs), size):
            reports += [
                job.return_value for job in launcher.launch(jobs[first : first + size], first)
            ]
    return reports


def _launch_on_slurm(
    config: DictConfig, launcher: object, runs: list[tuple[Spec, list[str]]], sharing: Sharing
) -> list[JobReport]:
    # These need the extra `slurm`.
    from dcsp.harness.sweep.cluster import ClusterSweep
    from dcsp.harness.sweep.submitit_internals import Submitter

    submitter = Submitter(config, launcher, [overrides for _, overrides in runs])
    identities = [_identity(spec, spec.settings.threads or sharing.threads) for spec, _ in runs]
    return ClusterSweep(submitter, identities, parallelism=sharing.jobs).run()


def _identity(spec: Spec, threads: int) -> str:
    """Equal for two commands' runs if the one, once finished, would make a sweep skip the other."""
    tracking = spec.settings.tracking
    parts = (store.resolve_uri(tracking.uri), tracking.experiment, spec.key(threads))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class _Task:
    """Hydra's task function for a sweep.

    Jobs in the sweep's own process get their `specs` as they were checked. Workers on its machine
    watch for `stop_file`, and those of a pool end with their `parent`.
    """

    tags: Mapping[str, str]
    threads: int
    places: list[int]
    specs: list[Spec] | None = None
    stop_file: Path | None = None
    parent: int | None = None

    def __call__(self, config: DictConfig) -> JobReport:
        follower = self.stop_file and nullcontext(signals.follow(self.stop_file, self.parent))
        with follower or signals.guarded() as interruption, back_home() as (folder, workplace):
            outcome = Outcome(Summary("KILLED"))
            if not interruption.requested:
                (folder / signals.ACTIVE).touch()
                with compiling.announced():
                    outcome = self._run(config, folder, workplace, interruption)
                (folder / signals.ACTIVE).unlink(missing_ok=True)
        if interruption.requested and self.specs:
            raise KeyboardInterrupt
        interruption.hand_on()
        return JobReport(outcome.summary, outcome.logged)

    def _run(
        self, config: DictConfig, folder: Path, workplace: Path, interruption: signals.Interruption
    ) -> Outcome:
        hydra: Any = HydraConfig.get()
        name = folder.name
        try:
            spec = self.specs[hydra.job.num] if self.specs else read_spec(config, hydra)
            name = spec.name_among(self.tags["dcsp.varied"].split())
            threads = spec.settings.threads or self.threads
            tags = {**self.tags, "mlflow.runColor": _colour(self.places[hydra.job.num])}
            job = Job(spec, threads, own_folder(folder), workplace, tags, not self.parent)
            outcome = job.run(interruption)
        except Exception as error:  # such as a file that has changed since the sweep began
            outcome = Outcome(Summary("FAILED"), error=error)
        log.info("[%d/%d] %s: %s", hydra.job.num + 1, len(self.places), name, _verdict(outcome))
        return outcome


def _colour(place: int) -> str:
    """Left to itself, MLflow often gives two runs of a small sweep the same colour."""
    from dcsp.plots.style import COLOURS  # Matplotlib is slow to import

    return COLOURS[place % len(COLOURS)]


def _require_time(launcher: DictConfig, longest: float) -> None:
    """Submitit's warning ends a run, so the time limit must come before it."""
    warning = _LOCAL_WARNING
    if "signal_delay_s" in launcher:
        warning = launcher.signal_delay_s + _EARLY_SIGNAL
    preparing = _START_UP + _COMPILING
    needed = math.ceil(min(preparing + longest + warning, 1e12) / 60)
    require(
        launcher.timeout_min >= needed,
        f"hydra.launcher.timeout_min={launcher.timeout_min} would end the jobs before "
        f"stop.time_limit={longest:g} s: they can take {preparing} s to start and compile, and "
        f"are told to stop up to {warning} s before their time is up. Raise it to {needed} or more",
    )


def _verdict(outcome: Outcome) -> str:
    if not (result := outcome.result):
        state = outcome.summary.state.lower()
        return f"{state}: {describe(outcome.error)}" if outcome.error else state
    if outcome.error:
        return f"failed: {describe(outcome.error)}. Its {result.iterations} days so far are kept"
    figures = ((result.objective, "objective {:.2f}"), (result.gap, "gap {:.3%}"))
    known = (form.format(value) for value, form in figures if value is not None)
    if isinstance(result, Playback):
        short = [f"refused {result.refusal_words}"] if result.refused else []
    else:
        short = [f"shortfall {result.shortfall_words}"] if result.shortfall else []
    return ", ".join(
        [result.status, *short, *known, f"{result.seconds:.1f} s ({result.stop_reason})"]
    )


def _kind(config: DictConfig) -> str:
    return config.hydra.launcher._target_.rpartition(".")[2]
