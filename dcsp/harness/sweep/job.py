"""One run: solve, write the files, tell the store."""

import dataclasses
import logging
import traceback
from collections.abc import Mapping
from contextlib import ExitStack, chdir, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import OmegaConf

from dcsp.errors import InputError, PolicyFailed
from dcsp.harness.config.spec import PolicySpec, SolverSpec, Spec
from dcsp.harness.results import AnyResult, write_result
from dcsp.harness.sweep.progress import ProgressLine
from dcsp.harness.sweep.signals import Interruption
from dcsp.harness.tracking import artifacts, credentials, files
from dcsp.harness.tracking.backlog import tolerating
from dcsp.harness.tracking.fluent import redirected
from dcsp.harness.tracking.live import live_curves
from dcsp.harness.tracking.record import UNLOGGED, Record, new_record, now
from dcsp.harness.tracking.resume import Finished
from dcsp.harness.tracking.summary import Summary, summarise
from dcsp.harness.tracking.tracker import Tracker
from dcsp.problem.result import Result, Row
from dcsp.runtime.execute import execute
from dcsp.runtime.run import Observer
from dcsp.simulation.playback import Playback
from dcsp.storage.atomic import write_text

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """The summary's state is SKIPPED where another sweep finished the setting meanwhile."""

    summary: Summary
    result: AnyResult | None = None
    error: BaseException | None = None
    logged: bool = True
    interrupted: bool = False


class JobReport(NamedTuple):
    """What comes back from a sweep's job: small, since it crosses processes."""

    summary: Summary
    logged: bool


@dataclass(frozen=True)
class Job:
    """A run and where it takes place.

    Only the solver works in `workplace`, which `hydra.job.chdir` sets: the user's paths keep their
    meaning. `tags` say what started the run, and `alone` that it has the terminal to itself.
    """

    spec: Spec
    threads: int
    folder: Path
    workplace: Path
    tags: Mapping[str, str]
    alone: bool = True

    def run(self, interruption: Interruption) -> Outcome:
        """Solve and record. Whatever happens to the solver or the store, the folder says so."""
        record = new_record(self.spec, self.threads, self.folder, self.tags)
        shared_folder = self.spec.settings.tracking.artifacts
        if shared_folder:  # should the store be down, the experiment is created from the record
            record.tags[artifacts.CHOSEN] = shared_folder
        resumes = bool(record.tags["dcsp.sweep"]) and not self.spec.settings.rerun
        run = None
        with tolerating(record.store):
            tracker = Tracker(record.store, record.experiment, shared_folder)
            if tracker.warning and not record.tags["dcsp.sweep"]:  # a sweep has said it already
                log.warning("%s", tracker.warning)
            finished = tracker.add_finished(Finished(), record.key) if resumes else Finished()
            if earlier := finished.find(self.spec, self.threads):
                return Outcome(earlier)
            tracker.close_abandoned(record.key if resumes else None)
            run = tracker.start(record)

        new = self._prepare_folder()
        with ExitStack() as stack:
            stack.enter_context(redirected(record.store, run))
            progress = stack.enter_context(closing(ProgressLine(alone=self.alone)))
            observers: list[Observer] = [progress.observe]
            if run:
                observers.append(stack.enter_context(live_curves(partial(tracker.send, run))))
            result, error = self._work(interruption, observers, progress)
        _conclude(record, result, error)
        if result:
            _plot(result, self.spec.name, self.folder)
        record.files = files.own_files(self.folder, result, everything=new)
        record.save(self.folder)

        logged = False
        if run:
            with tolerating(record.store):
                if resumes and tracker.superseded(run):
                    record.state = "KILLED"
                tracker.finish(run, record, result, self.folder)
                logged = True
        if not logged:
            (self.folder / UNLOGGED).touch()
        summary = summarise(record.state, record.tags, vars(result) if result and not error else {})
        return Outcome(summary, result, error, logged, interruption.requested)

    def _prepare_folder(self) -> bool:
        """Write config.yaml, and return whether the folder was new."""
        self.folder.mkdir(parents=True, exist_ok=True)
        new = files.is_new(self.folder)
        for ending in ("result.json", "error.txt"):  # an earlier run's would pass for this one's
            (self.folder / ending).unlink(missing_ok=True)
        params = sorted({**self.spec.params, "threads": self.threads}.items())
        config = OmegaConf.to_yaml({key: _plain(value) for key, value in params})
        write_text(self.folder / "config.yaml", config)
        return new

    def _work(
        self, interruption: Interruption, observers: list[Observer], progress: ProgressLine
    ) -> tuple[AnyResult | None, BaseException | None]:
        """A policy that fails leaves both: the days so far, and its error."""

        def observe(row: Row) -> None:
            for observer in observers:
                observer(row)

        result: AnyResult | None
        error: BaseException | None = None
        try:
            with chdir(self.workplace), interruption.solving():
                if isinstance(self.spec, PolicySpec):
                    result, error = _play(self.spec, observe, progress)
                else:
                    assert isinstance(self.spec, SolverSpec)
                    result = _solve(self.spec, self.threads, observe, progress)
            write_result(result, self.folder)
        except (Exception, SystemExit, KeyboardInterrupt) as raised:
            result, error = None, raised
        if error:
            text = "".join(traceback.format_exception(error))
            write_text(self.folder / "error.txt", credentials.redact(text))
        return result, error


def _solve(spec: SolverSpec, threads: int, observer: Observer, progress: ProgressLine) -> Result:
    result = execute(
        spec.solver,
        spec.instance,
        spec.stop,
        objective=spec.settings.objective,
        seed=spec.settings.seed,
        threads=threads,
        observer=observer,
        listener=progress.listen,
    )
    spec.refuse_wrong_bound(result)
    return result


def _play(
    spec: PolicySpec, observer: Observer, progress: ProgressLine
) -> tuple[Playback, BaseException | None]:
    from dcsp.simulation.play import play  # slow to import

    return play(
        spec.policy,
        spec.scenario,
        name=f"policy={spec.params['policy']}",
        time_limit=spec.stop.time_limit,
        seed=spec.settings.seed,
        observer=observer,
        listener=progress.watch,
    )


def describe(error: BaseException | None) -> str:
    is_in_words = isinstance(error, InputError | PolicyFailed)
    return credentials.redact(str(error) if is_in_words else repr(error))


def _conclude(record: Record, result: AnyResult | None, error: BaseException | None) -> None:
    record.ended = now()
    if result and not error:
        record.state = "KILLED" if result.stop_reason == "interrupted" else "FINISHED"
        record.tags |= {"dcsp.status": result.status, "dcsp.stop_reason": result.stop_reason}
    else:
        record.state = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
        record.tags |= {"dcsp.status": "failed", "dcsp.error": describe(error)[:1000]}


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, int | float | None) else str(value)


def _plot(result: AnyResult, name: str, folder: Path) -> None:
    from dcsp.plots.power import save_power_plot  # Matplotlib is slow to import
    from dcsp.plots.result import save_run_plots

    try:
        if isinstance(result, Result):
            save_run_plots(result, folder)
        elif result.iterations:
            save_power_plot(result.power, name, folder / "power.png")
    except Exception as error:  # an hour's result outweighs its picture
        log.warning("warning: the plots could not be drawn: %r", error)
