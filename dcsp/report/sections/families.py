"""Cases that are the same instance but for one thing."""

from collections.abc import Callable, Iterator

import pandas as pd

from dcsp.problem.instance import Instance
from dcsp.report.study import Study


def families(study: Study, blank: Callable[[Instance], Instance]) -> Iterator[pd.DataFrame]:
    """For each set of cases that `blank` makes equal, the runs of one configuration.

    That is the configuration with most of those cases, and among such the cheapest.
    """
    kin = {case: blank(study.examples[case].instance).fingerprint for case in study.cases}
    for _, runs in study.runs.groupby(study.runs.case.map(kin), sort=False):
        upper = study.grid("upper", runs)
        merit = pd.DataFrame({"cases": -upper.count(axis=1), "rank": upper.rank().sum(axis=1)})
        chosen = runs[runs.configuration == merit.sort_values(["cases", "rank"]).index[0]]
        if chosen.case.nunique() > 1:
            yield chosen
