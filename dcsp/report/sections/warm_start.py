"""The first dual value by warm start: the paper's Table 3."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dcsp.report.exhibits import Table
from dcsp.report.sections.cells import by_case, sizes
from dcsp.report.study import Study


def first_dual_values(study: Study) -> Iterator[Table]:
    runs = study.rivals("init")
    if runs.empty:
        return
    runs = runs.assign(first=[_first(record.trace) for record in runs.record])
    grid = study.grid("first", runs)
    yield Table(
        "warm-starts",
        "Warm starts",
        "As the paper's Table 3: the dual value at the starting multipliers, in runs that differ "
        "in their warm start alone. Higher is better.",
        sizes(study, list(grid)) | by_case(study, "lower", grid, "First dual value"),
    )


def _first(trace: pd.DataFrame) -> float:
    values = trace.dual_value[trace.iteration == 0].dropna()
    return values.iloc[0] if len(values) else -np.inf
