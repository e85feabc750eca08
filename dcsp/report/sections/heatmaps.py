"""Configurations against cases: the paper's Figures 15 to 17."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from dcsp.plots.style import ink_on, new_figure, plain
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.panels import WIDTH, wrapped
from dcsp.report.sections.cells import worded
from dcsp.report.settings import counted
from dcsp.report.statistics import complete_block, ratio_to_best, summary
from dcsp.report.study import Study

_TEXTS = {
    "upper": ("Upper bounds", "Figures 15 and 16b", "Above the case's best upper bound (%)"),
    "lower": ("Lower bounds", "Figure 16a", "Below the case's best lower bound (%)"),
    "gap": ("Optimality gaps", "Figure 17a", "Gap (%)"),
    "integral": ("Primal-dual integrals", "Figure 17b", "Θ as a multiple of the case's best"),
}
_CASES = 14  # as many as fit across a page


def normalised(study: Study) -> dict[str, pd.DataFrame]:
    """The paper's four measures, on the cases where configurations met."""
    runs = study.solvable
    runs = runs[runs.groupby("case").configuration.transform("nunique") > 1]
    if runs.empty:
        return {}
    return {
        "upper": study.grid("above_best", runs),
        "lower": study.grid("below_best", runs),
        "gap": study.grid("gap", runs),
        "integral": ratio_to_best(study.grid("integral", runs)),
    }


def heatmaps(study: Study) -> Iterator[Exhibit]:
    for measure, grid in normalised(study).items():
        title, source, scale = _TEXTS[measure]
        totals = summary(grid)
        shared = counted(complete_block(grid).shape[1], "case")
        for page, at in enumerate(range(0, grid.shape[1], _CASES), 1):
            yield ReportChart(
                f"heatmap-{measure}" + (f"-{page}" if at else ""),
                f"{title} by configuration" + (f" ({page})" if at else ""),
                f"As the paper's {source}; lighter is better. NA: the run found no such value. "
                f"An empty cell was not run. Mean and median are over the same {shared} in every "
                "row that has them. A row has a value on n of those, and NA counts as the worst.",
                _heatmap(grid.iloc[:, at : at + _CASES], totals, scale),
            )
        columns = {"Configuration": grid.index} | {
            (scale, case): [worded(study, measure, value, case) for value in grid[case]]
            for case in grid
        }
        for key in ("mean", "median"):
            columns[key.capitalize()] = ["NA" if np.isinf(each) else each for each in totals[key]]
        columns["n"] = totals["count"]
        formats = {scale: ".3f", "Mean": ".3f", "Median": ".3f", "n": ".0f"}
        yield Table(f"heatmap-{measure}", f"{title}: the values", "", columns, formats, folded=True)


def _heatmap(grid: pd.DataFrame, totals: pd.DataFrame, scale: str) -> Figure:
    rows, cases = grid.shape
    values = grid.to_numpy()
    found = values[np.isfinite(values)]
    low, high = np.percentile(found, (0, 90), method="higher") if found.size else (0, 1)
    norm = PowerNorm(0.5, low, max(high, low + 0.01))  # or a few outliers would bleach the rest
    colours = colormaps["YlGnBu"]
    labels = [wrapped(name, 26) for name in grid.index]
    slanted = cases > 3
    height = rows * (0.1 + 0.12 * max(label.count("\n") + 1 for label in labels))
    figure = new_figure(WIDTH, height + 1.1 + slanted * 0.045 * max(map(len, grid.columns)))
    ax, side = figure.subplots(1, 2, sharey=True, width_ratios=(max(cases, 9), 3.4))
    mesh = ax.pcolormesh(np.ma.masked_invalid(values), cmap=colours, norm=norm, ec="w", lw=0.5)
    for (row, case), value in np.ndenumerate(values):
        if not np.isnan(value):
            ink = ink_on(colours(norm(value))) if np.isfinite(value) else "black"
            _write(ax, case, row, _short(value), ink)
    for row, (mean, median, count) in enumerate(totals.to_numpy()):
        if np.isnan(count):  # it did not run the cases that the others share
            continue
        for column, text in enumerate((_short(mean), _short(median), f"{count:.0f}")):
            _write(side, column, row, text, "black")
    names = [plain(case) if slanted else wrapped(case, 20) for case in grid]
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    ax.set_xticks(np.arange(cases) + 0.5, names, **slant)
    ax.set_yticks(np.arange(rows) + 0.5, labels)
    ax.set_ylim(rows, 0)
    side.set_xticks((0.5, 1.5, 2.5), ("Mean", "Median", "n"))
    side.set_xlim(0, 3)
    side.xaxis.tick_top()
    for panel in (ax, side):
        panel.tick_params(length=0, labelsize=7.5)
        panel.spines[:].set_visible(False)
    extend = "max" if (found > high).any() else "neither"
    bar = figure.colorbar(mesh, ax=ax, location="top", aspect=45, fraction=0.3, extend=extend)
    ticks = [float(f"{tick:.2g}") for tick in norm.inverse(np.linspace(0, 0.95, 5))]
    bar.set_ticks([tick for tick in ticks if 0 <= norm(tick) <= 1])
    bar.formatter = StrMethodFormatter("{x:zg}")
    bar.set_label(scale, fontsize=9)
    bar.ax.tick_params(labelsize=7.5)
    return figure


def _write(ax: Axes, column: int, row: int, text: str, ink: str) -> None:
    label = ax.text(column + 0.5, row + 0.5, text, ha="center", va="center_baseline")
    label.set(color=ink, fontsize=7, in_layout=False)


def _short(value: float) -> str:
    if not np.isfinite(value):
        return "NA"
    return f"{value:z.{2 if value < 10 else 1 if value < 100 else 0}f}"
