"""How far each run truly is from the proven optimum, and whose fault the gap is."""

from collections.abc import Iterator

import numpy as np

from dcsp.plots.style import BLUE, RED, new_figure, tidy
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import WIDTH, legend, plain_log, wrapped
from dcsp.report.settings import counted
from dcsp.report.statistics import complete_block
from dcsp.report.study import Study

_SIDES = (
    ("bound_share", "Bound's share", "Lower bound below the optimum (%)", "no bound", BLUE),
    ("schedule_share", "Schedule's share", "Schedule above the optimum (%)", "no schedule", RED),
)


def from_optimum(study: Study) -> Iterator[ReportChart]:
    runs = study.solvable.dropna(subset="optimum")
    if (runs.status == "optimal").all():
        return
    names = [name for name in study.configurations if name in set(runs.configuration)]
    shared = study.grid("gap", runs)
    if len(names) > 1:
        shared = complete_block(shared)
    labels = [wrapped(name, 30) for name in names]
    figure = new_figure(WIDTH, 1.3 + sum(0.22 + 0.12 * label.count("\n") for label in labels))
    axes = figure.subplots(1, 2, sharey=True, sharex=True)
    for ax, (measure, title, xlabel, missing, colour) in zip(axes, _SIDES, strict=True):
        tidy(ax, xlabel)
        ax.set_title(title, fontsize=9)
        medians = study.grid(measure, runs).loc[shared.index, shared.columns].median(axis=1)
        for row, name in enumerate(names):
            shares = runs[measure][runs.configuration == name]
            found = shares[np.isfinite(shares)]
            ax.plot(found, [row] * len(found), "o", color=colour, markersize=4, alpha=0.5, mew=0)
            if name in medians:
                ax.plot(medians[name], row, "|", color="black", ms=10, mew=1.5, label="Median")
            if len(found) < len(shares):
                note = f"{missing}: {len(shares) - len(found)} of {len(shares)}"
                ax.text(1.02, row, note, transform=ax.get_yaxis_transform(), size=7, va="center")
    axes[0].set_xscale("symlog", linthresh=0.01, linscale=0.6)
    shares = runs[["bound_share", "schedule_share"]].to_numpy()
    axes[0].set_xlim(-0.003, 2 * shares[np.isfinite(shares)].max(initial=0.5))
    plain_log(axes[0].xaxis)
    axes[0].set_yticks(range(len(names)), labels)
    axes[0].set_ylim(len(names) - 0.4, -0.6)
    legend(figure)
    yield ReportChart(
        "distance",
        "Distance from the proven optimum",
        "A dot is a run. Its gap has two parts: what a better bound would close, and what a better "
        "schedule would. The scale is linear below 0.01%. The store or dcsp's records prove the "
        f"optimum of {runs.case.nunique()} of this part's {study.solvable.case.nunique()} cases. "
        f"Every median is over the same {counted(shared.shape[1], 'case')}.",
        figure,
    )
