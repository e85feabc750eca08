"""The README's picture: how fast the gap closes, and a schedule."""

import dcsp
from benchmarks import paper
from benchmarks.runs import by_case
from dcsp.plots.style import BLUE, ORANGE, new_figure, tidy


def draw(path):
    figure = new_figure(10, 4)
    left, right = figure.subplots(ncols=2)
    for run in by_case("default", solver="sovlr").itertuples():
        trace = run.record.trace
        [ours] = left.step(trace.seconds, 100 * trace.gap, where="post", c=BLUE, lw=0.9, alpha=0.6)
        [theirs] = left.plot(paper.SECONDS, 100 * paper.best_gap(run.Index), "D", c=ORANGE, ms=4)
    tidy(left, "Seconds", "Certified gap")
    left.set(xscale="log", yscale="log", title="The paper's 14 cases")
    left.set_xticks([1, 10, 60, 600, 3600], ["1", "10", "60", "600", "3600"])
    left.set_yticks([0.1, 1, 10], ["0.1%", "1%", "10%"])
    labels = ["Our SOVLR, two cores", "The paper's best, four cores"]
    left.legend([ours, theirs], labels, loc="center right", frameon=False)

    optimum = by_case("default", solver="exact").record["b100", "base"].result
    dcsp.plot_gantt(optimum, right, unit="öre").set_title("The optimum for 100 batteries")
    figure.savefig(path, dpi=130)
