"""A result as MLflow's metrics."""

from collections.abc import Iterator

import numpy as np

from dcsp.problem.result import Result

# MLflow writes a few thousand values a second, and its charts show no more. trace.csv has them all.
MAX_STEPS = 200
_BY_ITERATION = ("lower_bound", "upper_bound", "gap", "dual_value", "primal_dual_integral")
_FINAL = (
    *("objective", "lower_bound", "gap", "electricity", "switches"),
    *("primal_dual_integral", "gap_integral", "seconds", "iterations"),
)


def metrics(result: Result) -> Iterator[tuple[str, float, float, int]]:
    """Name, value, seconds and step. Each metric's last value is the result's own figure."""
    rows = [dict(result.trace[at]) for at in _steps(len(result.trace))]
    if rows:
        rows[-1] |= {key: getattr(result, key) for key in _FINAL}
    for row in rows:
        for key in dict.fromkeys(_BY_ITERATION + _FINAL) if row is rows[-1] else _BY_ITERATION:
            if (value := row.get(key)) is not None:
                yield key, value, row["seconds"] or 0.0, int(row["iteration"] or 0)


def _steps(count: int) -> np.ndarray:
    """Every early row, where the bounds move most, and the rest evenly."""
    if count <= MAX_STEPS:
        return np.arange(count)
    early = MAX_STEPS // 4
    return np.r_[:early, np.linspace(early, count - 1, MAX_STEPS - early).round().astype(int)]
