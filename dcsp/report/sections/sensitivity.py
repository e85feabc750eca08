"""The objective against ports and the switch limit: the paper's Figure 19."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dcsp.problem.instance import Instance
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.panels import look, panels
from dcsp.report.sections.cells import HEADINGS, sizes, worded
from dcsp.report.sections.families import families
from dcsp.report.study import Study

_AXES = {"N": "Ports N", "γ": "Switch limit γ"}


def ports_and_staff(study: Study) -> Iterator[Exhibit]:
    for number, runs in enumerate(families(study, _without_ports_and_staff), 1):
        cases, name = list(runs.case.unique()), runs.configuration.iloc[0]
        medians = runs.groupby("case", sort=False)[list(HEADINGS)].median()
        columns = sizes(study, cases)
        params = study.examples[cases[0]].params
        subject = f"{params['batteries']} batteries, {params['price']} prices"
        points = pd.DataFrame(columns).assign(upper=medians.upper.to_numpy())
        points = points[[isinstance(limit, int) for limit in columns["γ"]]]
        points["why"] = [worded(study, "upper", np.inf, case) for case in points.Case]
        if varied := [key for key in _AXES if points[key].nunique() > 1]:
            figure, axes = panels([""] * len(varied), "", "Objective", sharey=True)
            for ax, key in zip(axes, varied, strict=True):
                _curves(ax, points, key)
            yield ReportChart(
                f"sensitivity-{number}",
                f"Sensitivity to N and γ: {subject}",
                f"As the paper's Figure 19: the best schedules of {name}. Above a panel, × marks "
                "a case proven infeasible, and + one for which no schedule was found.",
                figure,
            )
        for measure in ("upper", "gap", "electricity", "switches"):
            values = medians[measure].items()
            columns[HEADINGS[measure]] = [worded(study, measure, v, case) for case, v in values]
        yield Table(
            f"sensitivity-{number}",
            f"Sensitivity: the values for {subject}",
            f"From {name}.",
            columns,
            {"Gap (%)": ".3f", "Switches": ".6g"},
            folded=bool(varied),
        )


def _without_ports_and_staff(instance: Instance) -> Instance:
    """An instance whose ports are not all alike keeps them, since N alone does not describe it."""
    if "kinds" in instance.rules or "plugged" in instance.rules:
        return instance.replace(switch_limit=0)
    return instance.replace(ports=1, switch_limit=0)


def _curves(ax: Axes, points: pd.DataFrame, along: str) -> None:
    [other] = set(_AXES) - {along}
    lines = [(value, rows) for value, rows in points.groupby(other) if len(rows) > 1]
    for at, (value, rows) in enumerate(lines or points.groupby(other)):
        rows = rows.sort_values(along)
        found = np.isfinite(rows.upper)
        ax.plot(rows[along], rows.upper.where(found), label=f"{other} = {value}", **look(at))
        for why, missing in rows[~found].groupby("why"):
            mark = look(at, ls="", marker="x" if why == "infeasible" else "+", clip_on=False)
            top = [1.02 + 0.04 * at] * len(missing)
            ax.plot(missing[along], top, transform=ax.get_xaxis_transform(), **mark)
    ax.set_xlabel(_AXES[along])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend(fontsize=7.5, ncols=1 + len(ax.get_legend_handles_labels()[0]) // 7)
