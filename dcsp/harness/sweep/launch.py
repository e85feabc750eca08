"""Hand a sweep's jobs to Hydra's launcher, without oversubscribing the cores."""

import logging
import os
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from dcsp.errors import require
from dcsp.harness.config.settings import cores
from dcsp.harness.config.spec import Spec, read_spec
from dcsp.harness.sweep import signals
from dcsp.harness.sweep.job import Outcome, describe, run_job
from dcsp.harness.tracking.summary import Summary

log = logging.getLogger(__name__)


class Sharing(NamedTuple):
    """How many jobs run at once, and the threads of each that does not set its own."""

    jobs: int
    threads: int


class Tally(NamedTuple):
    """What comes back from a job: small, since it crosses processes."""

    summary: Summary
    logged: bool


def share(config: DictConfig, specs: list[Spec]) -> Sharing:
    """Decided on the whole sweep, so that a resumed run gets the threads it would have had."""
    launcher, kind = config.hydra.launcher, _kind(config)
    if "timeout_min" in launcher:
        longest = max(spec.stop.time_limit or 0 for spec in specs)
        require(
            longest < 60 * launcher.timeout_min,
            f"hydra.launcher.timeout_min={launcher.timeout_min} would end the jobs before "
            f"stop.time_limit={longest:g} s: raise it",
        )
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
    config: DictConfig, context: HydraContext, jobs: list[list[str]], sharing: Sharing, sweep: str
) -> list[Tally]:
    """Run the jobs, each given by its overrides."""
    kind = _kind(config)
    if kind == "JoblibLauncher":
        config.hydra.launcher.n_jobs = sharing.jobs
        # A worker that joblib renews to free its memory has lost nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    pooled = kind == "JoblibLauncher" and sharing.jobs > 1
    task = _Task(sweep, sharing.threads, len(jobs), os.getpid() if pooled else None)
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=task, config=config
    )
    size = sharing.jobs if kind == "LocalLauncher" else len(jobs)  # it starts all it is given
    tallies = []
    with signals.waiting_for_workers(Path(config.hydra.sweep.dir)) if pooled else nullcontext():
        for first in range(0, len(jobs), size):
            tallies += [
                job.return_value for job in launcher.launch(jobs[first : first + size], first)
            ]
    return tallies


@dataclass(frozen=True)
class _Task:
    """Hydra's task function for a sweep. `parent` is set where jobs run in a pool of workers."""

    sweep: str
    threads: int
    total: int
    parent: int | None

    def __call__(self, config: DictConfig) -> Tally:
        hydra = HydraConfig.get()
        folder, count = Path(hydra.runtime.output_dir), f"[{hydra.job.num + 1}/{self.total}]"
        name = folder.name
        with (
            nullcontext(signals.follow(self.parent)) if self.parent else signals.guarded() as ctrl_c
        ):
            if ctrl_c.pressed:
                return Tally(Summary("KILLED"), True)
            (folder / signals.ACTIVE).touch()
            try:
                spec = read_spec(config, hydra)  # type: ignore[arg-type]
                name, threads = spec.name, spec.settings.threads or self.threads
                outcome = run_job(
                    spec, folder, ctrl_c, threads=threads, sweep=self.sweep, alone=not self.parent
                )
            except Exception as error:  # such as a file that has changed since the sweep began
                outcome = Outcome(Summary("FAILED"), error=error)
            log.info("%s %s: %s", count, name, _verdict(outcome))
            (folder / signals.ACTIVE).unlink()
        if ctrl_c.pressed and not self.parent:
            raise KeyboardInterrupt
        return Tally(outcome.summary, outcome.logged)


def _verdict(outcome: Outcome) -> str:
    if not (result := outcome.result):
        state = outcome.summary.state.lower()
        return f"{state}: {describe(outcome.error)}" if outcome.error else state
    figures = ((result.objective, "objective {:.2f}"), (result.gap, "gap {:.3%}"))
    known = (form.format(value) for value, form in figures if value is not None)
    return ", ".join([result.status, *known, f"{result.seconds:.1f} s ({result.stop_reason})"])


def _kind(config: DictConfig) -> str:
    return config.hydra.launcher._target_.rpartition(".")[2]
