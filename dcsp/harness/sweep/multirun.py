"""A sweep: check every run, skip those that have finished, launch the rest, and sum up."""

import math
import sys
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

from hydra.types import HydraContext
from omegaconf import DictConfig

from dcsp.errors import InputError
from dcsp.harness.config.settings import Tracking
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep.grid import expand
from dcsp.harness.sweep.launch import Sharing, launch, share
from dcsp.harness.sweep.single import where_next
from dcsp.harness.sweep.table import closing_table
from dcsp.harness.tracking import store
from dcsp.harness.tracking.backlog import cause, log_later, tolerating
from dcsp.harness.tracking.record import unlogged
from dcsp.harness.tracking.summary import Summary, summarise
from dcsp.harness.tracking.tracker import Tracker
from dcsp.storage.documents import read_document

_OVERHEAD = 3.0  # seconds a run, for its files, plots and logging


def run_sweep(config: DictConfig, context: HydraContext) -> int:
    """Return the exit code: 1 if any run failed."""
    grid = expand(config, context.config_loader)
    broken = "\n".join(dict.fromkeys(grid.broken))
    if not grid.runs:
        raise InputError(broken)
    if broken:
        print(f"warning: {broken}", file=sys.stderr)
    first, folder = grid.runs[0][0], Path(config.hydra.sweep.dir)
    sharing = share(config, [spec for spec, _ in grid.runs])
    finished = _finished(first.settings.tracking, folder)
    keys = [spec.key(spec.settings.threads or sharing.threads) for spec, _ in grid.runs]
    summaries = {
        at: finished[key]
        for at, key in enumerate(keys)
        if key in finished and not grid.runs[at][0].settings.rerun
    }
    pending = {at: run for at, run in enumerate(grid.runs) if at not in summaries}
    print(_announcement(len(keys), [spec for spec, _ in pending.values()], sharing), flush=True)

    sweep = f"{first.preset or 'sweep'} {datetime.now():%Y-%m-%d %H:%M:%S}"
    jobs = [overrides for _, overrides in pending.values()]
    try:
        tallies = launch(config, context, jobs, sharing, sweep) if jobs else []
    except KeyboardInterrupt:
        print("interrupted; the same command resumes the sweep", file=sys.stderr)
        return 130
    except Exception as error:  # jobs catch their own errors, so a process or the launcher died
        print(f"the sweep broke off: {cause(error)}\nThe same command resumes it", file=sys.stderr)
        return 1

    summaries |= {at: tally.summary for at, tally in zip(pending, tallies, strict=True)}
    rows = [(spec, summaries[at]) for at, (spec, _) in enumerate(grid.runs)]
    states = Counter(summary.state for summary in summaries.values())
    failed = states["FAILED"] + states["KILLED"] + len(grid.broken)
    print(f"\n{closing_table(rows, grid.varied)}")
    print(f"\n{states['FINISHED']} finished, {states['SKIPPED']} skipped, {failed} failed")
    logged = all(tally.logged for tally in tallies)
    print(where_next(folder if tallies else None, first.settings.tracking, logged))
    return 1 if failed else 0


def _finished(tracking: Tracking, folder: Path) -> dict[str, Summary]:
    """The finished runs by key: those in the store, and those waiting on disk for it."""
    uri = store.resolve_uri(tracking.uri)
    waiting = {
        path.resolve(): record
        for root in (Path("runs"), folder)
        for path, record in unlogged(root)
        if (record.store, record.experiment) == (store.public(uri), tracking.experiment)
    }
    found = {
        record.key: summarise("SKIPPED", record.tags, read_document(path / "result.json"))
        for path, record in waiting.items()
        if record.state == "FINISHED"
    }
    with tolerating(uri):
        tracker = Tracker(uri, tracking.experiment)
        for path, record in waiting.items():
            log_later(tracker, path, record)
        tracker.close_abandoned()
        found |= tracker.finished()
    return found


def _announcement(total: int, pending: list[Spec], sharing: Sharing) -> str:
    text = f"{total} {'run' if total == 1 else 'runs'} in this sweep"
    if len(pending) < total:
        text += f"; {total - len(pending)} have finished before (rerun=true solves them again)"
    if not pending:
        return text
    spans = [(spec.stop.time_limit or math.inf) + _OVERHEAD for spec in pending]
    seconds = max(sum(spans) / sharing.jobs, *spans)
    length = "no time limit"
    if seconds < timedelta.max.total_seconds():
        length = f"up to about {timedelta(seconds=round(seconds))}"
    return f"{text}. Solving {len(pending)}, {sharing.jobs} at a time: {length}"
