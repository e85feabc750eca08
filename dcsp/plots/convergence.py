"""One run's bounds over time."""

import numpy as np
from matplotlib.axes import Axes

from dcsp.plots.style import BLUE, GREY, RED, notice, tidy
from dcsp.problem.result import Result


def draw_convergence(ax: Axes, result: Result) -> None:
    """The best bounds as steps up to the run's end, over each iteration's dual value."""
    seconds, dual, lower, upper = (
        np.array([row.get(key) for row in result.trace], dtype=float)
        for key in ("seconds", "dual_value", "lower_bound", "upper_bound")
    )
    tidy(ax, "Time (s)", "Objective")
    ax.set_xlim(0, 1.02 * max(result.seconds, *seconds[-1:], 1e-3))
    ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    if result.status == "infeasible":
        return notice(ax, "Infeasible: no schedule exists")
    if np.isnan(lower).all() and np.isnan(upper).all():
        return notice(ax, "Neither a schedule nor a bound was found")

    times = np.r_[seconds, max(result.seconds, seconds[-1])]
    for values, name, absent, colour, marker in (
        (upper, "Upper bound (best schedule)", "No schedule found", RED, "v"),
        (lower, "Lower bound", "No lower bound", BLUE, "^"),
    ):
        known = np.flatnonzero(~np.isnan(values))
        ends = [int(known[0]), len(values)] if known.size else []
        [line] = ax.step(times, np.r_[values, values[-1]], where="post", color=colour)
        line.set(label=name, marker=marker, markevery=ends, markersize=5)
        if not known.size:
            line.set(label=absent, linestyle="none", marker="none")
    ax.set_ylim(ax.get_ylim())  # the dual value's dips would flatten the bounds
    if not np.isnan(dual).all():
        ax.plot(seconds, dual, color=GREY, linewidth=0.5, alpha=0.6, zorder=1, label="Dual value")
    ax.legend(loc="lower right", fontsize=8)
