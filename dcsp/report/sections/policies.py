"""Policies side by side: their tests, their bills against their shortfalls, and their power."""

from collections.abc import Iterator

import pandas as pd

from dcsp.plots.power import draw_power
from dcsp.plots.style import plain
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.inference import LEAST_CASES
from dcsp.report.panels import SERIES, legend, look, panels, selection, spaced
from dcsp.report.sections.ranking import Ranking, rank
from dcsp.report.study import Study

FIGURES = {
    "objective": "Objective",
    "lower_bound": "Lower bound",
    "bill": "Bill",
    "electricity": "Electricity",
    "peak_charge": "Peak charge",
    "need_kwh": "Need (kWh)",
    "energy_kwh": "Energy (kWh)",
    "peak_kw": "Peak (kW)",
    "shortfall_kwh": "Shortfall (kWh)",
    "batteries_short": "Left short",
    "switches": "Switches",
    "overtime": "Overtime",
    "refused": "Refused",
    "seconds_per_decision": "Seconds a decision",
}
_FORMATS = dict.fromkeys(("Left short", "Switches", "Overtime", "Refused"), ".6g") | {
    "Seconds a decision": ".2g"
}
_PANELS = 6
_BEHIND = "Gap of the second beyond the first's (percentage points)"


def figures(study: Study) -> pd.DataFrame:
    """The study's runs, with a column for each of `FIGURES`."""
    stored = pd.DataFrame([record.figures for record in study.runs.record], dtype=object)
    return study.runs.assign(**{key: stored[key].astype(float).to_numpy() for key in FIGURES})


def is_tested(ranking: Ranking) -> bool:
    return any(test.cases >= LEAST_CASES for test in ranking.pair_tests.values())


def pair_tests(study: Study) -> Iterator[Table]:
    ranking = rank(study)
    if ranking is None or not is_tested(ranking):
        return
    first, second = zip(*ranking.pair_tests, strict=True)
    cells = pd.DataFrame([evidence.cells for evidence in ranking.pair_tests.values()])
    yield Table(
        "pairs",
        "Each policy against each other",
        "The ranking's test for every pair. From and To bound a 95% bootstrap interval of the "
        "median, and p is that of Wilcoxon's signed-rank test, corrected for all rows.",
        {"First": first, "Second": second, "Cases": cells.Cases.tolist()}
        | {(_BEHIND, key): cells[key] for key in ("Median", "From", "To", "p")},
        {_BEHIND: ".3f", "p": ".2g"},
        folded=len(cells) > 25,
    )


def bill_against_shortfall(study: Study) -> Iterator[Exhibit]:
    runs = study.once(figures)
    medians = runs.groupby(["case", "configuration"], sort=False)[list(FIGURES)].median()
    cases, names = spaced(study.cases, _PANELS), study.configurations[:SERIES]
    shown = runs[runs.case.isin(cases) & runs.configuration.isin(names)]
    figure, axes = panels(cases, "Shortfall (kWh)", "Bill", columns=2)
    for ax, case in zip(axes, cases, strict=True):
        for at, name in enumerate(names):
            if (case, name) in medians.index:
                point = medians.loc[case, name]
                mark = look(at, ls="", markersize=7, fillstyle="none", markeredgewidth=1.4)
                ax.plot(point.shortfall_kwh, point.bill, label=plain(name), **mark)
        ax.margins(0.12)
        ax.ticklabel_format(useOffset=False)
    legend(figure, names)
    yield ReportChart(
        "bill-against-shortfall",
        "Bill against shortfall",
        "Lower and further left is better. A low bill alone may only mean that less was "
        f"delivered.{selection(shown, runs)}",
        figure,
    )
    keys = medians.index.to_frame()
    yield Table(
        "policies",
        "Each policy's figures",
        "The objective is the bill and the shortfall at its price. Refused counts what a policy "
        "asked for against the rules, and overtime the switches above the limit that it took to "
        "empty ports.",
        {"Case": keys.case, "Policy": keys.configuration}
        | {heading: medians[key] for key, heading in FIGURES.items()},
        _FORMATS,
        folded=len(medians) > 25,
    )


def power(study: Study) -> Iterator[ReportChart]:
    """On the case that most policies played; of those, the longest and then the largest."""
    runs = study.runs
    ports = [int(record.params["ports"]) for record in runs.record]
    merits = (
        runs.assign(ports=ports)
        .groupby("case", sort=False)
        .agg(
            policies=("configuration", "nunique"),
            days=("iterations", "max"),
            ports=("ports", "max"),
        )
    )
    case = max(merits.index[::-1], key=lambda case: tuple(merits.loc[case]))
    shown = runs[runs.case == case].drop_duplicates("configuration")[:SERIES]
    figure, axes = panels(list(shown.configuration), "", "kW", columns=1, sharex=True, sharey=True)
    figure.set_figheight(0.7 + 1.3 * len(shown))
    for ax, record in zip(axes, shown.record, strict=True):
        draw_power(ax, record.power)
    legend(figure)
    yield ReportChart(
        "power",
        f"The site's power: {case}",
        f"Each calendar month pays for its own peak.{selection(shown, runs)}",
        figure,
    )
