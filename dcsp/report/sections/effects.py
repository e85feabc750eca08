"""Each component's own effect, from pairs of runs that differ in one choice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dcsp.plots.style import BLUE, GREY, ORANGE, new_figure, tidy
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.inference import LEAST_CASES, Evidence, weigh
from dcsp.report.pairs import paired
from dcsp.report.panels import WIDTH, legend, wrapped
from dcsp.report.study import Study

_GAINS = {"upper": "Upper bound", "lower": "Lower bound", "integral": "Integral Θ"}


def component_effects(study: Study) -> Iterator[Exhibit]:
    pairs = study.once(paired)
    if pairs.empty:
        return
    changes = pairs.groupby("change", sort=False)
    seeds = pairs.groupby(["change", "seed"], sort=False)[list(_GAINS)].median()
    yield ReportChart(
        "effects",
        "Each choice's effect",
        "From pairs of runs that differ in one choice, and share case and seed. Where that choice "
        "brings others with it, the row names them, and is their joint effect. Right of zero, the "
        "option named first is the better. A pair counts only where both runs have the value.",
        _chart(pairs, seeds),
    )
    columns: dict = {"Change": changes.size().index, "Pairs": changes.size()}
    columns["Seeds"] = changes.seed.nunique()
    for measure, heading in _GAINS.items():
        by_seed = seeds[measure].groupby("change", sort=False)
        columns[f"{heading}: gain (%)", "median"] = changes[measure].median()
        if pairs.seed.nunique() > 1:
            columns[f"{heading}: gain (%)", "worst seed"] = by_seed.min()
            columns[f"{heading}: gain (%)", "best seed"] = by_seed.max()
    columns["Schedules", "won"], columns["Schedules", "lost"] = (
        changes.won.sum(),
        changes.lost.sum(),
    )
    yield Table(
        "effects",
        "Effects, with their spread over seeds",
        "A gain is in percent of the value with the option named second. A seed's figure is the "
        "median of its pairs. A schedule is won or lost where only one run of a pair found any.",
        columns,
        {f"{heading}: gain (%)": ".3f" for heading in _GAINS.values()},
    )


def tests(study: Study) -> Iterator[Table]:
    if not (found := study.once(evidence)):
        return
    cells = [each.cells for each in found.values()]
    columns: dict = {
        "Change": [change for change, _ in found],
        "Measure": [_GAINS[measure] for _, measure in found],
    }
    for name in cells[0]:
        columns[name if name in ("Cases", "p") else ("Gain (%)", name)] = [c[name] for c in cells]
    yield Table(
        "tests",
        "Effects, tested over cases",
        "A case counts once, with the median gain of its pairs. From and To bound a 95% bootstrap "
        "interval for the median over cases. p is that of Wilcoxon's signed-rank test, corrected "
        f"for the number of tests in this table. Both need {LEAST_CASES} cases.",
        columns,
        {"Gain (%)": ".3f", "p": ".2g"},
        folded=all(np.isnan(each.p) for each in found.values()),
    )


def evidence(study: Study) -> dict[tuple[str, str], Evidence]:
    """For each change and measure."""
    if (pairs := study.once(paired)).empty:
        return {}
    gains, balanced = {}, {}
    for change, group in pairs.groupby("change", sort=False):
        by_case = group.groupby("case").median(numeric_only=True)
        for measure in _GAINS:
            gains[str(change), measure] = by_case[measure]
            balanced[str(change), measure] = by_case[f"{measure}_balanced"]
    return weigh(gains, balanced)


def _chart(pairs: pd.DataFrame, seeds: pd.DataFrame) -> Figure:
    changes = list(pairs.change.unique())
    labels = [wrapped(change, 36) for change in changes]
    lines = max(label.count("\n") + 1 for label in labels)
    figure = new_figure(WIDTH, 1.2 + max(0.36, 0.15 * lines) * len(changes))
    axes = figure.subplots(1, len(_GAINS), sharey=True)
    for ax, (measure, heading) in zip(axes, _GAINS.items(), strict=True):
        tidy(ax, "Gain (%)")
        ax.set_title(heading, fontsize=9)
        ax.axvline(0, color="black", linewidth=0.7)
        for row, change in enumerate(changes):
            gains = pairs[measure][pairs.change == change].dropna()
            if gains.empty:
                ax.text(0.5, row, "no pair", transform=ax.get_yaxis_transform(), fontsize=7)
                continue
            quartiles = gains.quantile([0.25, 0.75])
            ax.plot(quartiles, (row, row), color=GREY, lw=2.5, label="Middle half of the pairs")
            ax.plot(gains.median(), row, "D", color=BLUE, ms=5, label="Median of all pairs")
            if pairs.seed.nunique() > 1:
                each = seeds[measure][change]
                ax.plot(
                    each, [row + 0.25] * len(each), "^", c=ORANGE, ms=4, label="One seed's median"
                )
    axes[0].set_yticks(range(len(changes)), labels)
    axes[0].set_ylim(len(changes) - 0.4, -0.6)
    legend(figure)
    return figure
