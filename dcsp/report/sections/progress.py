"""Bounds over time, and the area between them: the paper's Figures 12 and 13."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcsp.plots.style import BLUE, RED, new_figure, notice, plain, tidy
from dcsp.report.exhibits import ReportChart
from dcsp.report.panels import (
    SERIES,
    WIDTH,
    legend,
    look,
    panels,
    plain_log,
    selection,
    spaced,
    wrapped,
)
from dcsp.report.statistics import percent
from dcsp.report.study import Study

_LONG = 10  # seconds; on a linear axis, a longer run's start would be a wall
_OF_MONEY = ("upper_bound", "lower_bound")
_OF_SHORTFALL = ("shortfall", "shortfall_bound")
_READING = (
    "Upper bounds are solid and lower bounds dashed, each with a mark at its first and last "
    "value; a missing line means that the run found none. Zero is the proven optimum, or the best "
    "schedule shown where the title has an asterisk. The scale is linear within ±0.1%."
)


def sample(study: Study, runs: pd.DataFrame, series: int, cases: int) -> pd.DataFrame:
    """What fits one figure: the first seed of some configurations, on the cases that most ran."""
    runs = runs[runs.configuration.isin(study.featured(runs, series))]
    runs = runs.drop_duplicates(["case", "configuration"])
    rivals = runs.groupby("case").case.transform("size")
    crowded = runs.case[2 * rivals > rivals.max()].unique()
    return runs[runs.case.isin(spaced(crowded, cases))]


def convergence(study: Study) -> Iterator[ReportChart]:
    runs = study.solvable
    runs = runs[runs.groupby("case").iterations.transform("max") > 1]
    runs = runs[np.isfinite(runs.upper) | np.isfinite(runs.lower)]
    if len(runs):
        shown = sample(study, runs, SERIES, 9)
        caption = _READING + selection(shown, study.solvable)
        yield ReportChart("convergence", "Convergence", caption, _bounds(study, shown))


def formulations(study: Study) -> Iterator[ReportChart]:
    runs = study.rivals("formulation")
    if len(runs):
        shown = sample(study, runs, SERIES, 6)
        caption = "As the paper's Figure 12: runs that differ in the (y, s) formulation alone. "
        caption += _READING + selection(shown, runs)
        yield ReportChart(
            "formulations", "Convergence by formulation", caption, _bounds(study, shown)
        )


def integrals(study: Study) -> Iterator[ReportChart]:
    runs = study.solvable
    runs = runs[(runs.iterations > 1) & np.isfinite(runs.gap) & (runs.status != "optimal")]
    if runs.empty:
        return
    case = runs.groupby("case", sort=False).configuration.nunique().idxmax()
    ranked = runs[runs.case == case].drop_duplicates("configuration").sort_values("integral")
    shown = ranked.loc[spaced(ranked.index, 3)]
    end = study.solvable.seconds[study.solvable.case == case].max()
    figure = new_figure(WIDTH, 4.6)
    axes = figure.subplots(2, len(shown), sharex=True, sharey="row", squeeze=False)
    for (top, bottom), run in zip(axes.T, shown.itertuples(), strict=True):
        first = top is axes[0, 0]
        tidy(top, "", "Objective" if first else "")
        tidy(bottom, "Time (s)", "Θ so far" if first else "")
        top.set_title(wrapped(f"{run.configuration}\nΘ = {run.integral:,.1f}", 30), fontsize=9)
        _area(top, bottom, run.record.trace, run.integral, end)
    axes[1, 0].set(xlim=(0, None), ylim=(0, None))
    legend(figure)
    yield ReportChart(
        "integrals",
        "The area between the bounds",
        f"As the paper's Figure 13, on {case}, from the least Θ to the greatest. Θ also grows "
        "while a bound is missing, which no area above can show: the lower row has all of it.",
        figure,
    )


def _area(top: Axes, bottom: Axes, trace: pd.DataFrame, integral: float, end: float) -> None:
    seconds, upper, lower = _steps(trace, end)
    top.step(seconds, upper, where="post", color=RED, label="Upper bound")
    top.step(seconds, lower, "--", where="post", color=BLUE, label="Lower bound")
    top.fill_between(seconds, lower, upper, step="post", color="#dddddd", label="Area in Θ")
    top.ticklabel_format(axis="y", useOffset=False)
    known = trace.reindex(columns=["seconds", "primal_dual_integral"]).dropna()
    times, accrued = np.vstack(((0, 0), known.to_numpy(), (seconds[-1], integral))).T
    bottom.plot(times, accrued, color="black", linewidth=1.1)
    bounded = seconds[np.isfinite(upper - lower)][0]
    for ax in (top, bottom):
        ax.axvspan(
            0,
            bounded,
            fc="none",
            ec="#bbbbbb",
            lw=0,
            hatch="///",
            label="Start: a bound not yet traced",
        )
    early = np.interp(bounded, times, accrued) / (integral or 1)
    bottom.set_title(f"{early:.0%} of Θ at the start", fontsize=8)


def _bounds(study: Study, runs: pd.DataFrame) -> Figure:
    cases = runs.groupby("case", sort=False)
    names = study.featured(runs, SERIES)
    titles = [_title(str(case), group) for case, group in cases]
    origin = "optimum" if runs.optimum.notna().any() else "best schedule"
    figure, axes = panels(titles, "Time (s)", f"From the {origin} (%)")
    for ax, (_, group) in zip(axes, cases, strict=True):
        bounds_shown = _OF_MONEY
        candidates = [group.optimum.iloc[0], group.upper.min(), group.lower.max()]
        if _shows_shortfall(group):
            bounds_shown = _OF_SHORTFALL
            candidates = [group.shortfall.min()]
        zero = next(filter(np.isfinite, candidates), 0.0)
        if not zero:
            notice(ax, "No bound to\nmeasure from")
            continue
        ax.set_xscale("log" if runs.seconds.max() > _LONG else "linear")
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.7)
        ax.axhline(0, color="black", linewidth=0.5)
        for run in group.itertuples():
            seconds, *bounds = _steps(run.record.trace, run.seconds, bounds_shown)
            upper, lower = (percent(bound - zero, zero) for bound in bounds)
            style = look(names.index(run.configuration))
            _line(ax, seconds, upper, style | {"label": plain(run.configuration)})
            _line(ax, seconds, lower, style | {"linestyle": "--", "markerfacecolor": "white"})
        ax.set_xlim(left=0 if ax.get_xscale() == "linear" else None)
        plain_log(ax.xaxis)
        plain_log(ax.yaxis)
    legend(figure, names)
    return figure


def _shows_shortfall(runs: pd.DataFrame) -> bool:
    """Where every run falls short, that is what they compete on. Older runs did not trace it."""
    is_traced = all(_OF_SHORTFALL[0] in record.trace for record in runs.record)
    return is_traced and runs.shortfall.min() > 0


def _title(case: str, runs: pd.DataFrame) -> str:
    if _shows_shortfall(runs):
        return f"{case}: shortfall *"
    return f"{case} *" if runs.optimum.isna().any() else case


def _steps(trace: pd.DataFrame, until: float, columns: tuple[str, str] = _OF_MONEY) -> np.ndarray:
    """Seconds, upper and lower bound: at each change, and at the end."""
    bounds = trace[list(columns)].fillna(np.inf)
    changes = trace[(bounds != bounds.shift()).any(axis=1)]
    rows = changes[["seconds", *columns]].to_numpy()
    return np.vstack((rows, (max(until, rows[-1, 0]), *rows[-1, 1:]))).T


def _line(ax: Axes, seconds: np.ndarray, values: np.ndarray, style: dict) -> None:
    known = np.isfinite(values)
    ends = [0, int(known.sum()) - 1] if known.any() else []
    ax.step(seconds[known], values[known], where="post", linewidth=1.1, markevery=ends, **style)
