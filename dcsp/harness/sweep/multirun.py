"""A sweep: check every run, skip those that have finished, launch the rest, and sum up."""

import importlib
import math
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from hydra.types import HydraContext
from omegaconf import DictConfig

from dcsp.errors import InputError
from dcsp.harness.config.settings import Tracking
from dcsp.harness.config.spec import PolicySpec, Spec
from dcsp.harness.provenance import same_code
from dcsp.harness.sweep import memory
from dcsp.harness.sweep.grid import Grid, expand
from dcsp.harness.sweep.hints import where_next
from dcsp.harness.sweep.launch import Sharing, launch, share
from dcsp.harness.sweep.slurm import SlurmError
from dcsp.harness.sweep.verdict import closing_words
from dcsp.harness.tracking import store
from dcsp.harness.tracking.backlog import log_later, tolerating
from dcsp.harness.tracking.record import unlogged
from dcsp.harness.tracking.resume import Finished
from dcsp.harness.tracking.summary import Summary
from dcsp.harness.tracking.tracker import Tracker
from dcsp.harness.tracking.view import save_view
from dcsp.storage.documents import read_document

_OVERHEAD = 1.0  # seconds a run, for its files, plots and logging


def run_sweep(config: DictConfig, context: HydraContext, tags: Mapping[str, str]) -> int:
    """Return the exit code: 1 if any run failed."""
    grid = expand(config, context.config_loader)
    broken = "\n".join(dict.fromkeys(grid.broken))
    if not grid.runs:
        raise InputError(broken)
    if broken:
        print(f"warning: {broken}", file=sys.stderr)
    specs = [spec for spec, _ in grid.runs]
    for note in dict.fromkeys([*grid.notes, *(note for spec in specs for note in spec.notes)]):
        print(note)
    tracking, folder = specs[0].settings.tracking, Path(config.hydra.sweep.dir)
    sharing = share(config, specs)
    with memory.loading():
        finished = _finished(tracking, folder)
        importlib.import_module("dcsp.plots.result")  # the jobs will need it
    summaries = {
        at: earlier
        for at, spec in enumerate(specs)
        if not spec.settings.rerun
        and (earlier := finished.find(spec, spec.settings.threads or sharing.threads))
    }
    pending = {at: run for at, run in enumerate(grid.runs) if at not in summaries}
    print(_announcement(len(specs), [spec for spec, _ in pending.values()], sharing), flush=True)
    if stale := sum(not same_code(specs[at].code, each.tags) for at, each in summaries.items()):
        print(f"note: other code made {stale} of the finished runs, which are skipped all the same")

    name = f"{specs[0].preset or 'sweep'} {datetime.now():%Y-%m-%d %H:%M:%S}"
    tags = {**tags, "dcsp.sweep": name, "dcsp.varied": " ".join(grid.varied)}
    try:
        reports = launch(config, context, pending, sharing, tags) if pending else []
    except KeyboardInterrupt:
        print("interrupted; the same command resumes the sweep", file=sys.stderr)
        return 130
    except Exception as error:  # jobs catch their own errors, so a process or the launcher died
        reason = error if isinstance(error, SlurmError) else store.cause(error)
        print(f"the sweep broke off: {reason}", file=sys.stderr)
        print("The same command resumes it", file=sys.stderr)
        return 1
    finally:
        memory.release()

    summaries |= {at: report.summary for at, report in zip(pending, reports, strict=True)}
    ordered = [summaries[at] for at in range(len(specs))]
    failed = _sum_up(grid, ordered, typed=tags["dcsp.command"])
    logged = all(report.logged for report in reports)
    page = _page(tracking, ordered) if logged else ""
    has_files = reports and folder.is_dir()  # on Slurm, another command's jobs may have done all
    print(where_next(folder if has_files else None, tracking, logged, page))
    return 1 if failed else 0


def _finished(tracking: Tracking, folder: Path) -> Finished:
    """The finished runs: those in the store, and those waiting on disk for it."""
    uri, finished = store.resolve_uri(tracking.uri), Finished()
    waiting = {
        path.resolve(): record
        for root in {Path("runs").resolve(), store.runs_folder(uri).resolve(), folder.resolve()}
        for path, record in unlogged(root)
        if (record.store_from(path), record.experiment) == (uri, tracking.experiment)
    }
    for path, record in waiting.items():
        if record.state == "FINISHED":
            finished.add(record.params, record.tags, read_document(path / "result.json"))
    with tolerating(uri):
        tracker = Tracker(uri, tracking.experiment, tracking.artifacts)
        if tracker.warning:
            print(tracker.warning, file=sys.stderr)
        for path, record in waiting.items():
            log_later(tracker, path, record)
        tracker.close_abandoned()
        tracker.add_finished(finished)
    return finished


def _announcement(total: int, pending: list[Spec], sharing: Sharing) -> str:
    text = f"{total} {'run' if total == 1 else 'runs'} in this sweep"
    if len(pending) < total:
        text += f"; {total - len(pending)} have finished before (rerun=true solves them again)"
    if not pending:
        return text
    pace = f"{len(pending)}, {min(sharing.jobs, len(pending))} at a time"
    if any(isinstance(spec, PolicySpec) for spec in pending):  # their limit is for each decision
        return f"{text}. Playing {pace}"
    spans = [(spec.stop.time_limit or math.inf) + _OVERHEAD for spec in pending]
    seconds = max(sum(spans) / sharing.jobs, *spans)
    length = "no time limit"
    if seconds < timedelta.max.total_seconds():
        length = f"up to about {timedelta(seconds=round(seconds))}"
    return f"{text}. Solving {pace}: {length}"


def _sum_up(grid: Grid, summaries: list[Summary], typed: str) -> int:
    """Print the table and the counts. Return how many runs failed."""
    rows = [(spec, summary) for (spec, _), summary in zip(grid.runs, summaries, strict=True)]
    states = Counter(summary.state for summary in summaries)
    failed = states["FAILED"] + states["KILLED"] + len(grid.broken)
    print(f"\n{closing_words(rows, grid.varied, typed)}")
    print(f"\n{states['FINISHED']} finished, {states['SKIPPED']} skipped, {failed} failed")
    return failed


def _page(tracking: Tracking, summaries: list[Summary]) -> str:
    """The page of these runs in MLflow's UI, if the store is there to keep their view."""
    ids = {summary.tags.get("dcsp.id") for summary in summaries} - {None}
    with suppress(Exception):
        tracker = Tracker(store.resolve_uri(tracking.uri), tracking.experiment)
        every = tracker.search()
        runs = [run for run in every if run.data.tags.get("dcsp.id") in ids]
        return save_view(tracker.client, tracker.experiment_id, runs, only_these=True)
    return ""
