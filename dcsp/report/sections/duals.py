"""SOVLR iteration by iteration: the paper's Figures 5 and 10."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dcsp.plots.style import plain
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import SERIES, legend, look, panels, plain_log, selection
from dcsp.report.sections.progress import sample
from dcsp.report.settings import BASELINES
from dcsp.report.study import Study

_PHASES = {
    "x_seconds": "x subproblem",
    "ys_seconds": "(y, s) subproblem",
    "heuristic_seconds": "Heuristic",
    "local_seconds": "Local search",
    "path_seconds": "Shortest paths",
    "repair_seconds": "Repair",
    "polish_seconds": "Polish",
}
_POINTS = 60  # past this, neighbouring iterations are drawn as their median


def dual_values(study: Study) -> Iterator[ReportChart]:
    runs = _iterating(study)
    if runs.empty:
        return
    starts = runs.record.map(lambda record: record.params.get("init", ""))
    shown = sample(study, runs[starts == starts.mode()[0]], 5, 6)  # a cold start is off the scale
    names = study.featured(shown, SERIES)
    cases = shown.groupby("case", sort=False)
    figure, axes = panels([case for case, _ in cases], "Iteration (from 1)", "Dual value")
    for ax, (_, group) in zip(axes, cases, strict=True):
        for run in group.itertuples():
            trace = run.record.trace.dropna(subset="dual_value")
            style = look(names.index(run.configuration), label=plain(run.configuration))
            marks = np.geomspace(1, len(trace), 5).astype(int) - 1
            ax.plot(trace.iteration + 1, trace.dual_value, lw=0.7, markevery=marks, **style)
            for first in trace.dual_value[:1]:
                ax.axhline(first, color=style["color"], linestyle=":", linewidth=0.8)
        ax.set_xscale("log")
        ax.ticklabel_format(axis="y", useOffset=False)
        plain_log(ax.xaxis)
    legend(figure, names)
    yield ReportChart(
        "dual-values",
        "Dual value by iteration",
        "As the paper's Figure 10. A dotted line marks the value at the starting multipliers; "
        f"iterations below it do nothing for the bound.{selection(shown, runs)}",
        figure,
    )


def subproblem_times(study: Study) -> Iterator[ReportChart]:
    runs = study.rivals("formulation")
    runs = runs if len(runs) else _iterating(study)
    if runs.empty:
        return
    shown = sample(study, runs, 3, 2)
    titles = [f"{run.configuration}\n{run.case}" for run in shown.itertuples()]
    columns = shown.configuration.nunique() if shown.configuration.nunique() > 1 else 2
    figure, axes = panels(titles, "Iteration (from 1)", "Time (s)", columns, sharey=True)
    drawn = [_phases(ax, record.trace) for ax, record in zip(axes, shown.record, strict=True)]
    if any(drawn):
        axes[0].set_yscale("log")
        plain_log(axes[0].yaxis)
        legend(figure)
        yield ReportChart(
            "subproblem-times",
            "Time in each subproblem",
            f"As the paper's Figure 5. In a run of more than {_POINTS} iterations, a point is the "
            f"median of neighbouring ones in which the phase ran.{selection(shown, runs)}",
            figure,
        )


def _iterating(study: Study) -> pd.DataFrame:
    runs = study.solvable
    runs = runs[~runs.solver.isin(BASELINES) & (runs.iterations > 1)]
    return runs.loc[[record.trace.dual_value.notna().any() for record in runs.record]]


def _phases(ax: Axes, trace: pd.DataFrame) -> bool:
    times = trace.reindex(columns=["iteration", *_PHASES])
    for at, (key, label) in enumerate(_PHASES.items()):
        ran = times[times[key] > 0]
        if len(ran):
            points = ran.groupby(ran.iteration * _POINTS // max(_POINTS, len(trace))).median()
            ax.plot(
                points.iteration + 1,
                points[key],
                lw=0.8,
                label=label,
                **look(at, markersize=2.5),
            )
    if not ax.lines:
        ax.text(0.5, 0.5, "No iteration ended", transform=ax.transAxes, ha="center")
    ax.set_xlim(0, 1.03 * len(trace) + 1)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    return bool(ax.lines)
