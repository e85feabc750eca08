"""What a scenario costs with more or fewer ports, staff and power."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dcsp.harness.config.spec import scenario_name
from dcsp.plots.style import GREY, plain
from dcsp.report.exhibits import Exhibit, ReportChart, Table
from dcsp.report.panels import SERIES, legend, look, panels
from dcsp.report.sections.policies import FIGURES, figures
from dcsp.report.settings import counted
from dcsp.report.study import Study

SIZES = {"ports": "Ports", "gamma": "Switches at a time", "site_limit": "Site limit (kW)"}
_SEED = "scenario.seed"
_SHOWN = (
    "objective",
    "lower_bound",
    "bill",
    "need_kwh",
    "shortfall_kwh",
    "batteries_short",
    "overtime",
)


class Curve(NamedTuple):
    """The runs of one `scenario` that differ in one `size`, with the others `held` as said.

    `medians` is by that size and configuration, over the seeds that all of them have.
    """

    scenario: str
    size: str
    held: str
    medians: pd.DataFrame


def curves(study: Study) -> list[Curve]:
    """For each scenario and size, the one with most points."""
    runs = study.once(figures)
    params = [record.params for record in runs.record]
    runs = runs.assign(
        **{size: [_number(each[size]) for each in params] for size in SIZES},
        scenario_seed=[each.get(_SEED, "") for each in params],
        family=[str([item for item in run.origin if item[0] != _SEED]) for run in runs.record],
    )
    families = (family for _, family in runs.groupby("family", sort=False))
    found = (_longest_curve(family, size) for family in families for size in SIZES)
    return [curve for curve in found if curve]


def _longest_curve(family: pd.DataFrame, size: str) -> Curve | None:
    others = [other for other in SIZES if other != size]
    alike_in_others = family[np.isfinite(family[size])].groupby(others)
    lines = [_on_shared_seeds(line, size) for _, line in alike_in_others]
    line = max(lines, key=lambda each: each[size].nunique(), default=family[:0])
    if line.empty:
        return None
    return Curve(
        scenario=scenario_name(line.record.iloc[0].params),
        size=size,
        held=" and ".join(size_in_words(other, line[other].iloc[0]) for other in others),
        medians=line.groupby([size, "configuration"])[list(_SHOWN)].median(),
    )


def cost_against_size(study: Study) -> Iterator[Exhibit]:
    every = study.once(curves)
    for number, name in enumerate(dict.fromkeys(curve.scenario for curve in every), 1):
        own = [curve for curve in every if curve.scenario == name]
        figure, axes = panels([curve.held for curve in own], "", "Objective")
        for ax, curve in zip(axes, own, strict=True):
            by_policy = curve.medians.objective.unstack()
            for at, policy in enumerate(study.configurations[:SERIES]):
                if policy in by_policy:
                    ax.plot(by_policy[policy].dropna(), label=plain(policy), **look(at))
            bound = curve.medians.lower_bound.groupby(level=0).max()
            ax.plot(bound, color=GREY, linestyle=":", label="lower bound")
            ax.set_xlabel(SIZES[curve.size], fontsize=9)
            ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        legend(figure, study.configurations)
        yield ReportChart(
            f"sizing-{number}",
            f"Cost against ports, staff and site limit: {name}",
            "The bill and the shortfall at its price. Where a curve is flat, more of that buys "
            "nothing. What ports, staff and power themselves cost is not counted.",
            figure,
        )
        rows = pd.concat(
            curve.medians.reset_index(names=["value", "policy"]).assign(
                size=SIZES[curve.size], held=curve.held
            )
            for curve in own
        )
        yield Table(
            f"sizing-{number}",
            f"Sizing: the values for {name}",
            "With several seeds, their medians.",
            {"Varied": rows["size"], "Value": rows.value, "With": rows.held, "Policy": rows.policy}
            | {FIGURES[key]: rows[key] for key in _SHOWN},
            dict.fromkeys(("Value", "Left short", "Overtime"), ".6g"),
            folded=True,
        )


def _on_shared_seeds(line: pd.DataFrame, size: str) -> pd.DataFrame:
    """Or a point's median would be of other days than its neighbour's."""
    points = line.groupby(["configuration", "scenario_seed"])[size].transform("nunique")
    most = points.groupby(line.configuration).transform("max")
    return line[(points == most) & (points > 1)]


def _number(text: str) -> float:
    return np.inf if text == "None" else float(text)


def size_in_words(size: str, value: float) -> str:
    if size == "site_limit":
        return f"a limit of {value:g} kW" if np.isfinite(value) else "no site limit"
    if size == "ports":
        return counted(int(value), "port")
    return f"{value:g} {'switch' if value == 1 else 'switches'} at a time"
