"""A part's finished runs, read back from the store."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from benchmarks.parts import STORE, note
from dcsp.harness.tracking import store
from dcsp.report.statistics import percent, seconds_to_gap

_SCRATCH = tempfile.TemporaryDirectory()
_PARAMS = ("instance", "price", "method", "update", "formulation", "init", "instance.seed")


class NotMeasured(Exception):
    """A table needs a part that has not been run."""


def measured(part):
    """The part's note, which only a part that has run has."""
    if note(part) is None:
        raise NotMeasured(part)
    return note(part)


@cache
def holdings(part):
    """Of runs that differ only in a component's source, the newest."""
    measured(part)
    client = store.client(STORE)
    from dcsp.report.records import read_store  # imports MLflow, which the client has configured

    found = read_store(client, part, Path(_SCRATCH.name))
    newest = {frozenset(record.params.items()): record for record in reversed(found.records)}
    return replace(found, records=list(newest.values()))


def studies(part, keep=lambda params: True):
    """The report's view of the part: its runs, grouped by their limits."""
    found = holdings(part)
    from dcsp.report.study import split

    return split(replace(found, records=[each for each in found.records if keep(each.params)]))


@cache
def runs(part):
    """A row per run, with the columns of the report's `Study.runs` and a few more."""
    frame = pd.concat([study.runs for study in studies(part)], ignore_index=True)
    for key in _PARAMS:
        frame[key] = [record.params.get(key, "") for record in frame.record]
    for key in ("batteries", "periods"):
        frame[key] = [int(record.params[key]) for record in frame.record]
    traces = [record.trace for record in frame.record]
    frame["to_one_percent"] = [seconds_to_gap(trace, 0.01) for trace in traces]
    first_bounds = [trace.dual_value.iloc[0] for trace in traces]
    frame["first_share"] = percent(frame.optimum - first_bounds, frame.optimum)
    for phase in ("iteration", "x", "ys"):
        frame[f"{phase}_seconds"] = [_phase(trace, phase).median() for trace in traces]
    frame["mean_seconds"] = [_phase(trace, "iteration").mean() for trace in traces]
    return frame.sort_values(["price", "batteries"], kind="stable")


def by_case(part, **wanted):
    """The runs with these values, indexed by instance and price."""
    frame = runs(part)
    for key, value in wanted.items():
        frame = frame[frame[key] == value]
    return frame.set_index(["instance", "price"], drop=False)


def _phase(trace, phase):
    return trace.get(f"{phase}_seconds", pd.Series(dtype=float))
