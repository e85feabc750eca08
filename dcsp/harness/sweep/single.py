"""A run on its own, which is solved even if it has been before."""

import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from hydra.types import RunMode
from omegaconf import DictConfig

from dcsp.errors import InputError, require
from dcsp.harness.config.hydra_internals import HydraApp
from dcsp.harness.config.loader import checked, literal, opened
from dcsp.harness.config.read_spec import read_spec
from dcsp.harness.config.spec import PolicySpec, SolverSpec, Spec
from dcsp.harness.results import AnyResult
from dcsp.harness.sweep.folders import back_home, output_folder, own_folder
from dcsp.harness.sweep.hints import command, where_next
from dcsp.harness.sweep.job import Job, Outcome, describe
from dcsp.harness.sweep.signals import guarded
from dcsp.harness.tracking import credentials
from dcsp.harness.tracking.summary import Summary
from dcsp.runtime.cores import cores

_ONE_AT_A_TIME = threading.Lock()  # Hydra's state is global

log = logging.getLogger(__name__)


def configure(hydra: HydraApp, overrides: list[str]) -> tuple[DictConfig, Spec]:
    """One run's config and objects. A mistake shows here, and leaves no folder behind."""
    config = hydra.compose(overrides)
    require(
        config.hydra.mode != RunMode.MULTIRUN,
        "these overrides make a sweep, and one run is wanted: sweep with `dcsp run`",
    )
    return config, read_spec(config, config.hydra)


def run_single(
    hydra: HydraApp, overrides: list[str], tags: Mapping[str, str], *, quiet: bool = False
) -> Outcome:
    """`quiet` prints nothing but warnings, and leaves the caller's logging as it is."""
    config, spec = configure(hydra, overrides)
    folder = own_folder(output_folder(config.hydra.run, spec.settings.tracking.uri))

    def task(_: DictConfig) -> Outcome:
        with back_home() as (folder, workplace), _log_file(folder) if quiet else nullcontext():
            threads = spec.settings.threads or cores()
            return _solve(Job(spec, threads, folder, workplace, tags, alone=not quiet))

    placed = [*overrides, f"hydra.run.dir={literal(str(folder))}"]
    return hydra.run(task, placed, configure_logging=not quiet)


def exit_code(outcome: Outcome) -> int:
    if isinstance(outcome.error, InputError):
        raise outcome.error
    return {"FAILED": 1, "KILLED": 130}.get(outcome.summary.state, 0)


def run_from_python(given: Sequence[str]) -> AnyResult:
    """For `dcsp.run`: whatever went wrong is recorded, and then raised."""
    overrides = checked([credentials.withhold(override) for override in given])
    tags = {"dcsp.command": command("dcsp", "run", *overrides)}
    with _ONE_AT_A_TIME, opened(overrides) as hydra:
        outcome = run_single(hydra, overrides, tags, quiet=True)
    if outcome.result is None or outcome.error or outcome.interrupted:
        raise outcome.error or KeyboardInterrupt
    return outcome.result


def _solve(job: Job) -> Outcome:
    """A mistake is returned, not raised: Hydra adds a message of its own to what a task raises."""
    spec = job.spec
    _introduce(spec)
    if spec.unused_note:
        log.warning("%s", spec.unused_note)
    try:
        with guarded() as interruption:
            outcome = job.run(interruption)
    except InputError as error:
        return Outcome(Summary("FAILED"), error=error)
    if isinstance(outcome.error, InputError):
        return outcome
    if outcome.result:
        log.info("\n%s", outcome.result.summary())
        _compare_with_record(spec, outcome.summary)
    if outcome.summary.state == "FAILED":
        log.error("the run failed: %s; error.txt has the traceback", describe(outcome.error))
    log.info("\n%s", where_next(job.folder, spec.settings.tracking, outcome.logged))
    return outcome


def _introduce(spec: Spec) -> None:
    params = spec.params
    sizes = (spec.name, params["batteries"], params["ports"])
    if isinstance(spec, PolicySpec):
        log.info("%s: %d sessions, %d ports, %d days", *sizes, params["days"])
        for note in spec.notes:
            log.log(logging.WARNING if note.startswith("warning") else logging.INFO, "%s", note)
    elif isinstance(spec, SolverSpec):
        # An instance's file can bring a rule that the run's name does not show.
        plugin_rules = "".join(f", rule {rule.name}" for rule in spec.instance.rule)
        rest = f"{params['periods']} periods{plugin_rules}{_implied(spec)}"
        log.info("%s: %d batteries, %d ports, %s", *sizes, rest)


def _implied(spec: Spec) -> str:
    """What ran where the user left the choice open. The paper's relaxation goes without saying."""
    keys = ["step", "theta"]
    if spec.params.get("relaxation") == "resources":
        keys.insert(0, "relaxation")
    open_keys = [key for key in keys if spec.typed.get(key, "auto") == "auto"]
    words = [f"{key}={spec.params[key]}" for key in open_keys if key in spec.params]
    return f"; {', '.join(words)}" if words else ""


def _compare_with_record(spec: Spec, summary: Summary) -> None:
    if not (standing := spec.standing(summary)):
        return
    for label, words in standing.lines():
        log.info("%-12s %s", label, words)
    if standing.alarm:
        log.warning("warning: %s", standing.alarm)
    elif standing.news:
        log.info("%-12s %s", "record", standing.news)


@contextmanager
def _log_file(folder: Path) -> Iterator[None]:
    """Our lines go to run.log, and only warnings on to the terminal."""
    ours, console = logging.getLogger("dcsp"), logging.StreamHandler()
    file = logging.FileHandler(folder / "run.log", encoding="utf-8")
    console.setLevel(logging.WARNING)
    handlers, propagate, level = ours.handlers, ours.propagate, ours.level
    ours.handlers, ours.propagate = [file, console], False
    ours.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        ours.handlers, ours.propagate = handlers, propagate
        ours.setLevel(level)
        file.close()
