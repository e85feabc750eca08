"""The multipliers against price: the paper's Figures 9 and 11."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dcsp.plots.style import new_figure, tidy
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import WIDTH, legend, look, panels, plain_log, spaced, wrapped
from dcsp.report.statistics import RegressionLine, fit_line
from dcsp.report.study import Study

_WINDOWS = 5
_ROWS = {"slope": "Slope", "intercept": "Intercept", "determination": "R²"}
_UNMOVED = 0.05  # of the starting multipliers' spread
_NO_FIT = "on a given line: no R²"
_WHY_NO_FIT = (
    "R² is left out where the line was given, not found: the update holds the multipliers on "
    "one, or they have not left the line that they started on."
)


def against_price(study: Study) -> Iterator[ReportChart]:
    runs = _recorded(study.solvable)
    if runs.empty:
        return
    run = max(runs.itertuples(), key=_telling)
    table = _windows(run.record.multipliers)
    lines = _lines(table)
    iterations = spaced(table.iteration.unique(), 6)
    titles = [f"Iteration {iteration + 1:,.0f}" for iteration in iterations]
    figure, axes = panels(titles, "Price", "Multiplier μ", sharey=True)
    for ax, iteration in zip(axes, iterations, strict=True):
        for at, (due, rows) in enumerate(table[table.iteration == iteration].groupby("deadline")):
            line = fit_line(rows.price, rows.multiplier)
            ends = np.array([rows.price.min(), rows.price.max()])
            ax.plot(rows.price, rows.multiplier, ls="", mfc="none", label=_due(due), **look(at))
            ax.plot(ends, line.slope * ends + line.intercept, color=look(at)["color"], lw=0.9)
        fits = lines.determination[lines.iteration == iteration]
        shown = ", ".join("–" if np.isnan(fit) else f"{fit:z.2f}" for fit in fits)
        note = _NO_FIT if fits.isna().all() else f"R² = {shown}"
        ax.set_title(f"{ax.get_title()}\n{note}", fontsize=8)
    legend(figure)
    yield ReportChart(
        "multipliers",
        "Multipliers against price",
        f"As the paper's Figure 9, for {run.configuration} on {run.case}, seed {run.seed}. A point "
        "is one period's multiplier, averaged over the ports and the batteries of a deadline; "
        f"each deadline, up to {_WINDOWS}, has its least-squares line and R². {_WHY_NO_FIT}",
        figure,
    )


def regression_lines(study: Study) -> Iterator[ReportChart]:
    runs = _recorded(study.rivals("update"))
    if runs.empty:
        return
    case = runs.groupby("case", sort=False).size().idxmax()
    runs = runs[runs.case == case].head(3)
    figure = new_figure(WIDTH, 6)
    axes = figure.subplots(4, len(runs), sharex="col", sharey="row", squeeze=False)
    for column, run in zip(axes.T, runs.itertuples(), strict=True):
        trace, lines = run.record.trace, _lines(_windows(run.record.multipliers))
        column[0].plot(trace.iteration + 1, trace.dual_value, color="black", linewidth=0.8)
        column[0].set_title(
            wrapped(f"{run.record.params['update']}\n({run.configuration})", 30), size=9
        )
        for ax, key in zip(column[1:], _ROWS, strict=True):
            for at, (due, rows) in enumerate(lines.groupby("deadline")):
                ax.plot(rows.iteration + 1, rows[key], lw=0.9, label=_due(due), **look(at))
        if lines.determination.isna().all():
            column[-1].text(0.5, 0.5, _NO_FIT, transform=column[-1].transAxes, size=8, ha="center")
        for ax, label in zip(column, ("Dual value", *_ROWS.values()), strict=True):
            last, first = ax is column[-1], ax in axes[:, 0]
            tidy(ax, "Iteration (from 1)" if last else "", label if first else "")
            ax.ticklabel_format(axis="y", useOffset=False)
        column[0].set_xscale("log")
        plain_log(column[0].xaxis)
    axes[-1, 0].set_ylim(-0.05, 1.05)
    figure.align_ylabels()
    legend(figure)
    yield ReportChart(
        "regression",
        "The multipliers' regression line by update",
        f"As the paper's Figure 11, on {case}: runs that differ in their update alone. The line is "
        f"that of multiplier against price, for each deadline. {_WHY_NO_FIT}",
        figure,
    )


def _telling(run: Any) -> tuple:
    """`reg` and the warm starts put the points on a line by construction, which shows little."""
    cold = ("init", "zero") in run.settings and run.iterations >= 30
    return ("update", "reg") not in run.settings, cold, run.iterations


def _recorded(runs: pd.DataFrame) -> pd.DataFrame:
    held = ["multipliers.csv" in record.files for record in runs.record]
    return runs[(runs.iterations > 1) & np.array(held, dtype=bool)]


def _windows(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.deadline.isin(spaced(np.unique(table.deadline), _WINDOWS))]


def _lines(table: pd.DataFrame) -> pd.DataFrame:
    """Each deadline's line at each iteration. R² is NaN where it would be 1 by construction."""
    rows = []
    for due, window in table.groupby("deadline"):
        start = window[window.iteration == window.iteration.min()]
        origin = start.multiplier.to_numpy()
        for iteration, points in window.groupby("iteration"):
            line = fit_line(points.price, points.multiplier)
            unmoved = abs(points.multiplier.to_numpy() - origin).max() <= _UNMOVED * np.ptp(origin)
            if line.determination > (0.99 if unmoved else 1 - 1e-9):
                line = line._replace(determination=np.nan)
            rows.append((iteration, due, *line))
    return pd.DataFrame(rows, columns=["iteration", "deadline", *RegressionLine._fields])


def _due(deadline: float) -> str:
    return f"Due at {deadline:.0f}"
