"""Price plans and their schedules: the paper's Figures 18 and 20 to 22."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dcsp.plots.result import plot_gantt
from dcsp.plots.style import new_figure, plain
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.panels import SERIES, WIDTH, legend, look, panels
from dcsp.report.sections.cells import HEADINGS, worded
from dcsp.report.sections.families import families
from dcsp.report.study import Study

_CHARTS = 4


def price_plans(study: Study) -> Iterator[Exhibit]:
    found = list(families(study, lambda each: each.replace(prices=np.zeros(each.periods))))
    if not found:
        return
    widest = max(found, key=lambda runs: runs.case.nunique()).drop_duplicates("case")
    yield ReportChart(
        "prices",
        "Price plans",
        "As the paper's Figures 18 and 20: the cost of charging one battery in each period.",
        _curves(study, list(widest.case[:SERIES])),
    )
    measures = ["upper", "gap", "electricity", "switches"]
    medians = pd.concat(found).groupby(["case", "configuration"], sort=False)[measures].median()
    cases, names = zip(*medians.index, strict=True)
    columns: dict = {"Case": cases, "Configuration": names}
    for measure in measures:
        pairs = zip(medians[measure], cases, strict=True)
        columns[HEADINGS[measure]] = [worded(study, measure, value, case) for value, case in pairs]
    yield Table(
        "prices",
        "Electricity and switches by price plan",
        "For each fleet, from the configuration that ran most of its plans, and most cheaply.",
        columns,
        {"Gap (%)": ".3f", "Switches": ".6g"},
    )
    for number, (_, run) in enumerate(widest.head(_CHARTS).iterrows(), 1):
        yield _gantt(f"gantt-plan-{number}", run, "Figure 21")


def best_schedule(study: Study) -> Iterator[ReportChart]:
    runs = study.runs[np.isfinite(study.runs.upper)]
    if len(runs):
        case = runs.groupby("case", sort=False).size().idxmax()
        best = runs.loc[runs.upper[runs.case == case].idxmin()]
        yield _gantt("gantt", best, "Figure 22, for the best schedule of the case with most runs")


def _curves(study: Study, cases: list[str]) -> Figure:
    figure, [ax] = panels([""], "Time (periods)", "Price")
    for at, case in enumerate(cases):
        prices = study.examples[case].instance.prices
        dashes = (0, (3, 1 + at % 3)) if at else "-"  # plans often share most of their prices
        ax.stairs(prices, baseline=None, color=look(at)["color"], linewidth=1.2, linestyle=dashes)
        style = look(at, markevery=max(1, len(prices) // 24), mfc="none", ls="")
        ax.plot(np.arange(len(prices)) + 0.5, prices, label=plain(case), **style)
    ax.set_xlim(0, len(prices))
    legend(figure)
    return figure


def _gantt(name: str, run: pd.Series, source: str) -> ReportChart:
    result = run.record.result
    figure = new_figure(WIDTH, 4.6)
    plot_gantt(result, figure.add_subplot())
    caption = f"As the paper's {source}. From {run.configuration}, seed {run.seed}"
    if result.schedule is not None:
        caption += f": electricity {result.electricity:,.2f}, with {result.switches:,} switches"
    return ReportChart(name, f"Schedule for {run.case}", f"{caption}.", figure)
