"""The multipliers against price: the paper's Figures 9 and 11."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dcsp.plots.style import new_figure, tidy
from dcsp.report.exhibits import Chart
from dcsp.report.panels import WIDTH, legend, look, panels, plain_log, spaced, wrapped
from dcsp.report.statistics import Line, fit_line
from dcsp.report.study import Study

_WINDOWS = 5
_ROWS = {"slope": "Slope", "intercept": "Intercept", "determination": "R²"}


def against_price(study: Study) -> Iterator[Chart]:
    runs = _recorded(study.solvable)
    if runs.empty:
        return
    run = max(runs.itertuples(), key=_telling)
    table = _windows(run.record.multipliers)
    iterations = spaced(table.iteration.unique(), 6)
    titles = [f"Iteration {iteration + 1:,.0f}" for iteration in iterations]
    figure, axes = panels(titles, "Price", "Multiplier μ", sharey=True)
    for ax, iteration in zip(axes, iterations, strict=True):
        fits = []
        for at, (due, rows) in enumerate(table[table.iteration == iteration].groupby("deadline")):
            line = fit_line(rows.price, rows.multiplier)
            ends = np.array([rows.price.min(), rows.price.max()])
            ax.plot(rows.price, rows.multiplier, ls="", mfc="none", label=_due(due), **look(at))
            ax.plot(ends, line.slope * ends + line.intercept, color=look(at)["color"], lw=0.9)
            fits.append("–" if np.isnan(line.determination) else f"{line.determination:.2f}")
        ax.set_title(f"{ax.get_title()}\nR² = {', '.join(fits)}", fontsize=8)
    legend(figure)
    yield Chart(
        "multipliers",
        "Multipliers against price",
        f"As the paper's Figure 9, for {run.configuration} on {run.case}, seed {run.seed}. A point "
        "is one period's multiplier, averaged over the ports and the batteries of a deadline; "
        f"each deadline, up to {_WINDOWS}, has its least-squares line and R².",
        figure,
    )


def regression_lines(study: Study) -> Iterator[Chart]:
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
        for ax, label in zip(column, ("Dual value", *_ROWS.values()), strict=True):
            last, first = ax is column[-1], ax in axes[:, 0]
            tidy(ax, "Iteration (from 1)" if last else "", label if first else "")
            ax.ticklabel_format(axis="y", useOffset=False)
        column[0].set_xscale("log")
        plain_log(column[0].xaxis)
    axes[-1, 0].set_ylim(-0.05, 1.05)
    figure.align_ylabels()
    legend(figure)
    yield Chart(
        "regression",
        "The multipliers' regression line by update",
        f"As the paper's Figure 11, on {case}: runs that differ in their update alone. The line is "
        "that of multiplier against price, for each deadline.",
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
    groups = table.groupby(["iteration", "deadline"])
    rows = [(*key, *fit_line(group.price, group.multiplier)) for key, group in groups]
    return pd.DataFrame(rows, columns=["iteration", "deadline", *Line._fields])


def _due(deadline: float) -> str:
    return f"Due at {deadline:.0f}"
