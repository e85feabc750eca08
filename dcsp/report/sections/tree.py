"""The variations' medians as a tree of choices: the paper's Figure 14."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dcsp.plots.style import GREY, new_figure, plain
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import WIDTH
from dcsp.report.sections.heatmaps import normalised
from dcsp.report.settings import VARIED, as_chosen, counted, slot_of
from dcsp.report.statistics import complete_block
from dcsp.report.study import Study

_COLUMNS = {"lower": "Lower\nbound (%)", "upper": "Upper\nbound (%)", "gap": "Gap (%)"}
_Path = tuple[str, ...]


def tree_of_medians(study: Study) -> Iterator[ReportChart]:
    grids = normalised(study)
    leaves = _leaves(study, list(grids["gap"].index)) if grids else {}
    if len(leaves) < 3:
        return
    block = complete_block(grids["gap"].loc[list(leaves.values())])
    leaves = {path: name for path, name in leaves.items() if name in block.index}
    if len(leaves) < 3:
        return
    medians = pd.DataFrame(
        {
            key: grids[key].loc[list(leaves.values()), block.columns].median(axis=1)
            for key in _COLUMNS
        }
    )
    figure = new_figure(WIDTH, 0.6 + 0.25 * len(leaves))
    ax = figure.add_subplot(xlim=(-0.7, 7.5), ylim=(len(leaves) - 0.5, -1.9))
    ax.set_axis_off()
    _branches(ax, list(leaves))
    variation = dict(zip(study.runs.configuration, study.runs.variation, strict=True))
    for row, name in enumerate(medians.index):
        ax.text(3.85, row, plain(variation[name]), fontsize=8, ha="center", va="center")
    for column, (key, heading) in enumerate(_COLUMNS.items()):
        x = 5.1 + 1.1 * column
        ax.text(x, -0.7, heading, fontsize=8, ha="right", weight="bold")
        for row, value in enumerate(medians[key]):
            text = ax.text(x, row, "NA" if np.isinf(value) else f"{value:z.3f}", fontsize=8)
            best = round(value, 3) == round(medians[key].min(), 3) < np.inf
            text.set(ha="right", va="center", weight="bold" if best else "normal")
    yield ReportChart(
        "tree",
        "Tree of medians",
        f"As the paper's Figure 14: medians over the {counted(block.shape[1], 'case')} that all "
        "these configurations ran. Bounds are distances from the case's best, and the best "
        "median is bold. NA: no value in half of the cases or more. A branch also stands for the "
        "step rule, θ and aids that come with it.",
        figure,
    )


def _leaves(study: Study, names: list[str]) -> dict[_Path, str]:
    """One configuration for each choice of the four slots, all alike in everything else."""
    settings = dict(zip(study.runs.configuration, study.runs.settings.map(as_chosen), strict=True))
    paths = {name: tuple(dict(settings[name]).get(slot, "") for slot in VARIED) for name in names}
    rest = {
        name: tuple(item for item in settings[name] if slot_of(item[0]) not in (*VARIED, "stop"))
        for name in names
        if all(paths[name])
    }
    usual = [shared for shared, _ in Counter(rest.values()).most_common(1)]
    leaves: dict[_Path, str] = {}
    for name in rest:
        if rest[name] in usual:
            leaves.setdefault(paths[name], name)
    seen = [list(dict.fromkeys(level)) for level in zip(*leaves, strict=True)]
    order = sorted(leaves, key=lambda path: list(map(list.index, seen, path)))
    return {path: leaves[path] for path in order}


def _branches(ax: Axes, paths: list[_Path]) -> None:
    def height(node: _Path) -> float:
        return float(np.mean([row for row, path in enumerate(paths) if path[: len(node)] == node]))

    box = {"boxstyle": "round,pad=0.25", "facecolor": "#eaf3fa", "edgecolor": GREY, "lw": 0.5}
    for level, slot in enumerate(VARIED):
        ax.text(level, -0.7, slot.capitalize(), fontsize=8, ha="center", weight="bold")
        for node in dict.fromkeys(path[: level + 1] for path in paths):
            y, parent = height(node), height(node[:-1])
            x = (level - 1, level - 0.55, level - 0.55, level)
            ax.plot(x, (parent, parent, y, y), color=GREY, linewidth=0.7)
            ax.text(level, y, plain(node[-1]), fontsize=7.5, ha="center", va="center", bbox=box)
