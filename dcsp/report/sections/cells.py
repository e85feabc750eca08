"""Table cells that say what is missing."""

import numpy as np
import pandas as pd

from dcsp.report.naming import clipped
from dcsp.report.study import Study

HEADINGS = {
    "upper": "Upper bound",
    "lower": "Lower bound",
    "gap": "Gap (%)",
    "seconds": "Time (s)",
    "electricity": "Electricity",
    "switches": "Switches",
}
_MISSING = {"lower": "no bound", "bound_share": "no bound", "gap": "no gap", "integral": "none"}


def worded(study: Study, measure: str, value: float, case: str) -> float | str:
    """The value, or why a run has none."""
    if not np.isinf(value):
        return value
    if case in study.falling_short and measure in ("upper", "schedule_share", "integral"):
        return "delivers less"
    return "infeasible" if case in study.infeasible else _MISSING.get(measure, "no schedule")


def best_effort_note(study: Study) -> str:
    """To end a caption with, if some run falls short."""
    if not study.falling_short:
        return ""
    return (
        " With a shortfall, the gap is the larger of the shortfall's and the money's, and "
        "costs compare only between runs that fall equally short."
    )


def by_case(study: Study, measure: str, grid: pd.DataFrame, heading: str = "") -> dict:
    """A column for each of the grid's configurations, under one heading."""
    return {
        (heading or HEADINGS[measure], name): [
            worded(study, measure, value, str(case)) for case, value in row.items()
        ]
        for name, row in grid.iterrows()
    }


def sizes(study: Study, cases: list[str]) -> dict[str, list]:
    """The columns that a table of cases starts with."""
    params = [study.examples[case].params for case in cases]
    return {"Case": cases} | {
        symbol: [_count(each.get(key, "")) for each in params]
        for symbol, key in (("B", "batteries"), ("N", "ports"), ("γ", "gamma"))
    }


def _count(text: str) -> int | str:
    return int(text) if text.isdecimal() else clipped(text, 12)
