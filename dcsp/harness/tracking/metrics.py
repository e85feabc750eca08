"""A trace and a result as MLflow's metrics."""

import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dcsp.harness.results import AnyResult
from dcsp.problem.result import Row
from dcsp.simulation.playback import TOTALS, Playback

# MLflow writes a few thousand values a second, and its charts show no more. trace.csv has them all.
MAX_STEPS = 200
ELAPSED = "elapsed"  # a row's seconds: the x-axis of our charts
CURVES = ("lower_bound", "upper_bound", "gap", "dual_value", "primal_dual_integral")
_FINAL = ("objective", "electricity", "switches", "seconds", "iterations")
_OF_A_PLAYBACK = ("objective", "lower_bound", "gap", "seconds", "iterations", *TOTALS)
_CLOSING = ("seconds", "lower_bound", "gap", "primal_dual_integral", "gap_integral")


class MetricPoint(NamedTuple):
    key: str
    value: float
    seconds: float
    step: int


def metrics(result: AnyResult) -> Iterator[MetricPoint]:
    """Each metric's last value is the result's own figure."""
    rows = list(result.trace)
    is_playback = isinstance(result, Playback)
    if rows and not is_playback:
        rows[-1] = rows[-1] | {key: getattr(result, key) for key in _CLOSING}
    yield from curves(rows, MAX_STEPS)
    for key in _OF_A_PLAYBACK if is_playback else _FINAL:
        if (value := getattr(result, key)) is not None:
            # At any other step, MLflow would draw a dot and not a bar.
            yield MetricPoint(key, value, result.seconds, step=0)
    if result.gap is not None:  # a bar's label has two decimals
        yield MetricPoint("gap_percent", 100 * result.gap, result.seconds, step=0)


def curves(rows: Sequence[Row], most: int) -> Iterator[MetricPoint]:
    """At most so many points of each numeric column, but for the timings of an iteration."""
    common = [rows[at] for at in _spread(len(rows), most)]
    yield from (_point(ELAPSED, row["seconds"] or 0.0, row) for row in common)
    for key in dict.fromkeys(key for row in rows for key in row):
        if key in ("iteration", ELAPSED, *_FINAL) or re.fullmatch(r"\w+_seconds", key):
            continue
        # A component may record in few iterations, which the common rows would miss.
        held = [row for row in (common if key in CURVES else rows) if _is_number(row.get(key))]
        name = re.sub(r"[^\w. -]", "_", key)[:250]  # MLflow refuses a batch for one odd name
        yield from (_point(name, held[at][key], held[at]) for at in _spread(len(held), most))


def _point(key: str, value: Any, row: Row) -> MetricPoint:
    return MetricPoint(key, float(value), float(row["seconds"] or 0), int(row["iteration"] or 0))


def _is_number(value: object) -> bool:
    return isinstance(value, float | Real)  # the first test is much the faster


def _spread(count: int, most: int) -> np.ndarray:
    """Every early row, where the bounds move most, and the rest evenly."""
    if count <= most:
        return np.arange(count)
    early = most // 4
    return np.r_[:early, np.linspace(early, count - 1, most - early).round().astype(int)]
