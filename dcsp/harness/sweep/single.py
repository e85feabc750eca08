"""A run on its own, with a closing summary."""

import logging
import os
import shlex
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from dcsp.errors import InputError
from dcsp.harness.config.settings import Tracking, cores
from dcsp.harness.config.spec import read_spec
from dcsp.harness.sweep.job import describe, run_job
from dcsp.harness.sweep.signals import guarded
from dcsp.harness.tracking import store

log = logging.getLogger(__name__)


def run_single(config: DictConfig) -> int | InputError:
    """Hydra's task function for one run, which is solved even if it has been before.

    A mistake is returned in place of the exit code: Hydra adds a message to whatever is raised.
    """
    hydra = HydraConfig.get()
    spec = read_spec(config, hydra)  # type: ignore[arg-type]
    folder, instance = Path(hydra.runtime.output_dir), spec.instance
    log.info(
        "%s: %d batteries, %d ports, %d periods",
        *(spec.name, instance.batteries, instance.ports, instance.periods),
    )
    try:
        with guarded() as ctrl_c:
            outcome = run_job(spec, folder, ctrl_c, threads=spec.settings.threads or cores())
    except InputError as error:
        return error
    if isinstance(outcome.error, InputError):
        return outcome.error
    if outcome.result:
        log.info("\n%s", outcome.result.summary())
    elif outcome.summary.state == "FAILED":
        log.error("the run failed: %s; error.txt has the traceback", describe(outcome.error))
    log.info("\n%s", where_next(folder, spec.settings.tracking, outcome.logged))
    return {"FAILED": 1, "KILLED": 130}.get(outcome.summary.state, 0)


def where_next(folder: Path | None, tracking: Tracking, logged: bool) -> str:
    """Where the files are, and the commands that show the runs."""
    uri, lines = store.public(store.resolve_uri(tracking.uri)), {}
    if folder:
        inside = folder.resolve().is_relative_to(Path.cwd())
        lines["files"] = os.path.relpath(folder) if inside else str(folder)
    if logged:
        options = f" --tracking-uri {shlex.quote(uri)}" if tracking.uri else ""
        lines["compare"] = uri if uri.startswith("http") else f"dcsp ui{options}"
        if tracking.experiment != "dcsp":
            options += f" --experiment {shlex.quote(tracking.experiment)}"
        lines["report"] = f"dcsp report{options} --out runs/report"
    else:
        lines["not logged"] = f"when the store is back: dcsp log {shlex.quote(lines['files'])}"
    return "\n".join(f"{label:<12} {text}" for label, text in lines.items())
