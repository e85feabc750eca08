"""A part's finished runs, read back from their folders."""

import json
import math
from functools import cache

import pandas as pd

import dcsp
from benchmarks.parts import FOLDER, note
from dcsp.report.statistics import percent, seconds_to_gap

_PHASES = ("iteration", "x", "ys", "heuristic")


class NotMeasured(Exception):
    """A table needs a part that has not been run."""


def measured(part):
    """The part's note, which only a part that has run has."""
    if note(part) is None:
        raise NotMeasured(part)
    return note(part)


@cache
def every_run(part):
    """A row per run, oldest first: its parameters as text, and its figures. Gaps are per cent."""
    measured(part)
    rows = []
    for path in (FOLDER / part).rglob("run.json"):
        record = json.loads(path.read_bytes())
        if record["state"] == "FINISHED":
            rows.append(_row(path.parent, record))
    return pd.DataFrame(rows).sort_values("started")


@cache
def runs(part):
    """The newest run of each setting, with its distance from the optimum where that is known."""
    frame = every_run(part).drop_duplicates("setting", keep="last").copy()
    known = pd.concat([every_run("optima"), frame]).query("status == 'optimal'")
    frame["optimum"] = frame.fingerprint.map(known.groupby("fingerprint").upper.min())
    frame["schedule_share"] = percent(frame.upper - frame.optimum, frame.optimum).clip(lower=0)
    frame["bound_share"] = percent(frame.optimum - frame.lower, frame.optimum).clip(lower=0)
    frame["first_share"] = percent(frame.optimum - frame.first_dual, frame.optimum)
    return frame.sort_values(["price", "batteries"], kind="stable")


def by_case(part, **wanted):
    """The runs with these values, indexed by instance and price."""
    frame = runs(part)
    for key, value in wanted.items():
        frame = frame[frame[key] == value]
    return frame.set_index(["instance", "price"], drop=False)


def _row(folder, record):
    result = dcsp.load_result(folder)
    params = record["params"]
    trace = pd.DataFrame(result.trace, dtype=float)
    phases = trace.reindex(columns=[f"{phase}_seconds" for phase in _PHASES])
    return {
        **params,
        **{key: int(params[key]) for key in ("batteries", "periods")},
        "setting": json.dumps(params, sort_keys=True),
        "started": record["started"],
        "tags": record["tags"],
        "folder": folder,
        "fingerprint": result.instance.fingerprint,
        "case": f"{params['instance']} {params['price']}",
        "status": result.status,
        "stop_reason": result.stop_reason,
        "upper": math.inf if result.objective is None else result.objective,
        "lower": -math.inf if result.lower_bound is None else result.lower_bound,
        "gap": math.inf if result.gap is None else 100 * result.gap,
        "shortfall": result.shortfall,
        "shortfall_bound": result.shortfall_bound,
        "integral": result.primal_dual_integral,
        "first_integral": trace.primal_dual_integral.iloc[0],
        "first_dual": trace.dual_value.iloc[0],
        "heuristic_finds": result.found_by.get("heuristic", [0])[0],
        "recoveries": trace.get("recoveries", pd.Series(0)).max(),
        "seconds": result.seconds,
        "iterations": result.iterations,
        "to_one_percent": seconds_to_gap(trace, 0.01),
        **phases.median(),
        "mean_seconds": phases.iteration_seconds.mean(),
    }
