"""Performance profiles, after Dolan and Moré."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dcsp.plots.style import notice, plain
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import SERIES, legend, look, panels, plain_log, selection
from dcsp.report.settings import counted
from dcsp.report.statistics import complete_block, profile, ratio_to_best, seconds_to_gap
from dcsp.report.study import Study

_GAPS = (0.05, 0.01)


def performance_profiles(study: Study) -> Iterator[ReportChart]:
    if study.solvable.empty or (block := complete_block(study.grid("integral"), 2)).empty:
        return
    runs = study.solvable
    runs = runs[runs.configuration.isin(block.index) & runs.case.isin(block.columns)]
    grids = {"Primal-dual integral Θ": block}
    for gap in _GAPS:
        timed = runs.assign(reached=[seconds_to_gap(record.trace, gap) for record in runs.record])
        grids[f"Time to a gap of {gap:.0%}"] = study.grid("reached", timed)
    featured = study.featured(runs, SERIES)
    figure, axes = panels(list(grids), "Factor from the best", "Share of cases", sharey=True)
    for ax, grid in zip(axes, grids.values(), strict=True):
        _curves(ax, ratio_to_best(grid), featured)
    axes[0].set(ylim=(-0.03, 1.03), yticks=np.linspace(0, 1, 5))
    legend(figure, featured)
    yield ReportChart(
        "profiles",
        "Performance profiles",
        f"The share of the {counted(block.shape[1], 'case')} on which a configuration came within "
        "a factor of the best one; higher is better. A curve stays below 1 where the gap was "
        f"never reached.{selection(runs, study.solvable)}",
        figure,
    )


def _curves(ax: Axes, ratios: pd.DataFrame, featured: list[str]) -> None:
    found = np.unique(ratios.to_numpy()[np.isfinite(ratios.to_numpy())])
    if not found.size:
        ax.set_xticks([])
        return notice(ax, "Never reached")
    factors = np.r_[found, max(2, found[-1] ** 1.1)]
    for name, row in ratios.iterrows():
        [line] = ax.step(factors, profile(row, factors), where="post")
        if name in featured:
            at = featured.index(name)
            line.set(**look(at), markevery=(0.04 * at, 0.3), linewidth=1.2, label=plain(name))
        else:
            line.set(color="#c4c4c4", linewidth=0.6, zorder=1, label="other configurations")
    ax.set_xscale("log")
    plain_log(ax.xaxis)
