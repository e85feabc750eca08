"""The README's picture: how fast the gap closes, and a schedule."""

import pandas as pd

import dcsp
from benchmarks import paper
from benchmarks.runs import by_case
from dcsp.plots.style import BLUE, ORANGE, new_figure, tidy


def draw(path):
    figure = new_figure(10, 4)
    left, right = figure.subplots(ncols=2)
    for run in by_case("default").itertuples():
        trace = pd.DataFrame(dcsp.load_result(run.folder).trace, dtype=float)
        [ours] = left.step(trace.seconds, 100 * trace.gap, where="post", c=BLUE, lw=0.9, alpha=0.6)
        [theirs] = left.plot(paper.SECONDS, 100 * paper.best_gap(run.Index), "D", c=ORANGE, ms=4)
    tidy(left, "Seconds", "Certified gap")
    left.set(xscale="log", yscale="log", title="The paper's 14 cases")
    left.set_xticks([0.1, 1, 10, 60, 600, 3600], ["0.1", "1", "10", "60", "600", "3600"])
    left.set_yticks([0.1, 1, 10], ["0.1%", "1%", "10%"])
    labels = ["Our SOVLR, two cores", "The paper's best, four cores"]
    left.legend([ours, theirs], labels, loc="center right", frameon=False)

    optimum = dcsp.load_result(by_case("optima", solver="exact").folder["b100", "base"])
    dcsp.plot_gantt(optimum, right, unit="öre").set_title("The optimum for 100 batteries")
    figure.savefig(path, dpi=130)
