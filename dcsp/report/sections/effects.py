"""Each component's own effect, from pairs of runs that differ in nothing else."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dcsp.plots.style import BLUE, GREY, ORANGE, new_figure, tidy
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.inference import LEAST_CASES, Evidence, weigh
from dcsp.report.naming import natural
from dcsp.report.panels import WIDTH, legend, wrapped
from dcsp.report.settings import SLOTS, slot_of, without
from dcsp.report.statistics import percent
from dcsp.report.study import Study

_CONTROLS = ("simple", "nreg", "reg", "var_fix", "nloc", "f_r", "zero", "paper", "highs")
_GAINS = {"upper": "Upper bound", "lower": "Lower bound", "integral": "Integral Θ"}
_ALL_PAIRS = 3  # with more options than this, each meets the first only


def component_effects(study: Study) -> Iterator[Exhibit]:
    pairs = study.once(paired)
    if pairs.empty:
        return
    changes = pairs.groupby("change", sort=False)
    seeds = pairs.groupby(["change", "seed"], sort=False)[list(_GAINS)].median()
    yield ReportChart(
        "effects",
        "Each component's own effect",
        "From pairs of runs that differ in one slot, and share case and seed. Right of zero, the "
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


def paired(study: Study) -> pd.DataFrame:
    """A row per pair of runs: what changed, and the gain in each measure."""
    runs, found = study.solvable, []
    for slot in SLOTS:
        marked = runs.assign(
            option=_options(runs, slot), rest=[str(without(each, slot)) for each in runs.settings]
        )
        options = sorted(set(marked.option) - {""}, key=_control_first)
        for old, new in itertools.combinations(options, 2):
            if len(options) > _ALL_PAIRS and old != options[0] and slot != "solver":
                continue
            sides = (marked[marked.option == option] for option in (old, new))
            both = pd.merge(*sides, on=["case", "seed", "rest"], suffixes=("", "_new"))
            found += [_gains(both, f"{slot}: {new} vs {old}")] if len(both) else []
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _gains(both: pd.DataFrame, change: str) -> pd.DataFrame:
    gains = pd.DataFrame({"change": change, "case": both.case, "seed": both.seed})
    for measure in _GAINS:
        sign = 1 if measure == "lower" else -1
        old, new = both[measure], both[f"{measure}_new"]
        gain = sign * percent(new - old, old)
        gains[measure] = gain.where(np.isfinite(gain))
        balanced = sign * percent(new - old, abs(old) + abs(new))  # the same size either way round
        gains[f"{measure}_balanced"] = balanced.where(np.isfinite(gain))
    had, has = np.isfinite(both.upper), np.isfinite(both.upper_new)
    return gains.assign(won=has & ~had, lost=had & ~has)


def _options(runs: pd.DataFrame, slot: str) -> list[str]:
    """Each run's option in the slot, with those of its settings that vary."""
    parts = [{k: v for k, v in settings if slot_of(k) == slot} for settings in runs.settings]
    names = {}
    for own in {str(part): part for part in parts}.values():
        kin = [other for other in parts if other.get(slot) == own.get(slot)]
        varied = [key for key in own if any(other.get(key) != own[key] for other in kin)]
        words = [own.get(slot, ""), *(f"{key.partition('.')[2]}={own[key]}" for key in varied)]
        names[str(own)] = " ".join(words)
    return [names[str(part)] for part in parts]


def _control_first(option: str) -> tuple[int, list]:
    name = option.split()[0]
    return _CONTROLS.index(name) if name in _CONTROLS else len(_CONTROLS), natural(option)


def _chart(pairs: pd.DataFrame, seeds: pd.DataFrame) -> Figure:
    changes = list(pairs.change.unique())
    figure = new_figure(WIDTH, 1.2 + 0.36 * len(changes))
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
    axes[0].set_yticks(range(len(changes)), [wrapped(change, 36) for change in changes])
    axes[0].set_ylim(len(changes) - 0.4, -0.6)
    legend(figure)
    return figure
