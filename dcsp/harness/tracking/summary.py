"""A run in a few figures, wherever it is read from: its result, its folder or the store."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

FIGURES = (
    *("shortfall", "shortfall_bound"),
    *("lower_bound", "objective", "gap", "primal_dual_integral", "seconds", "iterations"),
    *("bill", "peak_kw", "shortfall_kwh", "batteries_short", "overtime", "refused"),
)
SAME_GAP = 5e-6  # gaps this close are printed the same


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


def shortfall_gap(figures: Mapping[str, Any]) -> float | None:
    """None without a shortfall, and for older runs, which have no bound on it."""
    shortfall, bound = figures.get("shortfall"), figures.get("shortfall_bound")
    return 1 - bound / shortfall if shortfall and bound is not None else None


def overall_gap(figures: Mapping[str, Any]) -> float:
    """Infinite without one. Shortfall comes before money, so its gap counts if it is the larger."""
    if (gap := figures.get("gap")) is None:
        return math.inf
    return max(gap, shortfall_gap(figures) or 0.0)


def leaders(gaps: Mapping[str, float], target: float) -> list[str]:
    """Those with the least gap. A run stops at its target, so how far below it lands is chance."""
    enough = max(min(gaps.values()) + SAME_GAP, target)
    return [name for name in gaps if gaps[name] <= enough]
