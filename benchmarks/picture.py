"""The README's picture of how fast SOVLR closes the gap."""

import pandas as pd

import dcsp
from benchmarks import paper
from benchmarks.runs import by_case
from dcsp.plots.style import BLUE, ORANGE, new_figure, tidy


def draw(path):
    figure = new_figure(4.7, 4)
    axes = figure.subplots()
    for run in by_case("default").itertuples():
        trace = pd.DataFrame(dcsp.load_result(run.folder).trace, dtype=float)
        [ours] = axes.step(trace.seconds, 100 * trace.gap, where="post", c=BLUE, lw=0.9, alpha=0.6)
        [theirs] = axes.plot(paper.SECONDS, 100 * paper.best_gap(run.Index), "D", c=ORANGE, ms=4)
    tidy(axes, "Seconds", "Certified gap")
    axes.set(xscale="log", yscale="log", title="The paper's 14 cases")
    axes.set_xticks([0.1, 1, 10, 60, 600, 3600], ["0.1", "1", "10", "60", "600", "3600"])
    axes.set_yticks([0.1, 1, 10], ["0.1%", "1%", "10%"])
    labels = ["Our SOVLR, two cores", "The paper's best, four cores"]
    axes.legend([ours, theirs], labels, loc="center right", frameon=False)
    figure.savefig(path, dpi=130)
