"""A run in a few figures, wherever it is read from: its result, its folder or the store."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

FIGURES = (
    *("shortfall", "shortfall_bound"),
    *("lower_bound", "objective", "gap", "primal_dual_integral", "seconds"),
)


class Summary(NamedTuple):
    """Small enough to come back from another process. `state` is MLflow's, or SKIPPED."""

    state: str
    tags: Mapping[str, str] = {}
    figures: Mapping[str, float] = {}


def summarise(state: str, tags: Mapping[str, str], values: Mapping[str, Any]) -> Summary:
    """`values` are a result's fields, or a stored run's metrics."""
    # An infeasible run has no bounds, but the store still holds those logged before its proof.
    is_infeasible = tags.get("dcsp.status") == "infeasible"
    shown = ("seconds",) if is_infeasible else FIGURES
    figures = {key: values[key] for key in shown if values.get(key) is not None}
    return Summary(state, tags, figures)


def overall_gap(figures: Mapping[str, Any]) -> float:
    """Infinite without one. Shortfall comes before money, so its gap counts if it is the larger."""
    gap, shortfall, bound = (figures.get(key) for key in ("gap", "shortfall", "shortfall_bound"))
    if gap is None:
        return math.inf
    if not shortfall or bound is None:  # older runs have no bound on it
        return gap
    return max(gap, 1 - bound / shortfall)
