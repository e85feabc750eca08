"""One run: solve, write the files, tell the store."""

import logging
import traceback
from dataclasses import dataclass
from pathlib import Path

from omegaconf import OmegaConf

from dcsp.errors import InputError
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep.progress import progress
from dcsp.harness.sweep.signals import CtrlC
from dcsp.harness.tracking import store
from dcsp.harness.tracking.backlog import tolerating
from dcsp.harness.tracking.record import UNLOGGED, Record, new_record, now
from dcsp.harness.tracking.summary import Summary, summarise
from dcsp.harness.tracking.tracker import Tracker
from dcsp.problem.result import Result
from dcsp.runtime.execute import execute
from dcsp.storage.atomic import write_text
from dcsp.storage.results import write_result

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """The summary's state is SKIPPED where another sweep finished the setting meanwhile."""

    summary: Summary
    result: Result | None = None
    error: BaseException | None = None
    logged: bool = True


def run_job(
    spec: Spec, folder: Path, ctrl_c: CtrlC, *, threads: int, sweep: str = "", alone: bool = True
) -> Outcome:
    """Solve and record. Whatever happens to the solver or the store, the folder says so."""
    record = new_record(spec, threads, sweep, folder)
    uri = store.resolve_uri(spec.settings.tracking.uri)
    resumes = bool(sweep) and not spec.settings.rerun
    run_id = None
    with tolerating(uri):
        tracker = Tracker(uri, record.experiment)
        if resumes and (earlier := tracker.finished(record.key)):
            return Outcome(earlier[record.key])
        tracker.close_abandoned(record.key if resumes else None)
        run_id = tracker.start(record)

    _write_config(spec, threads, folder)
    result, error = _solve(spec, threads, folder, ctrl_c, alone)
    _conclude(record, result, error)
    record.save(folder)
    if result:
        _plot(result, folder)

    logged = False
    if run_id:
        with tolerating(uri):
            if resumes and tracker.superseded(run_id):
                record.state = "KILLED"
            tracker.finish(run_id, record, result, folder)
            logged = True
    if not logged:
        (folder / UNLOGGED).touch()
    summary = summarise(record.state, record.tags, vars(result) if result else {})
    return Outcome(summary, result, error, logged)


def _solve(
    spec: Spec, threads: int, folder: Path, ctrl_c: CtrlC, alone: bool
) -> tuple[Result | None, BaseException | None]:
    try:
        with progress(alone=alone) as observer, ctrl_c.solving():
            if ctrl_c.pressed:
                raise KeyboardInterrupt
            result = execute(
                spec.solver,
                spec.instance,
                spec.stop,
                objective=spec.settings.objective,
                seed=spec.settings.seed,
                threads=threads,
                observer=observer,
            )
        write_result(result, folder)
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        write_text(folder / "error.txt", traceback.format_exc())
        return None, error
    return result, None


def _conclude(record: Record, result: Result | None, error: BaseException | None) -> None:
    record.ended = now()
    if result:
        record.state = "KILLED" if result.stop_reason == "interrupted" else "FINISHED"
        record.tags |= {"dcsp.status": result.status, "dcsp.stop_reason": result.stop_reason}
    else:
        record.state = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
        record.tags |= {"dcsp.status": "failed", "dcsp.error": describe(error)[:1000]}


def describe(error: BaseException | None) -> str:
    return str(error) if isinstance(error, InputError) else repr(error)


def _write_config(spec: Spec, threads: int, folder: Path) -> None:
    params = dict(sorted({**spec.params, "threads": threads}.items()))
    plain = {
        key: value if isinstance(value, int | float | list | dict | tuple | None) else str(value)
        for key, value in params.items()
    }
    write_text(folder / "config.yaml", OmegaConf.to_yaml(plain))


def _plot(result: Result, folder: Path) -> None:
    from dcsp.plots.result import save_run_plots  # Matplotlib is slow to import

    try:
        save_run_plots(result, folder)
    except Exception as error:  # an hour's result outweighs its picture
        log.warning("warning: the plots could not be drawn: %r", error)
