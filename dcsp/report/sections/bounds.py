"""Tables of bounds by case: the paper's Tables 2, 4, 5 and 7."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dcsp.problem.instance import Instance
from dcsp.report.exhibits import Table
from dcsp.report.sections.cells import HEADINGS, best_effort_note, by_case, sizes, worded
from dcsp.report.statistics import percent
from dcsp.report.study import FINALISTS, Study

_MEASURES = ("upper", "lower", "gap", "seconds")


def comparison(study: Study) -> Iterator[Table]:
    runs = study.runs
    variations = sorted(set(runs.variation) - {""}, key=lambda each: (each not in FINALISTS, each))
    if len(variations) > len(FINALISTS):  # the heatmaps hold them all
        runs = runs[runs.variation.isin(("", variations[0]))]
    room = 4 if runs.configuration.nunique() == 4 else 3  # or one would stand alone
    for number, part in enumerate(_parts(study, runs, room), 1):
        grids = {measure: study.grid(measure, part) for measure in _MEASURES}
        columns = sizes(study, list(grids["upper"]))
        for measure, grid in grids.items():
            columns |= by_case(study, measure, grid)
        yield Table(
            f"solvers-{number}",
            f"Bounds and gaps: {', '.join(grids['upper'].index)}",
            "As the paper's Tables 4 and 5. B is batteries, N ports and γ the switch limit. The "
            "gap is (upper - lower) / |upper|. An empty cell was not run."
            + best_effort_note(study),
            columns,
            {"Gap (%)": ".3f"},
        )


def against_best_bound(study: Study) -> Iterator[Table]:
    runs = study.solvable
    runs = runs[runs.groupby("case").configuration.transform("nunique") > 1]
    best = runs.groupby("case").lower.max()
    if runs.variation.isin(FINALISTS).any() and runs.configuration.nunique() > 5:
        runs = runs[runs.variation.isin(("", *FINALISTS))]
    for number, part in enumerate(_parts(study, runs, 5), 1):
        upper = study.grid("upper", part)
        bound = best[upper.columns]
        gap = percent(upper - bound, upper).clip(lower=0).mask(np.isinf(upper), np.inf)
        columns = sizes(study, list(upper)) | by_case(study, "upper", upper)
        columns |= by_case(study, "gap", gap, "Gap to the best bound (%)")
        columns["Best lower bound"] = [worded(study, "lower", bound[case], case) for case in upper]
        yield Table(
            f"final-{number}",
            "Schedules against the best bound" + (f" ({number})" if number > 1 else ""),
            "As the paper's Table 7: each gap is taken to the highest lower bound that any run of "
            "this part proved for the case.",
            columns,
            {"Gap to the best bound (%)": ".3f"},
        )


def model_sizes(study: Study) -> Iterator[Table]:
    runs = study.runs[study.runs.solver == "milp"]
    if runs.empty:
        return
    cases = list(runs.case.unique())
    variables, constraints = zip(
        *(model_size(study.examples[case].instance) for case in cases), strict=True
    )
    columns: dict = sizes(study, cases) | {"Variables": variables, "Constraints": constraints}
    for measure in _MEASURES:
        columns |= by_case(study, measure, study.grid(measure, runs))
    yield Table(
        "model-sizes",
        "Size of model (2)",
        "As the paper's Table 2: the literal model before presolve, and what a MIP solver made "
        "of it.",
        columns,
        {"Variables": ",.0f", "Constraints": ",.0f", HEADINGS["gap"]: ".3f"},
    )


def model_size(instance: Instance) -> tuple[int, int]:
    """The variables of model (2) and its rows that hold any, counted without building it."""
    ports, inner, deadline = instance.ports, instance.periods - 1, instance.deadline
    slots = int(deadline.sum())
    demand, one_battery = int((deadline > 0).sum()), ports * int(deadline.max())
    switching = ports * (inner + int(np.minimum(deadline, inner).sum())) + inner
    return ports * (slots + inner), demand + one_battery + slots + switching


def _parts(study: Study, runs: pd.DataFrame, room: int) -> Iterator[pd.DataFrame]:
    """As many configurations at a time as fit a page, those with the same cases together."""
    cases = runs.groupby("configuration").case.nunique()
    names = sorted((n for n in study.configurations if n in cases), key=lambda name: -cases[name])
    for at in range(0, len(names), room):
        yield runs[runs.configuration.isin(names[at : at + room])]
